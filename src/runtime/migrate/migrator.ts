// Brings live objects and variables along with one update, as part of its transaction.
import type { StepPlan } from '../../model/plan.js';
import type { ShapePlan } from '../../model/shapes.js';
import { MIGRATION_HINT, wordingOf } from '../../model/state-findings.js';
import { lazy, see } from '../lazy.js';
import { RAN } from '../modules.js';
import type { Cell } from '../start-up/cells.js';
import { imageOf } from '../start-up/images.js';
import { ABSENT, type Key, PrivateKey } from '../start-up/slots.js';
import type { Workshop } from '../update/execution.js';
import { isHeapSmall } from '../update/heap.js';
import { withLiveValues } from '../update/merge.js';
import { Blocked } from '../update/replayer.js';
import type { Batch } from './batch.js';
import { mayHaveObjects, Sorter, takeCensus } from './census.js';
import { Conversion, type Materials, type Work } from './conversion.js';
import { Thrown } from './converters.js';
import { loadMigrations, repair } from './definitions.js';
import { exposePrivates } from './drafts.js';
import { Edits } from './edits.js';
import { misfit } from './fits.js';
import { Initialisers } from './initialisers.js';
import { LazyMigration } from './lazy-migration.js';
import { chainOf, hasRun, madeBy, prototypesOf } from './makers.js';
import { sandboxed } from './sandbox.js';
import { Shelf } from './shelf.js';
import { findingOf, inUse, Troubles } from './troubles.js';
import { currentValue, VariableMigration } from './variables.js';

/** Fewer objects than this, on a small heap, are converted at once: the search costs little, and settles the matter. */
const MANY = 10_000;

function needsObjects({ fields, rounds, gone, becomes, restores }: ShapePlan): boolean {
  return (
    Boolean(gone || becomes || restores) ||
    rounds.length > 0 ||
    fields.some((plan) => plan.change !== 'changed' || plan.refreshes || plan.gives)
  );
}

function isLazy(shapes: ShapePlan[]): boolean {
  if (shapes.length === 0 || shapes.some((shape) => !shape.lazy || prototypesOf(shape).length === 0)) return false;
  return shapes.some((shape) => shape.lazy === 'asked' || madeBy(shape) >= MANY) || !isHeapSmall();
}

export class Migrator {
  readonly #shop: Omit<Workshop, 'migrator'>;
  readonly #past: Shelf | undefined;
  readonly #variables: VariableMigration[];
  #materials: Materials | undefined;
  #lazy: LazyMigration | undefined;
  #work: Work = [];
  #conversion: Conversion | undefined;
  /** The objects that start-up code made, which an update may also merge with a twin. */
  readonly #imaged = new Map<object, Batch>();
  readonly #merged = new Set<object>();
  /** The steps that have to be up to date before anything is converted. */
  readonly #awaited = new Set<StepPlan>();
  readonly #state = { done: false };

  /** Finds the objects and reads the variables, so make it before anything is changed. */
  constructor(shop: Omit<Workshop, 'migrator'>, past: Shelf | undefined) {
    const { transaction } = shop;
    const { shapes, variables, migrations } = transaction.plan.state;
    [this.#shop, this.#past] = [shop, past];
    this.#variables = variables
      .filter(({ migrates }) => migrates)
      .map((plan) => new VariableMigration(plan, transaction))
      .filter(({ old }) => old !== ABSENT);
    const live = shapes.filter((shape) => needsObjects(shape) && mayHaveObjects(shape));
    if (live.length + this.#variables.length + migrations.length === 0) return;
    this.#materials = this.#gather();
    if (isLazy(live)) this.#lazy = new LazyMigration(new Sorter(live), this.#materials, transaction.journal);
    else if (live.length > 0 && transaction.maySearch(live[0].place, `the objects of ${live[0].title}`))
      this.#find(live);
    const names = new Set([
      ...live.flatMap(({ waitsFor }) => waitsFor),
      ...this.#variables.map(({ plan }) => plan.to.name),
    ]);
    const steps = transaction.plan.modules.flatMap((module) =>
      module.kind === 'script' ? module.blocks.flatMap((block) => block.steps) : [],
    );
    for (const step of steps)
      if (step.status !== 'same' && step.declares.some((name) => names.has(name))) this.#awaited.add(step);
  }

  get shelf(): Shelf | undefined {
    return this.#materials?.shelf;
  }

  #gather(): Materials {
    const { staged, plan } = this.#shop.transaction;
    const initialisers = new Initialisers((module) => staged.get(module)?.unit ?? module.units[0]);
    const shelf = new Shelf();
    for (const { fields, rounds } of plan.state.shapes) {
      const renamed = rounds.flatMap(({ renames }) => renames.flat());
      const isLossy = fields.some(({ change, key }) => change !== 'added' && !renamed.includes(key));
      for (const { converter } of isLossy ? rounds : []) if (converter) shelf.lossy.add(converter);
    }
    return {
      edits: new Edits(),
      troubles: new Troubles(),
      initialisers,
      past: this.#past,
      migrations: [],
      targets: plan.state.targets,
      shelf,
    };
  }

  #find(shapes: ShapePlan[]): void {
    const { batches, doubts } = takeCensus(shapes);
    for (const batch of batches) {
      if (lazy.active) batch.objects.forEach(see);
      for (const object of batch.objects) if (imageOf(object)) this.#imaged.set(object, batch);
    }
    this.#work = batches.map((batch) => [batch, batch.objects]);
    for (const [shape, { doubtful, doubt }] of doubts)
      for (const object of doubtful) this.#materials!.troubles.add('doubtful', object, shape, undefined, doubt);
  }

  /** Whether the field is the migration's business, and so not for a merge with the object's twin. */
  claims(object: object, key: Key): boolean {
    const batch = this.#imaged.get(object) ?? this.#lazy?.sorter.batchOf(object);
    if (!batch) return false;
    this.#merged.add(object);
    const name = key instanceof PrivateKey ? key.name : key;
    return batch.planned.some(({ plan, shape }) => {
      const field = plan.change === 'removed' ? batch.oldField(plan.key, shape) : undefined;
      if ((field?.name ?? plan.key) !== name) return false;
      if (plan.change !== 'added') return plan.change === 'removed' || plan.gives !== undefined || batch.hasConverter;
      const isSpecial =
        plan.initial?.timing === 'derived' ||
        key instanceof PrivateKey ||
        batch.hasConverter ||
        this.#state.done ||
        this.#lazy;
      return batch.isRenamed(plan.key, 1) || Boolean(plan.initial && isSpecial);
    });
  }

  /** The migration of the variable that the slot is, if there is one. */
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

  /** New start-up code must not meet old objects either. If it is too early for the migration, that waits. */
  beforeNewStep(evaluate: (id: string) => void): void {
    if (!this.#materials || this.#state.done || this.#awaited.size > 0) return;
    const { transaction } = this.#shop;
    const [mark, findings] = [transaction.journal.mark(), transaction.findings.length];
    try {
      for (const { source } of transaction.plan.state.migrations) if (source) evaluate(source.id);
      withLiveValues({ ...this.#shop, migrator: this }, () => this.#convert());
    } catch {
      transaction.journal.undoTo(mark);
      transaction.findings.length = findings;
      transaction.refused = false;
    }
  }

  /** Call it once the cells are closed. */
  finish(): void {
    const { transaction } = this.#shop;
    this.#warnOfKeptValues();
    try {
      if (this.#materials && !this.#state.done) this.#convert();
      this.#check();
      const repairs = this.#materials?.migrations.filter(({ definition }) => definition.repair) ?? [];
      if (repairs.length > 0) sandboxed(this.#shop, () => repairs.forEach((each) => repair(transaction, each)));
    } catch (error) {
      if (error instanceof Blocked)
        return transaction.holdBack(
          transaction.plan.state.migrations[0]?.place ?? transaction.plan.state.shapes[0].place,
          `the migration ${error.message}`,
        );
      if (!(error instanceof Thrown)) throw error;
      if (!transaction.heldBack)
        transaction.report('migration-throws', 'error', error.place, error.message, 'correct it, then update again');
    }
  }

  #convert(): void {
    const materials = this.#materials!;
    const { journal, plan } = this.#shop.transaction;
    const { edits, shelf } = materials;
    journal.set(this.#state, 'done', true);
    materials.migrations = loadMigrations(plan.state.migrations, this.#past);
    shelf.definitions = materials.migrations.map(({ definition }) => definition);
    const found = this.#work;
    journal.onUndo(() => {
      edits.undo();
      this.#work = found;
    });
    this.#conversion = new Conversion(materials);
    this.#lazy?.start();
    if (this.#work.length + this.#variables.length > 0)
      sandboxed(this.#shop, () => this.#convertNow(this.#conversion!));
    journal.atEnd(() => {
      for (const [batch, objects] of this.#work)
        for (const object of batch.hasConverter ? objects : []) shelf.seen.set(object, true);
      shelf.keep(edits);
      edits.clear();
    });
  }

  #convertNow(conversion: Conversion): void {
    const { migrations, shelf } = this.#materials!;
    conversion.begin(this.#work);
    for (const variable of this.#variables.filter(({ plan }) => plan.restores)) this.#restore(variable);
    migrations.forEach((migration, index) => {
      const hide = this.#work.map(([batch]) => exposePrivates(batch));
      try {
        const write = conversion.draft(this.#work, index);
        for (const variable of this.#variables) variable.convert(migration, index);
        this.#work = write();
      } finally {
        for (const each of hide) each();
      }
    });
    conversion.end(this.#work);
    for (const variable of this.#variables) variable.write(shelf);
  }

  #restore(variable: VariableMigration): void {
    if (!this.#past || variable.restore(this.#past)) return;
    const message = `\`${variable.plan.from.name}\` has changed since the migration converted it, so taking that back would lose data`;
    const hint = 'a rollback needs the migration to have a `down`; or update to the old code with a new migration';
    this.#shop.transaction.report('would-lose-data', 'error', variable.plan.place, message, hint);
  }

  #check(): void {
    const { transaction } = this.#shop;
    for (const [batch, objects] of this.#work) {
      this.#conversion!.fillerOf(batch).checkTypes(objects);
      for (const shape of batch.shapes.filter(({ gone }) => gone)) {
        const prototypes = prototypesOf(shape);
        const remains = (object: object): boolean =>
          [...chainOf(Reflect.getPrototypeOf(object))].some((link) => prototypes.includes(link));
        for (const object of objects.filter(remains)) this.#materials!.troubles.add('gone', object, shape);
      }
    }
    transaction.reportAll(
      this.#materials?.troubles.entries.flatMap((entry) => {
        const fillers = this.#work.map(([batch]) => this.#conversion!.fillerOf(batch));
        const isSolved = (object: object): boolean =>
          entry.trouble === 'lost'
            ? fillers.some((filler) => filler.isFilled(entry.field!, object))
            : entry.trouble === 'filled' && this.#merged.has(object);
        const objects = inUse(entry.objects.filter((object) => !isSolved(object)));
        return objects.length > 0 ? [findingOf({ ...entry, objects }, this.#past !== undefined)] : [];
      }) ?? [],
    );
    for (const plan of transaction.plan.state.variables.filter(({ expects }) => expects)) {
      const value = currentValue(plan);
      const detail =
        value === ABSENT || value === undefined ? undefined : misfit(value, plan.expects!.type, plan.to.name);
      if (detail)
        transaction.report(
          'type-changed',
          'error',
          plan.place,
          `the data in \`${plan.to.name}\` does not fit \`${plan.expects!.text}\` as it is now: ${detail}`,
          MIGRATION_HINT,
        );
    }
  }

  /** Objects that start-up code made have been built again, and so have the new value. */
  #warnOfKeptValues(): void {
    const { transaction } = this.#shop;
    const isUnattended = ({ rounds, restores, project }: ShapePlan): boolean =>
      project && !restores && !rounds.some(({ converter }) => converter);
    for (const shape of transaction.plan.state.shapes.filter((each) => isUnattended(each) && hasRun(each, RAN.later))) {
      for (const field of shape.fields.filter(
        ({ change, refreshes, gives }) => change === 'changed' && !refreshes && !gives,
      )) {
        const { code, message, hint } = wordingOf('kept', shape, field, 'the objects made so far');
        transaction.report(code, 'warning', field.place, message, hint);
      }
    }
  }
}
