// Runs one migration's converters. Each must see the objects unchanged, so nothing is written until all are done.
import { types } from 'node:util';
import type { Converter, Migration } from '../../../model/migration.js';
import type { MigrationPlan } from '../../../model/plan-parts/shapes.js';
import { isObject, ownValue } from '../../core/values.js';
import { tracer } from '../../record/tracer.js';
import { valueNamed } from '../find-constructors.js';
import { MigrationError } from '../migration-error.js';
import { type Drafter, replaceDraft } from './drafts.js';

/** A migration's plan, with the object that its file exports. */
export interface LoadedMigration {
  plan: MigrationPlan;
  definition: Migration;
}

export function converterFailure({ name, places, place }: MigrationPlan, key: string, error: unknown): MigrationError {
  return new MigrationError(`the converter of \`${key}\` in ${name}`, places[key] ?? place, error);
}

export function synchronous<T>(result: T): T {
  if (!types.isPromise(result)) return result;
  result.catch(() => {});
  throw new TypeError('it returns a promise, but an update takes place all at once');
}

/** What one migration's converters have done to the drafts of a batch. */
export interface ConverterResult {
  /** Triples of an object, a key and its new value. */
  changes: unknown[];
  /** The prototype that each object is to move to. */
  moves: Map<object, object>;
}

/** The object that a converter is reading, which it may not write to. */
export const converting: { old: object | undefined } = { old: undefined };

/**
 * The prototype of the class that a converter returns or names. `(old, next) => (next.a = 'x')` also returns a string,
 * so a string counts only in the form `FILE#Class`.
 */
function prototypeFrom(result: unknown): object | undefined {
  const target =
    typeof result === 'string' && /^[^\s#]+\.[cm]?[jt]sx?#[\w$]+$/.test(result) ? valueNamed(result) : result;
  const prototype = typeof target === 'function' ? ownValue(target, 'prototype') : undefined;
  return isObject(prototype) ? prototype : undefined;
}

export function runConverters(
  { plan, definition }: LoadedMigration,
  keys: string[],
  objects: object[],
  drafter: Drafter,
): ConverterResult {
  const outcome: ConverterResult = { changes: [], moves: new Map() };
  const converters = keys.map((key) => definition.classes![key] as Converter);
  const outerOld = converting.old;
  const outerNext = tracer.draft;
  let index = 0;
  try {
    for (const object of objects) {
      const draft = drafter.draftOf(object);
      converting.old = object;
      tracer.draft = draft;
      let target: object | undefined;
      for (index = 0; index < converters.length; index += 1) {
        const result = converters[index](object, draft);
        if (result !== undefined) target = prototypeFrom(synchronous(result)) ?? target;
      }
      index = 0;
      target ??= drafter.prototypeOf(draft);
      if (target) outcome.moves.set(object, target);
      if (plan.handsOutDrafts) replaceDraft(draft, object);
      drafter.compare(object, draft, outcome.changes);
    }
  } catch (error) {
    throw converterFailure(plan, keys[index], error);
  } finally {
    converting.old = outerOld;
    tracer.draft = outerNext;
  }
  return outcome;
}
