// Effects are the calls of start-up code that an adapter knows how to take back.
import { type Callable, entryIn, isObject } from '../values.js';
import { wrapMethods } from '../wrap.js';
import type { StepRecord } from './records.js';
import { tracer } from './tracer.js';

export interface Effect {
  adapter: Adapter;
  record: StepRecord;
  original: Callable;
  receiver: unknown;
  args: unknown[];
  result: unknown;
  /** What the call added to the adapter's list. */
  items: unknown[];
}

/** A list that calls add to, and whose order matters. */
export interface EffectList {
  /** Tells it from the receiver's other lists. */
  name: unknown;
  read(): unknown[];
  /** Takes items out, or puts them back, in a way that the receiver notices. */
  write(items: unknown[]): void;
}

export interface Adapter {
  name: string;
  /** For an effect that adds to a list. Such an effect needs no `undo`. */
  list?(effect: Effect): EffectList;
  /** Where its items go: `front` is before all others, and `back` after those that were added later than start-up. */
  position?: 'front' | 'back';
  undo?(effect: Effect): void;
  /** Makes an undone effect again, and returns its new result. By default the call is repeated. */
  redo?(effect: Effect): unknown;
  /** `last`: undoing is final, so it waits until the update is certain. `first`: it frees what a new call may need. */
  undoes?: 'first' | 'last';
  /** Whether `this` makes no difference. */
  ignoresReceiver?: boolean;
}

const byReceiver = new WeakMap<object, Set<Effect>>();

/** The effects that have added to the receiver's lists. */
export function effectsOn(receiver: object): Set<Effect> {
  return entryIn(byReceiver, receiver, () => new Set());
}

export function carryOut(effect: Effect): Effect {
  const { adapter, original, receiver, args } = effect;
  const list = isObject(receiver) ? adapter.list?.(effect) : undefined;
  const before = list?.read().length ?? 0;
  effect.result = tracer.untraced(() => Reflect.apply(original, receiver, args));
  if (!list) return effect;
  const after = list.read();
  effect.items = adapter.position === 'front' ? after.slice(0, after.length - before) : after.slice(before);
  effectsOn(receiver as object).add(effect);
  return effect;
}

/** Makes a call of start-up code, and records it as an effect of the step. */
export function makeEffect(adapter: Adapter, original: Callable, self: unknown, args: unknown[]): unknown {
  const record = tracer.record!;
  const receiver = adapter.ignoresReceiver ? undefined : self;
  const wanted: Effect = { adapter, record, original, receiver, args, result: undefined, items: [] };
  const effect = tracer.replay ? tracer.replay.perform(wanted) : carryOut(wanted);
  record.deeds.effects.push(effect);
  return effect.result;
}

export function adapt(target: object, methods: PropertyKey[], adapter: Adapter): void {
  wrapMethods(target, methods, (original, self, args) => makeEffect(adapter, original, self, args));
}
