// Visits the objects that the program can reach, a few at a time, without running any of its code.
import { types } from 'node:util';
import { registry } from '../core/modules.js';
import { isScope } from '../core/scope.js';
import { entryIn, isObject } from '../core/values.js';
import type { Cell } from '../record/cell-history.js';
import { recordsOf, recordsWithin, roots, type StepRecord } from '../record/records.js';
import { forEachLiveEdge, type LiveEdgeOptions } from './edges.js';
import { FieldLayout, getOwnPropertyDescriptor, ownKeys } from './fields.js';
import { processInternals } from './node-internals.js';
import { readSlot } from './slots.js';

/** A larger Set pauses the program noticeably each time that it doubles, so `#visited` then starts another. */
const MAX_SET = 1 << 18;

/** The values of the variables that these steps have set, and what they gave to timers and emitters. */
export function* heldBy(records: StepRecord[]): Generator<unknown> {
  const isVariable = ({ holder, key }: Cell): boolean => isScope(holder) || key === 'exports';
  for (const { trace } of records) {
    for (const cell of trace.cells) if (isVariable(cell)) yield readSlot(cell.holder, cell.key);
    for (const { receiver, args } of trace.effects) yield* [receiver, ...args];
  }
}

export function* programRoots(): Generator<unknown> {
  const modules = [...registry.modules.values()].filter(({ dormant, file }) => !dormant && !file.transient);
  for (const { run, commonjs } of modules.sort((a, b) => Number(b.file.project) - Number(a.file.project))) {
    yield* heldBy(recordsWithin([run]));
    yield commonjs?.exports;
  }
  for (const run of roots) if (run.kind !== 'module') yield* heldBy(recordsOf(run));
  for (const key of ownKeys(globalThis)) yield getOwnPropertyDescriptor(globalThis, key)?.value;
  yield* processInternals._getActiveHandles();
}

export interface TraversalOptions {
  /** Called for each object, perhaps more than once. Returning false skips what the object holds. */
  visit(object: object): boolean | void;
  /** Whether to look into closures and private fields, which a serialiser such as `JSON.stringify` does not see. */
  hidden: boolean;
}

function collect(values: unknown[], value: unknown): void {
  values.push(value);
}

/** An update may give a class other private fields, so each traversal looks them up anew. */
function privateFieldCache(): LiveEdgeOptions['privateFieldsOf'] {
  const layouts = new Map<object | null, FieldLayout>();
  return (prototype) => entryIn(layouts, prototype, () => new FieldLayout(prototype)).privates.values();
}

export class Traversal {
  readonly #options: TraversalOptions;
  readonly #pending: Iterator<unknown>[];
  /** The visited objects that hold others. The rest cannot be in a cycle, and are most of a large heap. */
  readonly #visited = [new Set<object>()];
  readonly #edgeOptions: LiveEdgeOptions;

  constructor(from: Iterable<unknown>, options: TraversalOptions) {
    this.#options = options;
    const { hidden } = options;
    this.#edgeOptions = {
      accessors: false,
      keys: false,
      closures: hidden,
      privateFieldsOf: hidden ? privateFieldCache() : undefined,
    };
    this.#pending = [from[Symbol.iterator]()];
  }

  /** Visits up to `count` more values. Returns true once there is nothing left. */
  advance(count = Infinity): boolean {
    const pending = this.#pending;
    for (let left = count; left > 0 && pending.length > 0; left -= 1) {
      const next = pending[pending.length - 1].next();
      if (next.done) pending.pop();
      else if (isObject(next.value)) this.#enter(next.value);
    }
    return pending.length === 0;
  }

  #enter(object: object): void {
    if (types.isProxy(object) || this.#options.visit(object) === false) return;
    const sets = this.#visited;
    for (const set of sets) if (set.has(object)) return;
    const depth = this.#pending.length;
    this.#open(object);
    if (this.#pending.length === depth) return;
    if (sets[0].size >= MAX_SET) sets.unshift(new Set());
    sets[0].add(object);
  }

  #open(object: object): void {
    const pending = this.#pending;
    if (Array.isArray(object)) return void (object.length > 0 && pending.push(Array.prototype.values.call(object)));
    if (ArrayBuffer.isView(object)) return;
    const parts: unknown[] = [];
    forEachLiveEdge(object, this.#edgeOptions, collect, parts);
    if (parts.length > 0) pending.push(parts.values());
    if (object instanceof Map && types.isMap(object))
      pending.push(Map.prototype.keys.call(object), Map.prototype.values.call(object));
    if (object instanceof Set && types.isSet(object)) pending.push(Set.prototype.values.call(object));
  }
}

/** Those of `objects` that can be reached from `from`. */
export function reachable(objects: Iterable<object>, from: Iterable<unknown>): Set<object> {
  const wanted = new Set(objects);
  const found = new Set<object>();
  const traversal = new Traversal(from, {
    hidden: true,
    visit: (object) => void (wanted.has(object) && found.add(object)),
  });
  while (found.size < wanted.size && !traversal.advance(1000));
  return found;
}
