// Loads an update's migrations, and runs their repairs.
import type { LiveState, Migration } from '../../model/migration.js';
import type { Plan } from '../../model/plan.js';
import type { MigrationPlan } from '../../model/plan-parts/shapes.js';
import type { Transaction } from '../commit/transaction.js';
import { valueOf } from '../core/export-sources.js';
import { see } from '../core/lazy.js';
import { registry } from '../core/modules.js';
import { isObject, ownValue } from '../core/values.js';
import { objectsInheriting } from '../heap/inspector.js';
import { ABSENT } from '../heap/slots.js';
import { tracer } from '../record/tracer.js';
import { isInstance } from './convert/batch.js';
import { type LoadedMigration, synchronous } from './convert/converters.js';
import { inUse } from './failures.js';
import { valueNamed } from './find-constructors.js';
import { MigrationError } from './migration-error.js';
import type { RollbackData } from './rollback-data.js';

function definitionOf({ source, name, place }: MigrationPlan): Migration {
  try {
    const { origin } = source!;
    const value = valueOf(origin) as Migration & { default?: Migration };
    return origin.kind === 'exports' ? (value.default ?? value) : value;
  } catch (error) {
    throw new MigrationError(name, place, error);
  }
}

/**
 * The migrations to run. For a rollback, these are their `down` parts, the last one first, which have to be loaded
 * again if the process is no longer the one that was updated.
 */
export function loadMigrations(plans: MigrationPlan[], past: RollbackData | undefined): LoadedMigration[] {
  return plans.map((plan, index) => ({
    plan,
    definition: past
      ? ((past.definitions.at(-1 - index) ?? (plan.source && definitionOf(plan)))?.down ?? {})
      : definitionOf(plan),
  }));
}

export function liveState({ program }: Plan, maySearch: (name: string) => boolean): LiveState {
  const instances = (name: string): object[] => {
    const isLoaded = [...registry.modules.values()].some(({ file }) =>
      name.replace(/^\.\//, '').startsWith(`${file.name}#`),
    );
    if (!isLoaded && program.files.some((file) => name.startsWith(`${file.name}#`))) return [];
    const prototype = ownValue(Object(valueNamed(name)), 'prototype');
    if (!isObject(prototype)) throw new TypeError(`${name} is not a class`);
    if (!maySearch(name)) return [];
    return inUse(objectsInheriting(prototype).filter(isInstance)).map(see);
  };
  return {
    variable: <T>(name: string) => valueNamed(name) as T,
    instances: <T>(name: string) => tracer.untraced(() => instances(name)) as T[],
  };
}

/** Runs a migration's `repair`. Returns the objects that it asked for, whose invariants have to be tested. */
export function repair(transaction: Transaction, { plan, definition }: LoadedMigration): object[] {
  const state = liveState(transaction.plan, (name) => transaction.maySearch(plan.place, `the objects of ${name}`));
  const found: object[][] = [];
  const instances = <T>(name: string): T[] => [...found[found.push(state.instances(name)) - 1]] as T[];
  const variable = <T>(name: string): T => {
    const dropped = transaction.dropped.find(
      (each) => each.live !== ABSENT && `${each.file}#${each.name}` === name.replace(/^\.\//, ''),
    );
    if (dropped) dropped.isRepaired = true;
    return dropped ? (dropped.live as T) : state.variable(name);
  };
  try {
    synchronous(definition.repair?.({ variable, instances }));
    return found.flat();
  } catch (error) {
    throw transaction.refused
      ? error
      : new MigrationError(`\`repair\` in ${plan.name}`, plan.places['repair'] ?? plan.place, error);
  }
}
