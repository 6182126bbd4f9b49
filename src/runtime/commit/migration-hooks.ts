// The hooks through which the walk over start-up code works with migrations. `migrate/migrator.ts` implements them.
import type { StepPlan } from '../../model/plan.js';
import type { NamedValues, SlotKey } from '../core/values.js';
import type { Cell } from '../record/cell-history.js';
import type { CodeRecord, CodeRun, StartUpRun } from '../record/records.js';

export interface MigrationHooks {
  /** Whether a migration sets this field, so that a merge with the object's counterpart must leave it alone. */
  claims(object: object, key: SlotKey): boolean;
  /** The migration whose result goes into this variable, if there is one. */
  variableAt(cell: Cell): { isRenameOnly: boolean; old: unknown } | undefined;
  /** Whether the cell is a variable whose converter has yet to run. */
  awaitsConversion(cell: Cell): boolean;
  /** Whether the cell is part of an old value, which a converter must find unchanged. */
  isSource(cell: Cell): boolean;
  /** Called once the step is up to date. */
  passed(step: StepPlan): void;
  /** Called before new start-up code runs that may read live objects. `evaluate` brings a module up to date. */
  beforeNewStep(evaluate: (id: string) => void): void;
}

/** How running steps take in the declarations that have moved. `replay/moves.ts` implements it, and says more. */
export interface MoveHooks {
  arrive(run: CodeRun, step: StepPlan): CodeRecord | undefined;
  replace(fresh: CodeRecord, values: NamedValues): boolean;
  functionFor(run: StartUpRun, name: SlotKey, fresh: unknown): unknown;
}
