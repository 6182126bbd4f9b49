// Tells moult's own calls, and those that load modules, from the program's.
import { registry } from '../runtime/modules.js';
import type { Socket } from 'node:net';
import { usingTool } from '../instrument/tools.js';
import type { Callable } from '../runtime/values.js';
import type { Point } from './points.js';

const OWN = new URL('..', import.meta.url).href;

function framesBelow(called: Callable): NodeJS.CallSite[] {
  // A child process may run without moult's own view of the stack.
  if (registry.sources) return registry.sources.framesBelow(called);
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: NodeJS.CallSite[] } = {};
  Object.assign(Error, { prepareStackTrace: (_: unknown, frames: unknown) => frames, stackTraceLimit: 4 });
  try {
    Error.captureStackTrace(holder, called);
    return holder.stack!;
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

/** The sockets of commands, and the standard streams. */
export const ownSockets = new WeakSet<object>();

/** A look at the stack would cost more than a reading of the clock, or a write, does. */
export function isOwn({ family, name }: Point, receiver: unknown, called: Callable): boolean {
  if (name === 'net.write')
    return (receiver as { _isStdio?: boolean })._isStdio === true || ownSockets.has(receiver as Socket);
  if (usingTool()) return true;
  if (family === 'clock' || family === 'random' || name === 'http.serve') return false;
  // One function of `fs` calls others.
  const caller =
    framesBelow(called)
      .map((frame) => frame.getFileName())
      .find((file) => file !== 'node:fs') ?? '';
  return caller.startsWith(OWN) || caller.startsWith('node:internal/modules/');
}
