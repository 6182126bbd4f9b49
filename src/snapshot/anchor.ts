// An anchor is something that start-up code has built. A snapshot names it by the way there, and the new start has its twin.
import { types } from 'node:util';
import type { ModuleFile } from '../model/program.js';
import { FACTS, isScope, variablesOf } from '../runtime/scope.js';
import { cellsOf, existingCell } from '../runtime/start-up/cells.js';
import { hasOpaqueContents } from '../runtime/start-up/fingerprints.js';
import { imageOf, isLeftOut, type Slots } from '../runtime/start-up/images.js';
import { isTransparent } from '../runtime/start-up/platform.js';
import { ABSENT, entriesOf, readSlot } from '../runtime/start-up/slots.js';
import { fold } from '../runtime/update/ledger.js';
import { ownValue } from '../runtime/values.js';
import type { Step } from './format.js';
import type { Repeats } from './repeats.js';
import { makerOf, siteOf } from './sites.js';

/** The anchors whose changes are carried together or not at all. In the project's own, each change stands by itself. */
export interface Territory {
  kind: 'project' | 'object' | 'package' | 'transient';
  /** For a package: its name. */
  name?: string;
  root?: Anchor;
  /** What it is built around, if that ties it to this process or version: a socket, say, or a table of routes. */
  resource?: string;
}

export interface Way {
  parent?: Anchor;
  step: Step;
  key?: unknown;
  /** What helps to find it: the traits of an item, or the rank of a run. */
  detail?: string;
}

export interface Anchor extends Way {
  value: object | symbol;
  territory: Territory;
  /** The module that the way begins in. */
  file: ModuleFile;
  /**
   * - `tracked`: `base` and `entries` are what start-up code left there.
   * - `unknown`: start-up code has built it, but no image says how.
   * - `printed`: it has a fingerprint.
   * - `opaque`: nothing in it can be seen.
   */
  nature: 'tracked' | 'unknown' | 'printed' | 'opaque';
  base?: Slots;
  entries?: Slots;
  /** The keys that a snapshot leaves out. */
  transient?: ReadonlySet<unknown>;
}

function withCells(holder: object, made: Slots | undefined, repeats: Repeats): Slots {
  const cells = cellsOf(holder).filter(({ key }) => !isLeftOut(holder, key));
  const slots = made && cells.length === 0 ? made : new Map(made);
  for (const { key, initial, history } of cells) {
    const state = fold(
      key,
      initial,
      history.filter(({ record }) => !repeats.isData(record, imageOf(holder)?.owner)),
    );
    if (state === ABSENT) slots.delete(key);
    else slots.set(key, state);
  }
  return slots;
}

/** What a scope, a hoisted function or its prototype has before any statement runs. They have no images. */
function innateSlots(object: object): Slots | undefined {
  // No statement sets the name of a function expression.
  const innate = (name: string): unknown =>
    typeof readSlot(object, name) === 'function' && !existingCell(object, name) ? readSlot(object, name) : undefined;
  if (isScope(object))
    return new Map(object[FACTS].liveClass ? [] : variablesOf(object).map((name) => [name, innate(name)]));
  const key = typeof object === 'function' ? siteOf(object) && 'prototype' : makerOf(object) && 'constructor';
  return key && new Map(Object.hasOwn(object, key) ? [[key, readSlot(object, key)]] : []);
}

export type Basis = Pick<Anchor, 'nature' | 'base' | 'entries'>;

export function basisOf(value: object | symbol, repeats: Repeats): Basis {
  if (typeof value === 'symbol' || types.isProxy(value)) return { nature: 'opaque' };
  const made = imageOf(value)?.slots ?? innateSlots(value);
  if (!made) return { nature: hasOpaqueContents(value) ? 'printed' : isTransparent(value) ? 'unknown' : 'opaque' };
  const entries = entriesOf(value);
  const madeEntries = entries && imageOf(entries)?.slots;
  if (entries && !madeEntries) return { nature: 'unknown' };
  return {
    nature: 'tracked',
    base: withCells(value, made, repeats),
    entries: entries && withCells(entries, madeEntries, repeats),
  };
}

/** For a holder that only some slots matter of. */
export function basisWith(holder: object, repeats: Repeats, keys: (key: unknown) => boolean = () => true): Basis {
  return { nature: 'tracked', base: new Map([...withCells(holder, undefined, repeats)].filter(([key]) => keys(key))) };
}

export function segmentOf(key: unknown, isEntry = false): string {
  if (typeof key === 'string' && !isEntry && /^#?[A-Za-z_$][\w$]*$/.test(key)) return `.${key}`;
  // An entry's key is the program's data, which does not belong in a report.
  const text = typeof key === 'number' || typeof key === 'symbol' ? String(key) : '…';
  return isEntry ? `.get(${text})` : `[${text}]`;
}

interface Path {
  parent?: Path;
  step: Step;
  key?: unknown;
  value?: unknown;
}

/** The way there as a programmer would write it. */
export function labelOf(path: Path | undefined): string {
  const segments: string[] = [];
  for (let at = path; at; at = at.parent) {
    const { step, key, value } = at;
    if (step === 'variable') return `${key === '$mltD' ? 'default' : String(key)}${segments.reverse().join('')}`;
    if (step === 'function')
      segments.push(String((typeof value === 'function' && ownValue(value, 'name')) || 'a function'));
    else if (step === 'receiver') return `this${segments.reverse().join('')}`;
    else if (step === 'commonjs') segments.push('module');
    else if (step === 'global') segments.push('globalThis');
    else if (key !== undefined && at.parent) segments.push(segmentOf(key, step === 'entry'));
  }
  return segments.reverse().join('');
}
