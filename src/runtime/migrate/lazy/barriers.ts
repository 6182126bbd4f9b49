// While a lazy migration is under way, makes every kind of access to an object convert that object first.
import { syncBuiltinESMExports } from 'node:module';
import querystring from 'node:querystring';
import v8 from 'node:v8';
import { MessagePort, Worker } from 'node:worker_threads';
import { SCAFFOLD } from '../../core/classes.js';
import { markNew, see, TOUCH } from '../../core/lazy.js';
import { type Callable, entryIn, isObject, type SlotKey } from '../../core/values.js';
import { maskAs } from '../../core/wrap.js';
import { create, defineProperty, getOwnPropertyDescriptor, hasOwn } from '../../heap/fields.js';
import { descriptorOf, readSlot, writeSlot } from '../../heap/slots.js';
import { Traversal } from '../../heap/traversal.js';
import { copiesOfReflection, REFLECTION } from '../../record/reflection.js';
import { resolveKey } from '../find-constructors.js';
import type { InstanceSorter } from '../find-instances.js';

/** `JSON.stringify`, `util.inspect` and deep comparison each read one of these before they list an object's keys. */
const HOOKS: PropertyKey[] = [TOUCH, 'toJSON', Symbol.toStringTag];

/** Functions that look at everything that their argument holds. */
const SERIALISERS: [holder: object, names: string[]][] = [
  [globalThis, ['structuredClone']],
  [querystring, ['stringify']],
  [v8, ['serialize']],
  [MessagePort.prototype, ['postMessage']],
  [Worker.prototype, ['postMessage']],
];

const { get: read } = Reflect;

interface Guard {
  users: number;
  remove(): void;
}

const guards = new WeakMap<object, Map<PropertyKey, Guard>>();

/** An accessor that converts the object, and then does what would have happened without it. */
function install(prototype: object, key: PropertyKey): Guard {
  const before = getOwnPropertyDescriptor(prototype, key);
  const beneath: object = create(Reflect.getPrototypeOf(prototype), {
    [SCAFFOLD]: {},
    ...(before && { [key]: before }),
  });
  function get(this: object): unknown {
    return hasOwn(see(this), key) && this !== prototype ? read(this, key) : read(beneath, key, this);
  }
  function set(this: object, value: unknown): void {
    if (this === prototype || before?.set) Reflect.set(beneath, key, value, before?.set ? this : beneath);
    else defineProperty(see(this), key, descriptorOf(value));
  }
  Reflect.defineProperty(prototype, key, { get, set, enumerable: before?.enumerable ?? false, configurable: true });
  const remove = (): void => {
    const own = getOwnPropertyDescriptor(beneath, key);
    if (getOwnPropertyDescriptor(prototype, key)?.get !== get) return;
    if (own) Reflect.defineProperty(prototype, key, own);
    else Reflect.deleteProperty(prototype, key);
  };
  return { users: 0, remove };
}

function guard(prototype: object, key: PropertyKey): () => void {
  const own = entryIn(guards, prototype, () => new Map());
  const found = entryIn(own, key, () => install(prototype, key));
  found.users += 1;
  return () => {
    if ((found.users -= 1) > 0) return;
    own.delete(key);
    found.remove();
  };
}

/** Installs accessors on the prototypes. Returns the function that removes them. */
export function guardPrototypes({ prototypes }: InstanceSorter): () => void {
  const removers = [...prototypes].flatMap(([shape, list]) =>
    list.flatMap((prototype) => {
      const added = shape.fields.filter(({ change, key }) => change === 'added' && !key.startsWith('#'));
      const keys = added.map(({ key, owner }) => resolveKey(key, owner, prototype) as PropertyKey | undefined);
      return [...HOOKS, ...keys].flatMap((key) => (key === undefined ? [] : [guard(prototype, key)]));
    }),
  );
  return () => removers.reverse().forEach((remove) => remove());
}

function seeAll(value: unknown): void {
  if (isObject(value)) new Traversal([value], { visit: (object) => void see(object), hidden: false }).advance();
}

function wrap(original: Callable, look: (value: unknown) => void): Callable {
  const givesPrototype = /^(?:create|setPrototypeOf)$/.test(original.name);
  const { wrapper } = {
    wrapper(this: unknown, ...args: unknown[]): unknown {
      see(this);
      for (const arg of args) look(arg);
      const result = Reflect.apply(original, this, args);
      // An object that gets its prototype now is made by the running version, and needs no conversion.
      if (givesPrototype) markNew(original.name === 'create' ? result : args[0]);
      return result;
    },
  };
  for (const key of ['name', 'length']) Object.defineProperty(wrapper, key, getOwnPropertyDescriptor(original, key)!);
  maskAs(wrapper, original);
  return wrapper;
}

/** Makes `Object.keys`, serialisers and the like convert their arguments first. Returns a function that undoes this. */
export function guardReflection(): () => void {
  const wrappers = new Map<Callable, Callable>();
  const slots: [holder: object, key: SlotKey][] = [];
  for (const [table, look] of [
    [REFLECTION, see],
    [SERIALISERS, seeAll],
  ] as const) {
    for (const [holder, names] of table) {
      for (const name of names) {
        const original: Callable = Reflect.get(holder, name);
        wrappers.set(original, wrap(original, look));
        slots.push([holder, name]);
      }
    }
  }
  for (const [held, key] of copiesOfReflection) {
    const holder = held.deref();
    if (holder) slots.push([holder, key]);
  }
  swap(slots, wrappers);
  return () => swap(slots, new Map([...wrappers].map(([original, wrapper]) => [wrapper, original])));
}

function swap(slots: [object, SlotKey][], replacements: Map<unknown, Callable>): void {
  for (const [holder, key] of slots) {
    const descriptor = descriptorOf(readSlot(holder, key));
    const value = replacements.get(descriptor.value);
    if (value && descriptor.enumerable) writeSlot(holder, key, value);
    else if (value) Reflect.defineProperty(holder, key as PropertyKey, { value });
  }
  syncBuiltinESMExports();
}
