// Limits what the program's code may do during a commit: until the update is certain, only what can be undone.
import { inspect, types } from 'node:util';
import type { Place } from '../../../model/findings/finding.js';
import type { Callable, SlotKey } from '../../core/values.js';
import { replaceFor } from '../../core/wrap.js';
import { guardLoadedModules } from '../../effects/boundary.js';
import { programRoots, Traversal } from '../../heap/traversal.js';
import type { Effect } from '../../record/adapter.js';
import { baselineOf, isKnown } from '../../record/baselines.js';
import type { CallRules } from '../../record/call-rules.js';
import type { CallOutcome, FileVersion, NodeCall } from '../../record/node-calls.js';
import { isMadeAfter } from '../../record/records.js';
import { tracer } from '../../record/tracer.js';
import type { Services } from '../context.js';
import type { Transaction } from '../transaction.js';
import type { EffectLog } from '../effects/effect-log.js';
import { SavedContents } from './saved-contents.js';
import { printable } from '../../../base/text.js';

/** Past this many skipped sends the step is stopped, or a loop that writes until a stream is full would never end. */
const MAX_SKIPPED_SENDS = 10_000;
/** How many of the program's values are searched for an object of Node's. */
const MAX_SEARCH = 100_000;

/** Thrown into code that has to stop. Its message says what the code does, as in "calls fs.rmSync". */
export class Blocked extends Error {
  /** The code `waits` for the second pass, is `impossible` in any pass, or has an `oldCall` that cannot be undone. */
  readonly why: 'waits' | 'impossible' | 'oldCall';

  constructor(what: string, why: Blocked['why'] = 'waits') {
    super(what);
    this.why = why;
  }
}

let isIgnoringRejections = false;

/**
 * Code that is stopped inside `new Promise` leaves a rejection that nobody handles, which would end the program. This
 * ignores such rejections until the next turn of the event loop.
 */
export function ignoreBlockedRejections(): void {
  if (isIgnoringRejections) return;
  isIgnoringRejections = true;
  const inner = process.emit as Callable;
  function emit(this: unknown, ...args: unknown[]): unknown {
    return (args[0] === 'unhandledRejection' && args[1] instanceof Blocked) || Reflect.apply(inner, this, args);
  }
  const restore = replaceFor(process, 'emit', emit);
  setImmediate(() => {
    isIgnoringRejections = false;
    if (process.emit === emit) restore();
  });
}

/** The rules that apply both to start-up steps (`Replayer`) and to migrations (`Sandbox`). */
export abstract class CommitReplay implements CallRules {
  protected readonly transaction: Transaction;
  protected readonly effects: EffectLog;
  protected readonly saved: SavedContents;
  #reached: WeakSet<object> | undefined;

  constructor({ transaction, effects }: Services<'transaction' | 'effects'>) {
    guardLoadedModules();
    this.transaction = transaction;
    this.effects = effects;
    this.saved = new SavedContents(transaction.journal);
  }

  /** False while code runs only to recompute its results, having had all its effects before. */
  protected abstract get isEdited(): boolean;
  /** What findings call the running code. */
  protected abstract get title(): string;
  protected abstract get place(): Place;
  protected abstract block(error: Blocked): never;
  abstract recall(call: NodeCall): CallOutcome | undefined;
  abstract recallFile(path: string): FileVersion | undefined;
  abstract afterStep(action: () => void): void;
  abstract itemsAt(effect: Effect): unknown[] | undefined;

  permit({ reach, what }: NodeCall, run: () => unknown): boolean {
    const { outside, journal } = this.transaction;
    if (reach === 'harmless') return true;
    if (reach === 'soon' && this.isEdited) journal.atEnd(run);
    else if (reach === 'output') return this.isEdited && !this.#skips();
    else if (reach !== 'send' || !this.isEdited || outside !== 'postponed' || !this.#skips()) {
      this.beforeIrreversible(what);
      return true;
    }
    return false;
  }

  #skips(): boolean {
    const { transaction } = this;
    if (transaction.outside === 'allowed') return false;
    if (++transaction.skippedSends > MAX_SKIPPED_SENDS) this.block(new Blocked('writes to a stream many times'));
    return true;
  }

  beforeIrreversible(what: string): void {
    if (!this.mayReachOutside) this.block(new Blocked(what));
    this.transaction.done.push(`${this.title} ${what}`);
  }

  protected get mayReachOutside(): boolean {
    return this.transaction.outside === 'allowed' && this.isEdited;
  }

  beforeExit(): never {
    throw new Error('it would end the program');
  }

  fail(what: string): never {
    this.block(new Blocked(what, 'impossible'));
  }

  noteRejected(promise: object, reason: string): void {
    const message = `${this.title} makes a promise that is rejected with ${reason}, and nothing handles it`;
    this.transaction.unhandled.set(promise, { place: this.place, message });
    this.onUndo(() => this.noteHandled(promise));
  }

  noteDiscarded(promise: Promise<unknown>): void {
    if (process.listenerCount('unhandledRejection') > 0) return;
    const { title, place } = this;
    const watch = (): unknown =>
      Promise.prototype.then.call(promise, undefined, (error) => reportFailure(title, place, error));
    // A second pass has really started the work, so the promise is watched even if the update is then refused.
    this.onUndo(() => this.transaction.outside === 'allowed' && watch());
    this.atEnd(watch);
  }

  noteHandled(promise: object): void {
    this.transaction.unhandled.delete(promise);
  }

  onUndo(action: () => void): void {
    this.transaction.journal.onUndo(action);
  }

  atEnd(action: () => void): void {
    this.transaction.journal.atEnd(action);
  }

  hasMade(result: unknown): boolean {
    return this.effects.hasMade(result);
  }

  isNew({ createdAt }: Effect): boolean {
    return createdAt > this.transaction.began;
  }

  isOlder(object: object): boolean {
    const owner = baselineOf(object)?.owner;
    return owner ? !isMadeAfter(owner, this.transaction.began) : isKnown(object) || this.#isReached(object);
  }

  /**
   * Whether the program's data leads to the object. That tells an object that the program made after start-up from one
   * that this update made, since neither has a baseline.
   */
  #isReached(object: object): boolean {
    if (this.#reached) return this.#reached.has(object);
    const reached = new WeakSet<object>();
    const visit = (each: object): void => void reached.add(each instanceof URL ? each.searchParams : each);
    tracer.untraced(() => new Traversal(programRoots(), { hidden: true, visit }).advance(MAX_SEARCH));
    this.#reached = reached;
    return reached.has(object);
  }

  beforeUnlogged(holder: object, slot: { key: SlotKey } | undefined): void {
    if (!types.isProxy(holder)) this.saved.saveSlots(holder, slot);
  }

  beforeHidden(object: object, key?: SlotKey): void {
    if (key === undefined) this.saved.saveHidden(object);
    else this.saved.saveAccessor(object, key);
  }
}

/**
 * Only warns of a promise that an update started and that was rejected later. Ending the program, as a fresh start
 * would, would lose its connections and data.
 */
function reportFailure(title: string, { file, line }: Place, error: unknown): void {
  const what = printable(`${title} (${file}:${line}), which an update ran, has failed since`);
  const help = 'the program goes on without that work. A restart may fail, so correct it and update again';
  process.stderr.write(`warning: ${what}: ${inspect(error)}\n  = help: ${help}\n`);
}
