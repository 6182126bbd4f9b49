// Keeps a process that is starting from acting as the service: it accepts nothing, reads no input, and its timers wait.
import { closeSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import timers from 'node:timers';
import { listeners, type Listening, type Opener } from '../host/listeners.js';
import { WIRE_FD } from '../model/handover.js';
import { observeMethod } from '../runtime/core/wrap.js';
import { isPending, type NodeTimer } from '../runtime/heap/pending-timers.js';
import type { StepRecord } from '../runtime/record/records.js';
import { tracer } from '../runtime/record/tracer.js';
import { adopt, type Handle, handleOf, holdAccepts, holdReads, isServer, postpone } from './handles.js';

/** Whether start-up code is still at this step, and so may be waiting for a timer that the step has set. */
function isAwaited(record: StepRecord | undefined): boolean {
  return (
    record !== undefined &&
    ((record.run.state === 'running' && record.run.current === record) || isAwaited(record.run.parent))
  );
}

export class PausedStart {
  /** How many listeners the program has opened. */
  opened = 0;
  readonly #inherited: string[];
  readonly #claimed: (Listening | undefined)[] = [];
  readonly #isOffline: boolean;
  /** What `leave` has to call to end the pause. */
  readonly #releases: (() => void)[] = [];
  #isPaused = true;

  /**
   * `isBackground` recognises the callbacks that the running process has timers for. With `isOffline`, listeners get a
   * free port in place of their own.
   */
  constructor(inherited: string[], isBackground: (callback: unknown) => boolean, isOffline: boolean) {
    this.#inherited = inherited;
    this.#isOffline = isOffline;
    listeners.opener = this.#open;
    this.#holdTimers(isBackground);
    this.#holdInput();
  }

  get unclaimed(): string[] {
    return this.#inherited.filter((_, index) => !this.#claimed[index]);
  }

  readonly #open: Opener = (owner, key, args, open) => {
    const index = this.#inherited.findIndex((each, i) => each === key && !this.#claimed[i]);
    const descriptor = index < 0 ? undefined : WIRE_FD + 1 + index;
    if (index >= 0) this.#claimed[index] = owner;
    this.opened += 1;
    if (isServer(owner)) return this.#openServer(owner, descriptor, args, open);
    this.#releases.push(postpone(handleOf(owner)!, 'recvStart'));
    const callback = args.filter((arg) => typeof arg === 'function');
    return open(descriptor ? [{ fd: descriptor }, ...callback] : this.#isOffline ? [0, ...callback] : args);
  };

  #openServer(
    server: net.Server,
    descriptor: number | undefined,
    args: unknown[],
    open: (args: unknown[]) => unknown,
  ): void {
    if (descriptor === undefined) {
      open(this.#isOffline ? ['127.0.0.1', 0, 4] : args);
      const listening = handleOf(server);
      if (listening) this.#releases.push(holdAccepts(server, listening, []));
      return;
    }
    const options = { fd: descriptor, readable: false, writable: false, manualStart: true };
    const handle = handleOf(tracer.untraced(() => new net.Socket(options)))!;
    Reflect.set(server, '_handle', handle);
    this.#releases.push(postpone(handle, 'listen'));
    open(args);
  }

  #holdTimers(isBackground: (callback: unknown) => boolean): void {
    for (const name of ['setTimeout', 'setInterval'] as const) {
      const isShared = globalThis[name] === timers[name];
      observeMethod(timers, name, (timer) => {
        if (this.#isPaused) this.#gate(timer as NodeTimer, isBackground);
        return timer;
      });
      if (isShared) Reflect.set(globalThis, name, timers[name]);
    }
    syncBuiltinESMExports();
  }

  /**
   * Holds back a timer's callback during the pause. A held timeout is kept alive as an interval, so it can be cleared.
   */
  #gate(timer: NodeTimer, isBackground: (callback: unknown) => boolean): void {
    const { _onTimeout: callback, _repeat: repeat } = timer;
    const { record } = tracer;
    const gate = (...args: unknown[]): void => {
      const isHeld = isBackground(callback) || (repeat !== null && !isAwaited(record));
      if (isHeld) timer._repeat ??= 1;
      else Reflect.apply(callback, timer, args);
    };
    timer._onTimeout = gate;
    this.#gated.push([timer, () => Object.assign(timer, { _onTimeout: callback, _repeat: repeat })]);
  }

  readonly #gated: [NodeTimer, () => void][] = [];

  /** Gives timers their own callbacks again. They cannot fire before the event loop runs. */
  ungate(): void {
    for (const [timer, restore] of this.#gated.splice(0)) if (isPending(timer)) restore();
  }

  #holdInput(): void {
    const descriptor = Reflect.getOwnPropertyDescriptor(process, 'stdin')!;
    const restore = (): void => void Reflect.defineProperty(process, 'stdin', descriptor);
    const get = (): unknown => {
      restore();
      const handle = handleOf(process.stdin);
      if (handle && this.#isPaused) this.#releases.push(holdReads(handle));
      return process.stdin;
    };
    Reflect.defineProperty(process, 'stdin', { ...descriptor, get });
  }

  /** Ends the pause: the process accepts connections, reads its input and fires its timers. */
  leave(): void {
    const releases = this.#releases.splice(0);
    this.#isPaused = false;
    listeners.opener = undefined;
    this.ungate();
    this.#inherited.forEach((_, index) => this.#claimed[index] ?? closeSync(WIRE_FD + 1 + index));
    for (const release of releases) release();
  }

  adopt(listener: number, connection: Handle): void {
    adopt(this.#claimed[listener], connection);
  }
}
