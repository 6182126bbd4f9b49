// Keeps track of which start-up step is running, and of the functions that it calls.
import { PROBED } from '../../model/emitted-code.js';
import { clearDispatchCaches } from '../core/dispatch-cache.js';
import type { LiveModule } from '../core/modules.js';
import type { Callable, NamedValues, SlotKey } from '../core/values.js';
import type { Effect } from './adapter.js';
import type { CallRules } from './call-rules.js';
import type { Cell } from './cell-history.js';
import { callKey, type CodeRecord, type StepRecord, type TracedFunctionCall } from './records.js';

/**
 * What a function's guard does. An armed guard reports its first call in each step, and is then off until the next
 * step.
 */
export const FLAG = { off: 0, armed: 1, forward: 2, probed: PROBED, adopting: 4 } as const;

/** The hooks through which an update takes part while it runs start-up code. */
export interface Replay extends CallRules {
  /** Whether set-up functions and classes run as part of the present step, with no records of their own. */
  isFlat(): boolean;
  /** A function to run in place of the one that is being called. */
  standIn(call: TracedFunctionCall): Callable | undefined;
  reenterBlock(module: LiveModule, site: number): boolean;
  reuse(path: string[]): { value: unknown } | undefined;
  /** Set while a migration runs. Every write is then reported here, and not logged for a step. */
  onWrite?: ((holder: object, slot: { key: SlotKey } | undefined) => void) | undefined;
  /** With no key, any of the holder's slots may be written. Returns false if the write is not to be logged. */
  beforeWrite(holder: object, key: { key: SlotKey } | undefined, relative: boolean): boolean;
  /** Comes before a change to an array that the running program has made, and start-up code never saw. */
  beforeLiveListWrite?(): void;
  beforeLog(cell: Cell, before: unknown): void;
  /** Called with what a step of a newly loaded module has declared. Returns true if the step is not to be logged. */
  takesOver?(record: CodeRecord, values: NamedValues): boolean;
  define(holder: object, key: PropertyKey, descriptor: PropertyDescriptor): boolean;
  /** Carries out an effect, or returns an equal one that the step had before. */
  perform(effect: Effect): Effect;
  /**
   * Throws if a package such as Fastify has already read its set-up. `listenerCreatedAt` dates the package's instance.
   */
  beforeFinal?(what: string, listenerCreatedAt: number): void;
}

class Tracer {
  record: StepRecord | undefined;
  replay: Replay | undefined;
  /** The draft that a converter is filling in. Writes to it need no journal. */
  draft: object | undefined;
  /**
   * Set while the write barrier runs a getter. A function that does more than read is skipped, and invalidates the
   * result.
   */
  reading: { isInvalid: boolean } | undefined;
  /** The object whose `on` the write barrier tests. */
  barrier = { on: false };
  #disarmed: { flags: Uint8Array; site: number }[] = [];
  #watching = false;

  switchTo(record: StepRecord | undefined): void {
    const disarmed = this.#disarmed;
    for (let i = 0; i < disarmed.length; i += 1) disarmed[i].flags[disarmed[i].site] ||= FLAG.armed;
    if (disarmed.length > 0) disarmed.length = 0;
    this.record = record;
    this.barrier.on = record !== undefined;
    // A cached dispatch would hide a call from the step.
    if (record) clearDispatchCaches();
    if (record && !this.#watching) this.#stopOnEmptyStack();
  }

  /** Ends tracing once the stack is empty, because no hook reports that an ES module has thrown. */
  #stopOnEmptyStack(): void {
    this.#watching = true;
    void (async () => {
      await undefined;
      this.#watching = false;
      if (this.record) this.switchTo(undefined);
    })();
  }

  /** Runs `action` as the given step, or as no part of start-up. */
  within<T>(record: StepRecord | undefined, action: () => T): T {
    const outer = this.record;
    if (record === outer && !record) return action();
    this.switchTo(record);
    try {
      return action();
    } finally {
      this.switchTo(outer);
    }
  }

  untraced<T>(action: () => T): T {
    return this.within(undefined, action);
  }

  disarm(flags: Uint8Array, site: number): false {
    // In this order, a guard stays armed if the stack runs out.
    this.#disarmed.push({ flags, site });
    flags[site] = FLAG.off;
    return false;
  }

  noteCall(call: TracedFunctionCall): Callable | undefined {
    const standIn = this.replay?.standIn(call);
    if (standIn) return standIn;
    if (call.module.usesWebAssembly) this.noteIrreversible('calls WebAssembly');
    this.record!.trace.calls.set(callKey(call.module, call.site), call);
    return undefined;
  }

  noteFinal(what: string, listenerCreatedAt: number): void {
    this.replay?.beforeFinal?.(what, listenerCreatedAt);
    this.record!.trace.final ??= what;
  }

  /** Notes that the step is about to write more than can be logged, which an update could not undo either. */
  noteUntraced(why: string): void {
    this.replay?.beforeIrreversible(why);
    this.record!.trace.untraced ??= why;
  }

  noteIrreversible(what: string): void {
    this.replay?.beforeIrreversible(what);
    this.record!.trace.irreversible ??= what;
  }
}

export const tracer = new Tracer();
