// Migrates live objects and variables for one update. It chooses between eager and lazy conversion, and decides when to
// convert.
import type { StepPlan } from '../../model/plan.js';
import type { ShapePlan } from '../../model/plan-parts/shapes.js';
import type { Services } from '../commit/context.js';
import type { Journal } from '../commit/journal.js';
import { withLiveValues } from '../commit/merge/merge.js';
import type { MigrationHooks } from '../commit/migration-hooks.js';
import { Blocked } from '../commit/replay/commit-replay.js';
import type { Transaction } from '../commit/transaction.js';
import { classOf } from '../core/classes.js';
import type { SlotKey } from '../core/values.js';
import { isHeapSmall } from '../heap/inspector.js';
import { ABSENT } from '../heap/slots.js';
import type { Cell } from '../record/cell-history.js';
import type { ConversionInputs } from './convert/conversion.js';
import { Edits } from './convert/edits.js';
import { Initialisers } from './convert/initialisers.js';
import { loadMigrations, repair } from './definitions.js';
import { EagerMigration } from './eager-migration.js';
import { MigrationFailures } from './failures.js';
import { constructorsOf, madeBy, prototypesOf } from './find-constructors.js';
import { findInstances, InstanceSorter, mayHaveObjects } from './find-instances.js';
import { testInvariants } from './invariants.js';
import { LazyMigration } from './lazy/lazy-migration.js';
import { checkMemory } from './memory.js';
import { MigrationError } from './migration-error.js';
import { RollbackData } from './rollback-data.js';
import { sandboxed } from './sandbox.js';
import { keptValues, misfitVariables } from './static-findings.js';
import { valueOfVariable, VariableMigration } from './variables.js';

/**
 * Fewer objects than this, on a small heap, are converted eagerly: the search costs little, and leaves no work for
 * later.
 */
const MANY = 10_000;

export function needsObjects({ fields, rounds, gone, becomes, restores, hasNewInvariants }: ShapePlan): boolean {
  return (
    Boolean(gone || becomes || restores || hasNewInvariants) ||
    rounds.length > 0 ||
    fields.some((plan) => plan.change !== 'changed' || plan.refreshes || plan.gives)
  );
}

function isLazy(shapes: ShapePlan[]): boolean {
  if (shapes.length === 0 || shapes.some((shape) => !shape.lazy || prototypesOf(shape).length === 0)) return false;
  return shapes.some((shape) => shape.lazy === 'asked' || madeBy(shape) >= MANY) || !isHeapSmall();
}

function retirePrivates(shape: ShapePlan, journal: Journal): void {
  const keys = (change: string): string[] =>
    shape.fields.filter((each) => each.change === change).map(({ key }) => key);
  for (const liveClass of constructorsOf(shape).flatMap((each) => classOf(each) ?? []))
    journal.set(
      liveClass,
      'retired',
      [...liveClass.retired, ...keys('removed')].filter((key) => !keys('added').includes(key)),
    );
}

export function conversionInputs(
  { staged, plan: { state } }: Transaction,
  past: RollbackData | undefined,
): ConversionInputs {
  const initialisers = new Initialisers((module) => staged.get(module)?.unit ?? module.units[0]);
  const rollbackData = new RollbackData();
  for (const { fields, rounds } of state.shapes) {
    const renamed = rounds.flatMap(({ renames }) => renames.flat());
    const isLossy = fields.some(({ change, key }) => change !== 'added' && !renamed.includes(key));
    for (const { converter } of isLossy ? rounds : []) if (converter) rollbackData.lossy.add(converter);
  }
  return {
    edits: new Edits(),
    failures: new MigrationFailures(),
    initialisers,
    past,
    migrations: [],
    targets: state.targets,
    rollbackData,
  };
}

export class Migrator implements MigrationHooks {
  readonly #context: Services<'transaction' | 'cellViews' | 'effects'>;
  readonly #variables: VariableMigration[];
  /** Undefined if there is nothing to migrate. */
  readonly #inputs: ConversionInputs | undefined;
  readonly #eager: EagerMigration | undefined;
  readonly #lazy: LazyMigration | undefined;
  readonly #merged = new Set<object>();
  /** The steps that have to be up to date before anything is converted. */
  readonly #awaited = new Set<StepPlan>();
  readonly #state = { done: false };

  /** Finds the objects and reads the variables, so create it before the commit changes anything. */
  constructor(context: Services<'transaction' | 'cellViews' | 'effects'>, past: RollbackData | undefined) {
    const { transaction } = context;
    const { shapes, variables, migrations } = transaction.plan.state;
    this.#context = context;
    const converted = variables
      .filter(({ migrates }) => migrates)
      .map((plan) => new VariableMigration(plan, transaction, valueOfVariable(plan.from)));
    this.#variables = converted.filter(({ old }) => old !== ABSENT);
    const live = shapes.filter((shape) => needsObjects(shape) && mayHaveObjects(shape));
    if (live.length + this.#variables.length + migrations.length === 0) return;
    this.#inputs = conversionInputs(transaction, past);
    this.#eager = new EagerMigration(this.#inputs);
    const maySearch = (): boolean =>
      live.length > 0 && transaction.maySearch(live[0].place, `the objects of ${live[0].title}`);
    if (isLazy(live)) {
      if (transaction.policy.memory?.limit !== undefined && maySearch())
        checkMemory(transaction, findInstances(live).batches, this.#variables);
      this.#lazy = new LazyMigration(new InstanceSorter(live), this.#inputs, transaction.journal);
    } else {
      if (maySearch()) this.#eager.find(live);
      checkMemory(
        transaction,
        this.#eager.work.map(([batch]) => batch),
        this.#variables,
      );
    }
    for (const shape of live) retirePrivates(shape, transaction.journal);
    this.#await([...live.flatMap(({ waitsFor }) => waitsFor), ...this.#variables.map(({ plan }) => plan.to.name)]);
  }

  #await(names: string[]): void {
    for (const module of this.#context.transaction.plan.modules) {
      for (const step of module.kind === 'script' ? module.blocks.flatMap(({ steps }) => steps) : [])
        if (step.status !== 'same' && step.declares.some((name) => names.includes(name))) this.#awaited.add(step);
    }
  }

  get rollbackData(): RollbackData | undefined {
    return this.#inputs?.rollbackData;
  }

  claims(object: object, key: SlotKey): boolean {
    const batch = this.#eager?.withBaseline.get(object) ?? this.#lazy?.sorter.batchOf(object);
    if (batch) this.#merged.add(object);
    return batch?.claims(key, this.#state.done || this.#lazy !== undefined) ?? false;
  }

  variableAt(slot: Pick<Cell, 'holder' | 'key'>): VariableMigration | undefined {
    return this.#variables.find((variable) => variable.isTarget(slot));
  }

  awaitsConversion(cell: Cell): boolean {
    return !this.#state.done && this.variableAt(cell) !== undefined;
  }

  isSource(cell: Cell): boolean {
    return this.#variables.some((variable) => variable.isSource(cell));
  }

  passed(step: StepPlan): void {
    this.#awaited.delete(step);
  }

  /**
   * Converts early, so that new start-up code meets no old objects. If that fails, it is undone, and tried again at the
   * end.
   */
  beforeNewStep(evaluate: (id: string) => void): void {
    const inputs = this.#inputs;
    if (!inputs || this.#state.done || this.#awaited.size > 0) return;
    const { transaction } = this.#context;
    const mark = transaction.journal.mark();
    const findings = transaction.findings.length;
    try {
      for (const { source } of transaction.plan.state.migrations) if (source) evaluate(source.id);
      withLiveValues({ ...this.#context, migrator: this }, () => this.#convert(inputs));
    } catch {
      transaction.journal.undoTo(mark);
      transaction.findings.length = findings;
      transaction.refused = false;
    }
  }

  /** Converts what is left, runs repairs, and checks types and invariants. Call it after `closeCells`. */
  finish(): void {
    const { transaction } = this.#context;
    const { state } = transaction.plan;
    try {
      if (this.#inputs && !this.#state.done) this.#convert(this.#inputs);
      transaction.reportAll([...keptValues(state), ...(this.#eager?.findings(this.#merged) ?? [])]);
      const repairs = this.#inputs?.migrations.filter(({ definition }) => definition.repair) ?? [];
      const migrated = this.#eager?.work.map(([, objects]) => objects) ?? [];
      if (repairs.length > 0)
        sandboxed(this.#context, () => repairs.forEach((each) => migrated.push(repair(transaction, each))));
      transaction.reportAll(misfitVariables(state));
      testInvariants(transaction, migrated);
    } catch (error) {
      const { place } = state.migrations[0] ?? state.shapes[0] ?? {};
      if (error instanceof Blocked) return transaction.holdBack(place, `the migration ${error.message}`);
      if (!(error instanceof MigrationError)) throw error;
      // The migration may have thrown only because a step was skipped in this pass.
      if (!transaction.heldBack)
        transaction.report('migration-throws', 'error', error.place, error.message, 'correct it, then update again');
    }
  }

  #convert(inputs: ConversionInputs): void {
    const { journal, plan } = this.#context.transaction;
    const { rollbackData, past } = inputs;
    journal.set(this.#state, 'done', true);
    inputs.migrations = loadMigrations(plan.state.migrations, past);
    rollbackData.definitions = inputs.migrations.map(({ definition }) => definition);
    for (const variable of this.#variables) if (past && variable.plan.restores) variable.restore(past);
    this.#lazy?.start();
    const eager = this.#eager!;
    if (eager.work.length + this.#variables.length > 0)
      sandboxed(this.#context, () => eager.convert(this.#variables, journal));
  }
}
