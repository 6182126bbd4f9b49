// What the wrappers of Node's functions ask of a commit while it runs the program's code. `CommitReplay` implements it.
import type { SlotKey } from '../core/values.js';
import type { Effect } from './adapter.js';
import type { CallOutcome, FileVersion, NodeCall } from './node-calls.js';

export interface CallRules {
  /** The result of an equal call that the step made before. */
  recall(call: NodeCall): CallOutcome | undefined;
  /** The file as the step read it before. */
  recallFile(path: string): FileVersion | undefined;
  /** The items that start-up code has put in the effect's list, such as an event's listeners, by this step. */
  itemsAt(effect: Effect): unknown[] | undefined;
  /** Returns false if the step is to go on without the call, and throws if it cannot. `run` makes the call. */
  permit(call: NodeCall, run: () => unknown): boolean;
  /** Throws if the step may not reach outside the process now. */
  beforeIrreversible(what: string): void;
  beforeExit(): never;
  /** Stops a step that can run in neither pass of the commit. */
  fail(what: string): never;
  /** Called before a write to an object that no cell tracks. Without `slot`, any slot may be written. */
  beforeUnlogged(holder: object, slot: { key: SlotKey } | undefined): void;
  /** Called before a method, or the setter of `key`, that may change state which no slot shows, as in a Date. */
  beforeHidden(object: object, key?: SlotKey): void;
  /** The step has made a promise that is rejected already, for the reason given. */
  noteRejected(promise: object, reason: string): void;
  /** A statement has started asynchronous work, which may fail with nothing to handle that. */
  noteDiscarded(promise: Promise<unknown>): void;
  noteHandled(promise: object): void;
  onUndo(action: () => void): void;
  atEnd(action: () => void): void;
  afterStep(action: () => void): void;
  /** Whether this update has set the timer. */
  hasMade(timer: unknown): boolean;
  /** Whether this update has made the effect, as opposed to reusing an old one. */
  isNew(effect: Effect): boolean;
  /** Whether the object is older than this update. */
  isOlder(object: object): boolean;
}
