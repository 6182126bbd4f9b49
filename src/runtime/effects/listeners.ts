// Adapters for the listeners of an EventEmitter, an EventTarget or a diagnostics channel.
import { EventEmitter } from 'node:events';
import { types } from 'node:util';
import { originOfFunction } from '../core/probe.js';
import { type Callable, isObject, type ObjectMap, ownValue } from '../core/values.js';
import { type Interceptor, unwrap } from '../core/wrap.js';
import type { Adapter, Effect, EffectList } from '../record/adapter.js';
import { lookAt, makeEffect } from '../record/effects.js';
import type { FunctionPlace } from './kinds.js';

type EmitterInternals = EventEmitter & { _events: Record<string | symbol, unknown> };

const { on, once, rawListeners, eventNames } = EventEmitter.prototype;
const { removeListener: off } = EventEmitter.prototype;

/**
 * The wrapper that `once` makes works only once, so one that has fired is put back as a new wrapper. `renewed` maps the
 * old wrapper to the new, and `firstWrappers` maps it back.
 */
const renewed: ObjectMap<unknown> = new WeakMap();
const firstWrappers = new WeakMap<object, Callable>();

function listenerOf(item: unknown): unknown {
  return (isObject(item) && !types.isProxy(item) && ownValue(item, 'listener')) || item;
}

function putBack(emitter: EmitterInternals, name: string, item: Callable): void {
  const listener = listenerOf(item) as Callable;
  if (listener === item || originOfFunction(item)) return void on.call(emitter, name, listener);
  // This makes the wrapper without calling any `on` that the emitter's class defines.
  const scratch = new EventEmitter();
  let wrapper: unknown;
  Reflect.set(scratch, 'on', (_: string, made: unknown) => (wrapper = made));
  Reflect.set(scratch, 'removeListener', () => emitter.removeListener(name, outer));
  once.call(scratch, name, (...args: unknown[]) => Reflect.apply(listener, emitter, args));
  const outer = Object.assign(wrapper as Callable, { listener });
  renewed.set(item, outer);
  firstWrappers.set(outer, item);
  on.call(emitter, name, outer);
}

function listenersOf({ receiver, args: [event] }: Pick<Effect, 'receiver' | 'args'>): EffectList {
  const emitter = receiver as EmitterInternals;
  const name = event as string;
  const raw = (): Callable[] => rawListeners.call(emitter, name) as Callable[];
  const read = (): Callable[] => raw().map((item) => firstWrappers.get(item) ?? item);
  function write(items: Callable[]): void {
    // These go through `on` and `off`, because `process` starts and stops watching for a signal on those calls.
    const present = read();
    for (const item of items) if (!present.includes(item)) putBack(emitter, name, item);
    for (const item of items.slice(raw().length)) on.call(emitter, name, item);
    for (const item of raw().slice(items.length)) off.call(emitter, name, item);
    const actual = items.map((item) => renewed.get(item) ?? item);
    if (items.length > 0) emitter._events[name] = actual.length === 1 ? actual[0] : actual;
  }
  function save(): () => void {
    const items = read();
    const names = emitter._events ? eventNames.call(emitter) : [];
    return () => {
      write(items);
      putInOrder(emitter, names);
    };
  }
  return { name, read, write, save };
}

/**
 * Restores the order of `eventNames()`. An event that has lost its last listener and got it back would be listed last.
 */
function putInOrder(emitter: EmitterInternals, names: (string | symbol)[]): void {
  const { _events: events } = emitter;
  for (const name of names.filter((each) => events[each] !== undefined)) {
    const listeners = events[name];
    Reflect.deleteProperty(events, name);
    events[name] = listeners;
  }
}

const ADD: Adapter = { name: 'listener', list: listenersOf };
const PREPEND: Adapter = { name: 'listener', list: listenersOf, position: 'front' };
const LOOK: Adapter = { name: 'listeners', list: listenersOf, looks: 'items' };
const COUNT: Adapter = { name: 'listeners', list: listenersOf, looks: 'count' };
const REMOVE_ALL: Adapter = { name: 'removal', list: listenersOf, looks: 'items', removes: (items) => items };
const REMOVE: Adapter = {
  name: 'removal',
  list: listenersOf,
  removes: (items, [, listener]) =>
    items.filter((item) => [item, renewed.get(item), listenerOf(item)].includes(listener)).slice(-1),
};
/** A listener that was added with `once` removes itself as it fires. It has done its work, so it does not come back. */
const FIRE: Adapter = { ...REMOVE, isFinal: true };

export const addListener: Interceptor = (original, self, args) => makeEffect(ADD, original, self, args);
export const prependListener: Interceptor = (original, self, args) => makeEffect(PREPEND, original, self, args);

function hasEvents(emitter: unknown): emitter is EmitterInternals {
  return isObject(emitter) && isObject(Reflect.get(emitter, '_events'));
}

export function removeListener(method: string): Interceptor {
  return (original, self, args) => {
    if (!hasEvents(self)) return Reflect.apply(original, self, args);
    if (method !== 'removeAllListeners')
      return makeEffect(listenerOf(args[1]) === args[1] ? REMOVE : FIRE, original, self, args);
    // Listeners for `removeListener` are removed last, as in Node.
    const all = eventNames.call(self).sort((a, b) => Number(a === 'removeListener') - Number(b === 'removeListener'));
    for (const name of args.length > 0 ? [args[0]] : all) makeEffect(REMOVE_ALL, original, self, [name]);
    return self;
  };
}

export function readListeners(method: string): Interceptor {
  return (original, self, args) => {
    const [name, only] = args;
    const adapter = method === 'listenerCount' ? COUNT : LOOK;
    const items = hasEvents(self) && name !== undefined ? lookAt(adapter, self, [name]) : undefined;
    if (!items) return Reflect.apply(original, self, args);
    if (adapter === LOOK) return method === 'listeners' ? items.map(listenerOf) : items;
    return items.filter((item) => !only || item === only || listenerOf(item) === only).length;
  };
}

export function subscribe({ holder, name, isMethod }: FunctionPlace): Interceptor {
  const opposite = name === 'subscribe' ? 'unsubscribe' : 'removeEventListener';
  const adapter: Adapter = {
    name: 'listener',
    undo: ({ receiver, args }) => void Reflect.apply(Reflect.get(holder, opposite), receiver, args),
    undoes: 'first',
    ignoresReceiver: !isMethod,
  };
  return (original, self, args) => makeEffect(adapter, original, self, args);
}

/** Whether Node's own EventEmitter keeps listeners in this slot. Other emitters' `_events` are traced as data. */
export function isListenerSlot(holder: object, key: unknown): boolean {
  if (key !== '_events' && key !== '_eventsCount') return false;
  for (let link: object | null = holder; link && !types.isProxy(link); link = Reflect.getPrototypeOf(link))
    if (unwrap(ownValue(link, 'rawListeners')) === rawListeners) return true;
  return false;
}
