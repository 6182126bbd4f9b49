// Makes the calls of start-up code that an adapter can undo, and records each as an effect of its step.
import { type Callable, entryIn, isObject } from '../core/values.js';
import { wrapMethods } from '../core/wrap.js';
import type { Adapter, Effect, EffectList } from './adapter.js';
import { now, type StepRecord } from './records.js';
import { tracer } from './tracer.js';

const byReceiver = new WeakMap<object, Set<Effect>>();

/** The effects on the receiver's lists. */
export function effectsOn(receiver: object): Set<Effect> {
  return entryIn(byReceiver, receiver, () => new Set());
}

/** Whether a framework's adapter keeps the object up to date, as it does a router. */
export function isManaged(object: object): boolean {
  return [...(byReceiver.get(object) ?? [])].some(({ adapter }) => adapter.position === 'back');
}

export function listOf(effect: Effect): EffectList | undefined {
  return isObject(effect.receiver) ? effect.adapter.list?.(effect) : undefined;
}

/** The other effects on the same list. */
export function siblingsOf(effect: Effect): Effect[] {
  const name = listOf(effect)?.name;
  return [...effectsOn(effect.receiver as object)].filter((each) => each !== effect && listOf(each)?.name === name);
}

/** Takes out one occurrence of each item. */
export function without(list: unknown[], items: unknown[]): unknown[] {
  const rest = [...list];
  for (const item of items) if (rest.includes(item)) rest.splice(rest.lastIndexOf(item), 1);
  return rest;
}

/** The items in the effect's list that no start-up effect has put there, such as listeners added later. */
export function foreignItems(effect: Effect): unknown[] {
  const known = siblingsOf(effect).flatMap(({ items }) => items);
  return without(listOf(effect)?.read() ?? [], known);
}

/** Makes the call, and notes in the effect what it added to its list or removed from it. */
export function carryOut(effect: Effect): Effect {
  const { adapter, original, receiver, args } = effect;
  const list = listOf(effect);
  const before = list?.read() ?? [];
  if (adapter.looks) effect.foreign = foreignItems(effect);
  effect.result = tracer.untraced(() => Reflect.apply(original, receiver, args));
  if (!list) return effect;
  const after = list.read();
  if (adapter.removes) effect.removed = without(before, after);
  else
    effect.items =
      adapter.position === 'front' ? after.slice(0, after.length - before.length) : after.slice(before.length);
  effectsOn(receiver as object).add(effect);
  return effect;
}

/** A step that adds an item and removes it again, as `console.log` does with an `error` listener, has had no effect. */
function cancelsOut(removal: Effect, { effects }: StepRecord['trace']): boolean {
  const { receiver, removed, adapter } = removal;
  const isNew = (effect: Effect): boolean => tracer.replay?.isNew(effect) ?? true;
  if (!adapter.removes || adapter.looks || !isNew(removal)) return false;
  const index = effects.findLastIndex(
    (each) => each.receiver === receiver && each.items[0] === removed[0] && isNew(each),
  );
  if (removed.length > 0 && index < 0) return false;
  for (const each of [removal, ...(removed.length > 0 ? effects.splice(index, 1) : [])])
    effectsOn(receiver as object).delete(each);
  return true;
}

function record(adapter: Adapter, original: Callable, self: unknown, args: unknown[]): Effect {
  const step = tracer.record!;
  const receiver = adapter.ignoresReceiver ? undefined : self;
  const call = { adapter, record: step, createdAt: now(), original, receiver, args };
  const wanted: Effect = { ...call, result: undefined, items: [], removed: [], foreign: [] };
  const effect = tracer.replay ? tracer.replay.perform(wanted) : carryOut(wanted);
  if (!cancelsOut(effect, step.trace)) step.trace.effects.push(effect);
  return effect;
}

/** Makes a call of start-up code, and records it as an effect of the step. */
export function makeEffect(adapter: Adapter, original: Callable, self: unknown, args: unknown[]): unknown {
  return record(adapter, original, self, args).result;
}

function look(): void {}

/** Records that the step looks at a list. In an update, returns the list as start-up has it at this step. */
export function lookAt(adapter: Adapter, receiver: object, args: unknown[]): unknown[] | undefined {
  // A step that looks many times has one effect for it, until it changes the list.
  const isOnList = (each: Effect): boolean => each.receiver === receiver && each.args[0] === args[0];
  const last = tracer.record?.trace.effects.findLast(
    (each) => isOnList(each) && (each.adapter === adapter || each.original !== look),
  );
  const effect = last?.adapter === adapter ? last : record(adapter, look, receiver, args);
  return tracer.replay?.itemsAt(effect);
}

export function adapt(target: object, methods: PropertyKey[], adapter: Adapter): void {
  wrapMethods(target, methods, (original, self, args) => makeEffect(adapter, original, self, args));
}
