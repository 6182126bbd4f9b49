// Works out what start-up code left in an object, from its baseline and the writes of later steps.
import { types } from 'node:util';
import { fold } from '../../runtime/commit/replay/cell-views.js';
import { classOfPrototype } from '../../runtime/core/classes.js';
import { FACTS, isScope, type ScopeObject, variablesOf } from '../../runtime/core/scope.js';
import { isObject, type SlotKey, type Slots } from '../../runtime/core/values.js';
import { isTransparent } from '../../runtime/heap/platform.js';
import { ABSENT, entriesOf, partsOf, privateKey, PROTOTYPE, readSlot } from '../../runtime/heap/slots.js';
import { chainOf } from '../../runtime/migrate/find-constructors.js';
import { baselineOf, isLeftOut, slotsOf } from '../../runtime/record/baselines.js';
import { cellsOf, existingCell } from '../../runtime/record/cells.js';
import { hasOpaqueContents } from '../../runtime/record/fingerprints.js';
import type { StartUpState } from '../anchor.js';
import { privateNamesOf } from '../changes.js';
import { resourceOf } from '../ownership.js';
import { isProjectInstance } from '../paths.js';
import { Repeats } from '../repeats.js';
import { makerOf, siteOf } from '../sites.js';

export const OPAQUE: StartUpState = { tracking: 'opaque' };

/** A named function expression has its own name as a variable, which no statement sets. */
function innateValue(scope: ScopeObject, name: string): unknown {
  const value = existingCell(scope, name) ? undefined : readSlot(scope, name);
  return typeof value === 'function' ? value : undefined;
}

/** What a scope, a hoisted function or its prototype has before any statement runs. These have no baselines. */
function innateSlots(object: object): Slots | undefined {
  if (isScope(object))
    return new Map(object[FACTS].liveClass ? [] : variablesOf(object).map((name) => [name, innateValue(object, name)]));
  const key = typeof object === 'function' ? siteOf(object) && 'prototype' : makerOf(object) && 'constructor';
  return key && isTransparent(object)
    ? new Map(Object.hasOwn(object, key) ? [[key, readSlot(object, key)]] : [])
    : undefined;
}

/** With no record to go by, functions, servers and the like are taken to be start-up's, and all else to be data. */
function guessed(slots: Iterable<[SlotKey, unknown]>): Slots {
  const isBuilt = (value: unknown): boolean =>
    typeof value === 'function' ||
    (isObject(value) &&
      (baselineOf(value) !== undefined || (!isTransparent(value) && resourceOf(value) !== undefined)));
  return new Map([...slots].filter(([key, state]) => key === PROTOTYPE || partsOf(key, state).some(isBuilt)));
}

export class StartUpStates {
  readonly #repeats = new Repeats();
  readonly #isAssigned: (name: string) => boolean;

  /** `isAssigned` tells the names of properties that the project's text assigns to. */
  constructor(isAssigned: (name: string) => boolean) {
    this.#isAssigned = isAssigned;
  }

  #withCells(holder: object, made?: Slots): Slots {
    const cells = cellsOf(holder).filter(({ key }) => !isLeftOut(holder, key));
    const slots = made && cells.length === 0 ? made : new Map(made);
    for (const { key, initial, history } of cells) {
      const state = fold(
        key,
        initial,
        history.filter(({ record }) => !this.#repeats.isData(record, baselineOf(holder)?.owner)),
      );
      if (state === ABSENT) slots.delete(key);
      else slots.set(key, state);
    }
    return slots;
  }

  of(value: object | symbol): StartUpState {
    if (typeof value === 'symbol' || types.isProxy(value)) return OPAQUE;
    const made = baselineOf(value)?.slots ?? innateSlots(value);
    if (!made && hasOpaqueContents(value)) return { tracking: 'fingerprinted' };
    if (!made) return isTransparent(value) ? { tracking: 'unknown' } : this.#ofOpaque(value);
    const entries = entriesOf(value);
    const madeEntries = entries && baselineOf(entries)?.slots;
    if (entries && !madeEntries) return { tracking: 'unknown' };
    return {
      tracking: 'tracked',
      base: this.#withCells(value, made),
      entries: entries && this.#withCells(entries, madeEntries),
    };
  }

  /** The project may have put properties on a server, or have a class of its own that extends one. */
  #ofOpaque(object: object): StartUpState {
    const writers = cellsOf(object).filter(({ history }) =>
      history.some(({ record }) => record.run.module?.file.project),
    );
    const written = new Map([...this.#withCells(object)].filter(([key]) => writers.some((cell) => cell.key === key)));
    const own =
      isProjectInstance(object) && !makerOf(object) ? this.#fieldsOf(object).filter((key) => !written.has(key)) : [];
    if (written.size + own.length === 0) return OPAQUE;
    const base = new Map([...guessed(own.map((key) => [key, readSlot(object, key)])), ...written]);
    const only = [...written.keys(), ...own];
    return { tracking: only.every((key) => base.has(key)) ? 'tracked' : 'unknown', base, only };
  }

  #fieldsOf(object: object): SlotKey[] {
    const declared = [...chainOf(Reflect.getPrototypeOf(object))].flatMap(
      (link) => classOfPrototype(link)?.fields ?? [],
    );
    const named = Object.keys(object).filter((key) => declared.includes(key) || this.#isAssigned(key));
    return [...named, ...privateNamesOf(object).map(privateKey)];
  }

  /** For a holder that has no baseline, and whose slots are all written by statements. */
  ofWritten(holder: object, isWanted: (key: unknown) => boolean = () => true): StartUpState & { base: Slots } {
    return { tracking: 'tracked', base: new Map([...this.#withCells(holder)].filter(([key]) => isWanted(key))) };
  }

  /** For an object that start-up code has made and kept in no variable. */
  ofStray(object: object): StartUpState {
    return baselineOf(object) || !isTransparent(object)
      ? this.of(object)
      : { tracking: 'unknown', base: guessed(slotsOf(object) ?? []) };
  }
}
