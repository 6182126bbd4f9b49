// Describes a row of a table by the plain values in it, so that it can be told from its neighbours.
import { types } from 'node:util';
import { FACTS, isScope } from '../../core/scope.js';
import { isObject, ownValue, type SlotKey, type Slots } from '../../core/values.js';
import { CollectionEntries, entriesOf, ITEMS, partsOf, PrivateKey, PROTOTYPE } from '../../heap/slots.js';
import { innerOf } from '../../record/baselines.js';

/** A string may name a row. Numbers, booleans and the like only describe it, and are all stored as numbers. */
export type RowValue = string | number;

/** A row's values by path, such as `.price.net`, in source order. The path of an inner list's item contains `*`. */
export type RowValues = Map<string, RowValue>;

/** The path under which `RowValues` has the row's class, or a function's site. */
export const KIND = 'kind';

const MAX_VALUES = 200;
const MAX_DEPTH = 6;
const CONSTANTS: unknown[] = [false, true, null, undefined, Infinity, -Infinity];

/** How the objects of one version are read. */
export interface RowView {
  /** What the object was built with. */
  slotsOf(object: object): Slots | undefined;
  /** A name for an object that is no part of the row, and that the row only refers to. */
  nameOf(object: object): string | undefined;
  /** An id for the function's place in the source, which is the same in both versions. */
  siteOf(fn: object): string | undefined;
  /** What a bound function holds. */
  boundIn?(fn: object): unknown[] | undefined;
}

function toRowValue(value: unknown): RowValue {
  if (typeof value === 'string') return value;
  if (typeof value === 'symbol') return value.toString();
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  // `true`, `null` and the like each get a number of their own. A clash with a real number does no harm.
  const constant = CONSTANTS.indexOf(value);
  return typeof value === 'bigint' ? Number(value) : Number.MIN_SAFE_INTEGER + constant;
}

function opaqueValue(object: object): RowValue | undefined {
  if (types.isRegExp(object)) return RegExp.prototype.toString.call(object);
  return object instanceof URL ? object.href : undefined;
}

function segmentOf(key: SlotKey): string {
  return `.${key instanceof PrivateKey ? key.name : String(key)}`;
}

/** The object's class, or the function's site. Plain objects and arrays have none. */
function kindOf(object: object, view: RowView): string | undefined {
  if (typeof object === 'function') return view.siteOf(object);
  const prototype = Reflect.getPrototypeOf(object);
  if (!prototype || types.isProxy(prototype) || prototype === Object.prototype || prototype === Array.prototype)
    return undefined;
  const maker = ownValue(prototype, 'constructor');
  return typeof maker === 'function' ? (view.siteOf(maker) ?? String(ownValue(maker, 'name'))) : undefined;
}

/** What the object holds, each with the last segment of its path. */
function* partsIn(object: object, view: RowView, isRow: boolean): Generator<[string, unknown]> {
  let rank = 0;
  for (const [key, state] of view.slotsOf(object) ?? []) {
    if (key === ITEMS) for (const item of partsOf(key, state)) yield [`${isRow ? '.' : '*'}${rank++}`, item];
    else if (object instanceof CollectionEntries)
      yield* [key, state].map((part): [string, unknown] => [`*${rank++}`, part]);
    else if (key !== PROTOTYPE && (typeof object !== 'function' || key !== 'prototype'))
      for (const part of partsOf(key, state)) yield [segmentOf(key), part];
  }
  const isFunction = typeof object === 'function';
  for (const part of (isFunction && view.boundIn?.(object)) || []) yield [`.${rank++}`, part];
  const inner = isFunction ? innerOf(object) : isScope(object) ? undefined : entriesOf(object);
  if (inner && !(isScope(inner) && inner[FACTS].run)) yield ['', inner];
}

/** The row's first string, which most likely names it. */
export function firstText(rowValues: RowValues): RowValue | undefined {
  return [...rowValues].find(([path, value]) => typeof value === 'string' && !path.endsWith(KIND))?.[1];
}

export function numberIn(key: SlotKey): number | undefined {
  return typeof key === 'number' ? key : typeof key === 'string' && /^\d+$/.test(key) ? Number(key) : undefined;
}

/** `number` is the row's key, in a table whose keys are numbers. It counts as an id. */
export function rowValuesOf(row: object, view: RowView, number?: number): RowValues {
  const rowValues: RowValues = new Map(number === undefined ? [] : [['.#key', number]]);
  const queue = new Map([[row, { path: '', depth: 0 }]]);
  for (const [object, { path, depth }] of queue) {
    if (types.isProxy(object)) continue;
    const kind = isScope(object) || object instanceof CollectionEntries ? undefined : kindOf(object, view);
    const opaque = opaqueValue(object);
    if (kind !== undefined) rowValues.set(path === '' ? KIND : `${path} ${KIND}`, kind);
    if (opaque !== undefined) rowValues.set(path, opaque);
    for (const [segment, part] of partsIn(object, view, object === row)) {
      if (rowValues.size + queue.size >= MAX_VALUES) break;
      const rowValue = isObject(part) ? view.nameOf(part) : toRowValue(part);
      if (rowValue !== undefined) rowValues.set(path + segment, rowValue);
      else if (isObject(part) && depth < MAX_DEPTH && !queue.has(part))
        queue.set(part, { path: path + segment, depth: depth + 1 });
    }
  }
  return rowValues;
}
