// A program process's end of Node's channel to the supervisor. The program sees that channel as the one to the
// service's parent, or not at all if there is no such parent.
import { clearTimeout, setTimeout } from 'node:timers';
import type { FromSupervisor, LaunchCommand, ToSupervisor } from '../model/handover.js';
import type { Handle } from './handles.js';
import type { LaunchInfo } from './host.js';
import { aroundProcessEvents } from './process-events.js';
import { COMMAND, type WireEnd } from './program-process.js';
import { CONFIRM_MS, type Supervision } from './supervisor.js';

/** A signal that is sent to all the processes of a service reaches them within this time. */
const TOGETHER_MS = 15;
const START_MS = 10_000;

type Send = (message: object, handle: unknown, options: object, callback: (error: Error | null) => void) => void;

/** After sending a handle, Node closes the channel unless `process.connected` is true. */
function asIfConnected(emit: () => boolean): boolean {
  const { connected } = process;
  Reflect.set(process, 'connected', true);
  try {
    return emit();
  } finally {
    Reflect.set(process, 'connected', connected);
  }
}

export class SupervisorLink implements Supervision {
  readonly hasParent: boolean;
  onConnection: (listener: number, connection: Handle) => void = (_, connection) => connection.close();
  readonly #launchInfo: LaunchInfo;
  readonly #send = (Reflect.get(process, '_send') as Send).bind(process);
  /** When each signal last came directly, and not through the supervisor. */
  readonly #heard = new Map<unknown, number>();
  readonly #raised = new Set<unknown>();
  #onStart: ((message: FromSupervisor, handle: Handle) => void) | undefined;

  constructor(launchInfo: LaunchInfo, hasParent: boolean) {
    this.#launchInfo = launchInfo;
    this.hasParent = hasParent;
    aroundProcessEvents((event, emit, [, message, handle]) => {
      if (event === 'internalMessage' && (message as { cmd: string }).cmd === COMMAND)
        this.#hear(message as FromSupervisor, handle as Handle);
      if (typeof event === 'string' && event.startsWith('SIG') && !this.#raised.delete(event))
        this.#heard.set(event, Date.now());
      return event === 'internalMessage' ? asIfConnected(emit) : emit();
    });
    if (!hasParent) this.#hideChannel();
    // Node calls this too, when the supervisor has gone. The service has been killed then, and this process must not
    // outlive it.
    process.disconnect = () => {
      void this.tell({ type: 'disconnect' }).then((isSent) => (isSent && hasParent ? this.#disconnect() : this.die()));
    };
  }

  #hideChannel(): void {
    Reflect.deleteProperty(process, 'send');
    Reflect.set(process, 'connected', undefined);
    process.channel!.unref();
  }

  #disconnect(): void {
    if (!process.connected) return;
    Reflect.set(process, 'connected', false);
    process.channel?.unref();
    process.emit('disconnect');
  }

  /** Ends this process. No exit handler runs, and Node does not reset the modes of the terminal and of shared pipes. */
  die(): void {
    this.#launchInfo.kill(process.pid, 'SIGKILL');
  }

  tell(message: ToSupervisor, handle?: Handle): Promise<boolean> {
    return new Promise((resolve) => {
      if (process.channel) this.#send({ ...message, cmd: COMMAND }, handle, {}, (error) => resolve(!error));
      else resolve(false);
    });
  }

  #hear(message: FromSupervisor, handle: Handle): void {
    if (message.type === 'connection') this.onConnection(message.listener, handle);
    else if (message.type === 'disconnect') this.#disconnect();
    else if (message.type === 'signal') this.#confirm(message);
    else this.#onStart?.(message, handle);
  }

  #confirm({ signal, sentAt }: Extract<FromSupervisor, { type: 'signal' }>): void {
    if (Date.now() - sentAt >= CONFIRM_MS) return;
    void this.tell({ type: 'signalled', signal });
    setTimeout(() => {
      const isHeard = (this.#heard.get(signal) ?? 0) >= sentAt - CONFIRM_MS;
      this.#heard.delete(signal);
      if (isHeard) return;
      this.#raised.add(signal);
      this.#launchInfo.kill(process.pid, signal);
    }, TOGETHER_MS);
  }

  /** Sends listeners ahead of the `start` or `standby` message that they belong to. */
  offer(listeners: Handle[]): void {
    for (const listener of listeners) void this.tell({ type: 'listener' }, listener);
  }

  start(launch: LaunchCommand, listeners: Handle[]): Promise<WireEnd> {
    this.offer(listeners);
    void this.tell({ type: 'start', launch });
    return new Promise((resolve, reject) => {
      const timer = setTimeout(
        () => reject(new Error('the first process of the service does not answer')),
        START_MS,
      ).unref();
      this.#onStart = (message, handle) => {
        clearTimeout(timer);
        if (message.type === 'started') resolve({ pid: message.pid, handle, close: () => handle.close() });
        else if (message.type === 'unstarted') reject(new Error(message.reason));
      };
    });
  }

  switchTo(pid: number): void {
    void this.tell({ type: 'switched', pid });
  }

  async pass(listener: number, connection: Handle): Promise<void> {
    await this.tell({ type: 'connection', listener }, connection);
  }
}
