// Checks a live value against a type.
import { types } from 'node:util';
import type { ValueType } from '../../model/plan-parts/shapes.js';
import { isObject, ownValue } from '../core/values.js';
import { chainOf } from './find-constructors.js';

function describe(value: unknown): string {
  if (value === undefined) return 'missing';
  if (!isObject(value)) return value === null ? 'null' : `a ${typeof value}`;
  const name = ownValue(Reflect.getPrototypeOf(value) ?? {}, 'constructor') as { name?: string } | undefined;
  return `an instance of ${name?.name ?? 'no class'}`;
}

function isInstance(value: object, name: string): boolean {
  const prototype = Reflect.getPrototypeOf(value);
  if (name === 'Object') return prototype === null || prototype === Object.prototype;
  return [...chainOf(prototype)].some(
    (link) => (ownValue(link, 'constructor') as { name?: string } | undefined)?.name === name,
  );
}

function firstOf<T>(items: Iterable<T>, check: (item: T) => string | undefined): string | undefined {
  for (const item of items) {
    const found = check(item);
    if (found !== undefined) return found;
  }
  return undefined;
}

function misfitWithin(value: object, [first, second]: ValueType[], path: string): string | undefined {
  if (!first) return undefined;
  if (types.isMap(value))
    return firstOf(
      value,
      ([key, item]) => misfit(key, first, `a key of ${path}`) ?? (second && misfit(item, second, `${path}[…]`)),
    );
  return Array.isArray(value) || types.isSet(value)
    ? firstOf(value, (item) => misfit(item, first, `${path}[…]`))
    : undefined;
}

/** Says how the value fails to fit the type, if it does. The message quotes no data, which may be secret. */
export function misfit(value: unknown, type: ValueType, path: string): string | undefined {
  const wrong = (): string => `\`${path}\` is ${describe(value)}`;
  if (type.kind === 'any' || types.isProxy(value)) return undefined;
  if (type.kind === 'literal')
    return value === type.value
      ? undefined
      : typeof value === typeof type.value
        ? `\`${path}\` is none of the allowed values`
        : wrong();
  if (type.kind === 'primitive') return (value === null ? 'null' : typeof value) === type.name ? undefined : wrong();
  if (type.kind === 'union')
    return type.of.some((each) => !misfit(value, each, path))
      ? undefined
      : (misfit(value, type.of[0], path) ?? wrong());
  if (!isObject(value)) return wrong();
  if (type.kind === 'instance') return isInstance(value, type.name) ? misfitWithin(value, type.items, path) : wrong();
  const own = firstOf(Object.entries(type.properties), ([key, each]) =>
    misfit(Reflect.get(value, key), each, `${path}.${key}`),
  );
  const { rest } = type;
  if (own !== undefined || !rest) return own;
  return firstOf(Object.values(value), (item) => misfit(item, rest, `${path}[…]`));
}
