// The services of one attempt to commit. `commit.ts` creates them, and each part asks only for those that it uses.
import type { MigrationHooks, MoveHooks } from './migration-hooks.js';
import type { CellViews } from './replay/cell-views.js';
import type { ChangedInputs } from './replay/changed-inputs.js';
import type { EffectLog } from './effects/effect-log.js';
import type { Transaction } from './transaction.js';

export interface CommitContext {
  /** The plan, the findings, and the journal that undoes a failed attempt. */
  transaction: Transaction;
  /** The variables and properties that the update has touched. */
  cellViews: CellViews;
  /** Undoes and repeats timers, listeners and routes. */
  effects: EffectLog;
  migrator: MigrationHooks;
  /** The declarations that have been renamed or moved. */
  moves: MoveHooks;
  /** The files other than modules that have changed. */
  inputs: ChangedInputs;
}

/** Some of the services, as in `Services<'transaction' | 'effects'>`. */
export type Services<Name extends keyof CommitContext> = Pick<CommitContext, Name>;
