// Collects what a repair's condition could test of an object: its fields, their fields, and which of the program's
// containers hold it.
import { types } from 'node:util';
import { variablesOf } from '../intercept/functions.js';
import type { ObjectSample } from '../model/rehearsal.js';
import { declarersOf } from '../runtime/core/classes.js';
import { registry } from '../runtime/core/modules.js';
import { isObject, ownValue } from '../runtime/core/values.js';

const MAX_DEPTH = 2;
const MAX_FIELDS = 30;
const MAX_TEXT = 40;

export type Container = Map<unknown, unknown> | Set<unknown> | unknown[];

export const isContainer = (value: unknown): value is Container =>
  Array.isArray(value) || types.isMap(value) || types.isSet(value);
export const accessOf = (name: string): string =>
  /^[A-Za-z_$][\w$]*$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`;

export function fieldOf(object: object, name: string): unknown {
  const declarer =
    name.startsWith('#') &&
    declarersOf(object).find((each) => each.privateNames().has(name) && each.privateField(name).has(object));
  return declarer ? declarer.privateField(name).get(object) : ownValue(object, name);
}

/** Each top-level variable of the project, as a migration names it. */
export function projectVariables(): [string, unknown][] {
  const modules = [...registry.modules.values()].filter(({ file }) => file.project);
  return modules.flatMap((module) =>
    variablesOf(module).map(([name, value]): [string, unknown] => [`${module.file.name}#${name}`, value]),
  );
}

/**
 * Maps expressions such as `object.socket?.closed` to their values. Only a migration's converter can read private
 * fields, and only its own object's, so those are included only at the top level.
 */
export function factsOf(expression: string, value: unknown, hasPrivates: boolean, depth = 0): ObjectSample['facts'] {
  if (!isObject(value))
    return {
      [expression]:
        typeof value === 'string'
          ? value.slice(0, MAX_TEXT)
          : typeof value === 'number' || typeof value === 'boolean'
            ? value
            : null,
    };
  const own = { [expression]: '[object]' };
  const dot = depth > 0 ? '?' : '';
  if (isContainer(value))
    return {
      ...own,
      [`${expression}${dot}.${Array.isArray(value) ? 'length' : 'size'}`]: Array.isArray(value)
        ? value.length
        : value.size,
    };
  if (depth === MAX_DEPTH || typeof value === 'function' || types.isProxy(value) || ArrayBuffer.isView(value))
    return own;
  const privates = hasPrivates && depth === 0 ? declarersOf(value).flatMap((each) => [...each.privateNames()]) : [];
  const inner = [...Object.keys(value), ...privates].slice(0, MAX_FIELDS).map((name) => {
    const access = accessOf(name);
    return factsOf(
      expression + (dot && !access.startsWith('.') ? '?.' : dot) + access,
      fieldOf(value, name),
      false,
      depth + 1,
    );
  });
  return Object.assign(own, ...inner);
}

export function membershipsOf(
  expression: string,
  value: unknown,
  containers: [string, Container][],
): ObjectSample['facts'] {
  return Object.fromEntries(
    containers.map(([name, container]) => {
      const isArray = Array.isArray(container);
      return [
        `state.variable(${JSON.stringify(name)}).${isArray ? 'includes' : 'has'}(${expression})`,
        isArray ? container.includes(value) : container.has(value),
      ];
    }),
  );
}
