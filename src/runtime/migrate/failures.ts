// Collects the objects that cannot be migrated, and reports those that the program can still reach.
import { count as counted } from '../../base/text.js';
import type { Finding } from '../../model/findings/finding.js';
import { type MigrationProblem, wordingOf } from '../../model/findings/state.js';
import type { FieldPlan, ShapePlan } from '../../model/plan-parts/shapes.js';
import { registry } from '../core/modules.js';
import { entryIn } from '../core/values.js';
import { heldBy, programRoots, reachable } from '../heap/traversal.js';
import { baselineOf } from '../record/baselines.js';
import { recordsWithin } from '../record/records.js';

/** The objects that have one problem with one shape or field. */
export interface MigrationFailure {
  problem: MigrationProblem;
  shape: ShapePlan;
  field: FieldPlan | undefined;
  detail: string | undefined;
  objects: object[];
}

/** With more objects than this, some are surely in use, and are not just left over from start-up. */
const MAX_EXAMINED = 10_000;
/** These are only warnings in a dependency, because the project cannot write a migration that would do better. */
const MINOR_IN_DEPENDENCIES = new Set<MigrationProblem>(['gone', 'doubtful', 'unmovable', 'filled']);

export class MigrationFailures {
  readonly #entries = new Map<object, Map<MigrationProblem, MigrationFailure>>();

  get entries(): MigrationFailure[] {
    return [...this.#entries.values()].flatMap((each) => [...each.values()]);
  }

  add(problem: MigrationProblem, object: object, shape: ShapePlan, field?: FieldPlan, detail?: string): void {
    const own = entryIn(this.#entries, field ?? shape, () => new Map());
    entryIn(own, problem, () => ({ problem, shape, field, detail, objects: [] })).objects.push(object);
  }

  clear(): void {
    this.#entries.clear();
  }
}

/**
 * Leaves out the objects that only moult keeps alive: those that removed code held, for a rollback, and those in
 * baselines.
 */
export function inUse(objects: object[]): object[] {
  if (objects.length === 0 || objects.length > MAX_EXAMINED) return objects;
  const modules = [...registry.modules.values()];
  const dormant = recordsWithin(modules.filter((module) => module.dormant).map(({ run }) => run));
  const runs = new Set(recordsWithin(modules.map(({ run }) => run)).map(({ run }) => run));
  const retired = reachable(
    objects,
    heldBy([...dormant, ...[...runs].flatMap(({ removedSteps }) => [...removedSteps.values()])]),
  );
  const suspects = new Set(objects.filter((object) => retired.has(object) || baselineOf(object)));
  const live = reachable(suspects, programRoots());
  return objects.filter((object) => !suspects.has(object) || live.has(object));
}

export function findingOf({ problem, shape, field, detail, objects }: MigrationFailure, isRollback: boolean): Finding {
  const count = counted(objects.length, 'live object');
  const isMinor = (!shape.project && MINOR_IN_DEPENDENCIES.has(problem)) || (isRollback && problem === 'gone');
  return {
    ...wordingOf(problem, shape, field, count, detail),
    severity: isMinor ? 'warning' : 'error',
    ...(field ?? shape).place,
  };
}
