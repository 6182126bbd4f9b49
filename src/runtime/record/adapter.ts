// The types of effects. An effect is a call that start-up code made and that an adapter can undo, such as `setInterval`.
import type { Callable } from '../core/values.js';
import type { StepRecord } from './records.js';

/** One call that start-up code made, with what it takes to undo it. */
export interface Effect {
  adapter: Adapter;
  record: StepRecord;
  /** When the call was first made. */
  createdAt: number;
  original: Callable;
  receiver: unknown;
  args: unknown[];
  result: unknown;
  /** What the call added to the adapter's list. */
  items: unknown[];
  /** What it took out of that list. */
  removed: unknown[];
  /** If the call looked at the list: the items that no effect had put there. */
  foreign: unknown[];
}

/** A list that calls add to and whose order matters, such as an event's listeners or a router's routes. */
export interface EffectList {
  /** Distinguishes the list from the receiver's other lists. */
  name: unknown;
  read(): unknown[];
  /** Replaces the items, in a way that the receiver notices. */
  write(items: unknown[]): void;
  /** Returns the function that puts the list back as it is now, where `write` alone would not. */
  save?(): () => void;
}

/** Says how to undo and repeat one kind of call. */
export interface Adapter {
  name: string;
  /** For an effect that adds to a list, looks at it or removes from it. Such an effect needs no `undo`. */
  list?(effect: Effect): EffectList;
  /**
   * Where the call's items go: `front` is before all others, and `back` is after those that were added since start-up.
   */
  position?: 'front' | 'back';
  /** How many items at the start of the list always stay there. */
  base?: number;
  /** What the call reads from the list. Its step has to run again if an earlier step changes that. */
  looks?: 'items' | 'count';
  /** Which of the list's items a call with these arguments takes out. */
  removes?(items: unknown[], args: unknown[]): unknown[];
  /** Whether the items that the call removed stay removed when its step is undone. */
  isFinal?: boolean;
  undo?(effect: Effect): void;
  /** Makes an undone effect again, and returns its new result. By default the call is repeated. */
  redo?(effect: Effect): unknown;
  /**
   * When to undo. `last`: undoing is final, so it waits until the update is certain. `first`: it frees what a new call
   * may need.
   */
  undoes?: 'first' | 'last';
  /** The status of deferred work, such as a timer. An effect that replaces this one is given the same status. */
  statusOf?(effect: Effect): 'pending' | 'done' | 'cancelled';
  /** Marks the deferred work as done without running it, like a timer that has already fired. */
  finish?(effect: Effect): void;
  /** Gives the work another callback, under the handle that it has. */
  redirect?(effect: Effect, callback: unknown): void;
  /** Whether `this` makes no difference. */
  ignoresReceiver?: boolean;
}
