// Works out from a prototype what its objects are, and whether they can be carried.
import { types } from 'node:util';
import { classOfPrototype, type LiveClass, type PrivateField } from '../runtime/core/classes.js';
import { originOfFunction } from '../runtime/core/probe.js';
import { ownValue } from '../runtime/core/values.js';
import { isPlatform } from '../runtime/heap/platform.js';
import { chainOf } from '../runtime/migrate/find-constructors.js';
import { kindWith } from './built-in-kinds.js';
import type { ObjectKind } from './format.js';
import { makerOf, nameOfSite } from './sites.js';

/** What a prototype says about its objects, with the means to read their private fields. */
export interface PrototypeInfo extends Omit<ObjectKind, 'prototype'> {
  /** The object's prototype, unless it is the kind's own. */
  prototype: object | undefined;
  /** In the order of `classes`. */
  privates: [name: string, field: PrivateField][];
}

function nameOf(prototype: object): string {
  const name = ownValue(Object(ownValue(prototype, 'constructor')), 'name') || ownValue(prototype, Symbol.toStringTag);
  if (typeof name !== 'string')
    return ownValue(Reflect.getPrototypeOf(prototype) ?? {}, Symbol.toStringTag) ? 'an iterator' : 'an object of Node';
  return `${/^[AEIOU]/.test(name) ? 'an' : 'a'} ${name}`;
}

/** Whether objects that inherit from it may have state that cannot be seen. */
function isForeign(link: object): boolean {
  if (types.isProxy(link) || isPlatform(link)) return true;
  const constructor = ownValue(link, 'constructor');
  if (typeof constructor === 'function') return constructor !== Object && !originOfFunction(constructor);
  return Object.hasOwn(link, Symbol.toStringTag);
}

/** The built-in kind at the end of a chain of prototypes. */
export function kindBehind(prototype: object | null): string {
  return [...chainOf(prototype), null].map(kindWith).find((kind) => kind !== undefined)!;
}

function privateFieldsOf(liveClass: LiveClass | undefined): PrototypeInfo['privates'] {
  if (!liveClass) return [];
  const names = liveClass.keys.filter((key) => key.endsWith(':field')).map((key) => key.split(':')[0]);
  return names.filter((name) => !liveClass.retired.includes(name)).map((name) => [name, liveClass.privateField(name)]);
}

/** Returns a string such as "a Socket" if objects with this prototype cannot be carried. */
export function prototypeInfoOf(prototype: object | null): PrototypeInfo | string {
  const links: object[] = [];
  for (let link = prototype; link && kindWith(link) === undefined; link = Reflect.getPrototypeOf(link)) {
    if (!isForeign(link)) links.unshift(link);
    // Node's own errors differ from the language's only in their names, so they are stored as the latter.
    else if (kindBehind(link).endsWith('Error') && links.length === 0)
      return prototypeInfoOf(Reflect.getPrototypeOf(link));
    else
      return types.isProxy(link)
        ? 'a Proxy'
        : nameOf(prototype && ownValue(prototype, 'constructor') ? prototype : link);
  }
  const makers = links.flatMap((link) => {
    const maker = makerOf(link);
    return maker ? [{ site: nameOfSite(maker) ?? '', fields: privateFieldsOf(classOfPrototype(link)) }] : [];
  });
  return {
    kind: kindBehind(prototype),
    prototype: links.at(-1),
    classes: makers.map(({ site, fields }) => ({ site, privates: fields.map(([name]) => name) })),
    privates: makers.flatMap(({ fields }) => fields),
  };
}
