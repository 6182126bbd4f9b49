// Adapters for calls that change one setting of Node's, such as `timer.unref()`. Each call adds a value to a list, and
// the last value applies.
import { isDeepStrictEqual } from 'node:util';
import { type Callable, entryIn, isObject } from '../core/values.js';
import type { Interceptor } from '../core/wrap.js';
import type { Adapter, EffectList } from '../record/adapter.js';
import { makeEffect } from '../record/effects.js';
import { tracer } from '../record/tracer.js';
import type { FunctionPlace } from './kinds.js';

interface NodeSetting {
  name: string;
  get(holder: object): unknown;
  set(holder: object, value: unknown): void;
}

function call(holder: object, method: string, ...args: unknown[]): unknown {
  return Reflect.apply(Reflect.get(holder, method), holder, args);
}

const REFERENCE: NodeSetting = {
  name: 'ref',
  get: (timer) => call(timer, 'hasRef'),
  set: (timer, value) => call(timer, value ? 'ref' : 'unref'),
};

const FLOW: NodeSetting = {
  name: 'flow',
  get: (stream) => Reflect.get(stream, 'readableFlowing'),
  set(stream, value) {
    call(stream, value ? 'resume' : 'pause');
    Reflect.set(stream, 'readableFlowing', value);
  },
};

const SETTINGS: Record<string, NodeSetting> = { ref: REFERENCE, unref: REFERENCE, pause: FLOW, resume: FLOW };

/** `setX(value)` is undone with what `getX()` gave. Other names or arguments need an entry in `SETTINGS`. */
function settingOf(method: string): NodeSetting {
  if (Object.hasOwn(SETTINGS, method)) return SETTINGS[method];
  if (!method.startsWith('set')) throw new Error(`nothing says how to read the setting that \`${method}\` changes`);
  return {
    name: method,
    get: (module) => call(module, method.replace('set', 'get')),
    set: (module, value) => call(module, method, value),
  };
}

type SettingValues = { value: unknown }[];

const lists = new WeakMap<object, Map<string, SettingValues>>();

function listOf(holder: object, { name, get, set }: NodeSetting): EffectList {
  const values = entryIn(
    entryIn(lists, holder, () => new Map()),
    name,
    () => [],
  );
  const present = (): unknown => tracer.untraced(() => get(holder));
  return {
    name,
    read() {
      // The first value, and any that the program has set since start-up, belong to no effect.
      if (values.length === 0 || !isDeepStrictEqual(values.at(-1)?.value, present())) values.push({ value: present() });
      return [...values];
    },
    write(items: SettingValues) {
      values.splice(0, Infinity, ...items);
      const value = values.at(-1)?.value;
      if (!isDeepStrictEqual(value, present())) tracer.untraced(() => set(holder, value));
    },
  };
}

export function changeSetting({ holder, name, isMethod }: FunctionPlace): Interceptor {
  const setting = settingOf(name);
  const adapter: Adapter = {
    name: 'setting',
    list: ({ receiver }) => listOf(receiver as object, setting),
    base: 1,
  };
  let method: Callable;
  function change(this: unknown, ...args: unknown[]): unknown {
    const result = Reflect.apply(method, this, args);
    const receiver = this as object;
    lists
      .get(receiver)
      ?.get(setting.name)
      ?.push({ value: setting.get(receiver) });
    return result;
  }
  return (original, self, args) => {
    method = original;
    if (isMethod && !isObject(self)) return Reflect.apply(original, self, args);
    return makeEffect(adapter, change, isMethod ? self : holder, args);
  };
}
