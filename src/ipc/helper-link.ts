// Both ends of the socket between a helper process and its parent. Each end chooses for itself between the asynchronous
// channel and the blocking wire, since the two share one frame format.
import type { ChildProcess } from 'node:child_process';
import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { LIMITS } from '../model/messages.js';
import { Wire } from './blocking-wire.js';
import { Channel } from './channel.js';
import type { FrameMessage } from './frame.js';
import { LINK_FD } from './launch.js';

const PARENT_POLL_MS = 100;

function socketTo(child: ChildProcess): Socket {
  const socket = child.stdio[LINK_FD];
  if (socket instanceof Socket) return socket;
  throw new Error('the helper process has no socket');
}

export function channelTo<In extends FrameMessage, Out extends FrameMessage>(child: ChildProcess): Channel<In, Out> {
  return new Channel(socketTo(child), LIMITS.messageBytes);
}

/** Takes the helper's socket out of the event loop, for blocking use. It then no longer keeps the process alive. */
export function wireTo<In extends FrameMessage, Out extends FrameMessage>(
  child: ChildProcess,
): { wire: Wire<In, Out>; close(): void } {
  const socket = socketTo(child);
  const handle: { fd: number; readStop(): number } = Reflect.get(socket, '_handle');
  handle.readStop();
  // Otherwise Node would read the socket to its end when the helper exits, and its last messages would be lost.
  child.stdio[LINK_FD] = null;
  socket.unref();
  return { wire: new Wire(handle.fd), close: () => socket.destroy() };
}

export function channelToParent<In extends FrameMessage, Out extends FrameMessage>(): Channel<In, Out> {
  return new Channel(new Socket({ fd: LINK_FD }), LIMITS.messageBytes);
}

export function wireToParent<In extends FrameMessage, Out extends FrameMessage>(): Wire<In, Out> {
  return new Wire(LINK_FD);
}

/** For a helper without a link: resolves once the process `pid`, which started it, has ended. */
export async function parentEnded(pid: number): Promise<void> {
  while (process.ppid === pid) await sleep(PARENT_POLL_MS);
}
