// Tells which of the constants that leftovers come from have got another value, by reading each before and after.
import { types } from 'node:util';
import type { ConstantRead } from '../../../model/plan-parts/leftovers.js';
import type { Read } from '../../../model/plan.js';
import { type LiveModule, registry } from '../../core/modules.js';
import { FACTS, isScope } from '../../core/scope.js';
import { isObject, type SlotKey, type Slots } from '../../core/values.js';
import { sizeOf } from '../../heap/sizes.js';
import { ABSENT, partsOf, PROTOTYPE, readSlot, sameValues } from '../../heap/slots.js';
import { baselineOf, slotsOf } from '../../record/baselines.js';
import { isPlain } from '../../record/copies.js';
import { peek } from '../../record/peek.js';
import { recordsWithin, roots } from '../../record/records.js';

/** A constant that the commit has changed. `keys` are the properties that an object had before. */
export interface ChangedConstant {
  name: string;
  before: unknown;
  after: unknown;
  keys: SlotKey[];
  /** The object that has it as a property, such as an enum. */
  holder: unknown;
}

interface ConstantReading {
  value: unknown;
  holder: unknown;
  slots: Slots | undefined;
}

/** The most properties of a constant object that are compared. A larger one is a table, and is not copied whole. */
const MAX_KEYS = 500;

function scopeFor(module: LiveModule, read: Read): unknown {
  if (read.from === 'module') return module.top;
  if (read.from === 'global') return globalThis;
  const runs = [module.run, ...roots.filter((run) => run.module === module && run.kind !== 'module')];
  const scopes = recordsWithin(runs).flatMap(({ run }) => (run.module === module && run.scope) || []);
  return read.from === 'scope'
    ? scopes.find((scope) => scope[FACTS].owner === read.owner && read.path[0] in scope)
    : undefined;
}

/** Where the path leads now, and the last object on the way. */
export function lookUpRead(module: LiveModule, read: ConstantRead): { value: unknown; holder: unknown } {
  let holder: unknown;
  const home = read.module === undefined ? module : registry.modules.get(read.module);
  let value = home && scopeFor(home, read);
  for (const key of read.path) {
    holder = value;
    value = !isObject(holder)
      ? undefined
      : !types.isProxy(holder) && isScope(holder)
        ? readSlot(holder, key)
        : peek(holder, key);
  }
  return { value: value === ABSENT ? undefined : value, holder };
}

function readingOf(module: LiveModule, read: Read): ConstantReading {
  const { value, holder } = lookUpRead(module, read);
  const isListed =
    read.use !== 'identity' && isObject(value) && baselineOf(value) && isPlain(value) && sizeOf(value) <= MAX_KEYS;
  return { value, holder, slots: isListed ? slotsOf(value, MAX_KEYS) : undefined };
}

function differs(before: ConstantReading, after: ConstantReading): boolean {
  if (typeof after.value === 'function') return false;
  if (!Object.is(before.value, after.value)) return true;
  const was = before.slots;
  const is = after.slots;
  return (
    was !== undefined &&
    is !== undefined &&
    (was.size !== is.size || [...was].some(([key, state]) => !sameValues(key, state, is.get(key))))
  );
}

/** The constant as the old process of a handover sees it, which does not know its new value. */
export function unchangedConstant(module: LiveModule, read: Read): ChangedConstant {
  const { value, holder, slots } = readingOf(module, read);
  const keys = [...(slots?.keys() ?? [])].filter((key) => key !== PROTOTYPE);
  return { name: read.path.join('.'), before: value, after: undefined, keys, holder };
}

/** A text by which two processes compare a constant. Of an object, it has the primitives that start-up has put in it. */
export function printOfConstant(value: unknown): string {
  if (!isObject(value)) return `${typeof value} ${String(value)}`;
  const slots = typeof value !== 'function' && isPlain(value) ? baselineOf(value)?.slots : undefined;
  const parts = [...(slots ?? [])]
    .slice(0, MAX_KEYS)
    .flatMap(([key, state]) => [key, ...partsOf(key, state).slice(0, MAX_KEYS)]);
  return JSON.stringify(parts.filter((part) => !isObject(part)).map(printOfConstant));
}

export class ConstantWatch {
  readonly #before = new Map<Read, ConstantReading>();

  /** Call it before the commit changes anything. */
  note(module: LiveModule, reads: Read[]): void {
    for (const read of reads) this.#before.set(read, readingOf(module, read));
  }

  changed(module: LiveModule, reads: Read[]): ChangedConstant | undefined {
    for (const read of reads) {
      const before = this.#before.get(read);
      const after = readingOf(module, read);
      if (!before || !differs(before, after)) continue;
      const keys = [...(before.slots?.keys() ?? [])].filter((key) => key !== PROTOTYPE);
      return { name: read.path.join('.'), before: before.value, after: after.value, keys, holder: after.holder };
    }
    return undefined;
  }
}
