// One update's lazy migration. It converts each object on its first use, or when the background sweep reaches it.
import type { Settling, ShapePlan } from '../../../model/plan-parts/shapes.js';
import type { Journal } from '../../commit/journal.js';
import { invariantFailure, invariantsOf } from '../../contracts/invariants.js';
import { create } from '../../heap/fields.js';
import { ABSENT } from '../../heap/slots.js';
import { tracer } from '../../record/tracer.js';
import type { Batch } from '../convert/batch.js';
import { Conversion, type ConversionInputs, type ConversionWork } from '../convert/conversion.js';
import { exposePrivates } from '../convert/drafts.js';
import { Edits } from '../convert/edits.js';
import { findingOf, MigrationFailures } from '../failures.js';
import { madeBy } from '../find-constructors.js';
import type { InstanceSorter } from '../find-instances.js';
import { backlog } from './backlog.js';
import { guardPrototypes } from './barriers.js';

export class LazyMigration {
  readonly sorter: InstanceSorter;
  readonly progress: Settling;
  /** False until its update has got far enough for objects to be converted. */
  isReady = false;
  readonly #source: ConversionInputs;
  readonly #journal: Journal;
  #inputs!: ConversionInputs;
  #conversion!: Conversion;
  readonly #made: Map<ShapePlan, number>;
  readonly #counts = new Map<Batch, number>();
  readonly #cleanUps: (() => void)[] = [];
  #isCertain = false;

  constructor(sorter: InstanceSorter, inputs: ConversionInputs, journal: Journal) {
    this.sorter = sorter;
    this.#source = inputs;
    this.#journal = journal;
    this.#made = new Map(sorter.shapes.map((shape) => [shape, madeBy(shape)]));
    const atMost = sorter.isCounted ? [...this.#made.values()].reduce((sum, each) => sum + each) : undefined;
    this.progress = {
      shapes: sorter.shapes.map(({ name }) => name),
      converted: 0,
      atMost,
      state: 'sweeping',
      failed: 0,
    };
    // The batches are created now, because the keys of old fields have to be looked up while the old version runs.
    for (const prototype of [...sorter.prototypes.values()].flat()) sorter.applies(create(prototype));
    backlog.add(this, journal);
  }

  get watched(): string[] {
    const asked = this.sorter.shapes.filter(({ lazy }) => lazy === 'asked');
    return asked.flatMap(({ keys, fields }) => [...keys, ...fields.map(({ key }) => key)]);
  }

  start(): void {
    this.#inputs = { ...this.#source, edits: new Edits(), failures: new MigrationFailures() };
    this.#conversion = new Conversion(this.#inputs);
    // Constants are evaluated now, before a later update can change them.
    for (const batch of this.sorter.batches)
      for (const { plan, initialise } of this.#conversion.defaultsOf(batch).added)
        if (plan.initial?.timing === 'constant') initialise?.(batch.after.prototype!);
    this.#shareStamp();
    this.#journal.set<LazyMigration, 'isReady'>(this, 'isReady', true);
    this.#journal.atEnd(() => (this.#isCertain = true));
    this.#journal.onUndo(() => this.end());
    this.#cleanUps.push(guardPrototypes(this.sorter));
  }

  /**
   * Uses one hidden private field both for a removed field's old value and as the mark of a converted object. That
   * field then fits the space that the removed one has left, so the object does not grow.
   */
  #shareStamp(): void {
    const { rollbackData, migrations } = this.#inputs;
    const [name] = this.sorter.batches.flatMap((batch) => [...this.#conversion.defaultsOf(batch).removedNames]);
    if (name !== undefined && migrations.length === 0) rollbackData.before.set(name, rollbackData.seen);
  }

  mark(object: object): void {
    const { seen } = this.#source.rollbackData;
    if (!seen.has(object) && this.sorter.applies(object)) seen.set(object, ABSENT);
  }

  isStale(object: object): boolean {
    return this.isReady && !this.#source.rollbackData.seen.has(object) && this.sorter.batchOf(object) !== undefined;
  }

  convert(object: object): void {
    const batch = this.sorter.batchOf(object)!;
    if (!this.#counts.has(batch) && batch.hasConverter) this.#cleanUps.push(exposePrivates(batch));
    this.#counts.set(batch, (this.#counts.get(batch) ?? 0) + 1);
    // A conversion that this one triggers has edits and failures of its own.
    const inputs = this.#inputs;
    const { edits: outerEdits, failures: outerFailures } = inputs;
    const edits = (inputs.edits = new Edits());
    inputs.failures = new MigrationFailures();
    const failure = tracer.record ? tracer.untraced(() => this.#attempt(batch, object)) : this.#attempt(batch, object);
    inputs.edits = outerEdits;
    inputs.failures = outerFailures;
    if (failure !== undefined) this.#fail(edits, failure);
    else this.progress.converted += 1;
    const { rollbackData } = inputs;
    rollbackData.keep(edits);
    if (!rollbackData.seen.has(object))
      rollbackData.seen.set(object, batch.hasConverter && failure === undefined ? true : ABSENT);
    if (!this.#isCertain) this.#journal.onUndo(() => edits.undo());
    if (failure === undefined && batch.hasConverter) this.#testInvariants(object);
  }

  /** Only warns, since it is too late to refuse the update. */
  #testInvariants(object: object): void {
    const failure = invariantsOf(object)
      .map((each) => invariantFailure(each, object))
      .find(Boolean);
    if (failure) this.#note(failure, 'an object has been converted wrongly');
  }

  #attempt(batch: Batch, object: object): string | undefined {
    const conversion = this.#conversion;
    const { migrations, failures, past } = this.#inputs;
    const work: ConversionWork = [[batch, [object]]];
    try {
      conversion.begin(work);
      for (let index = 0; index < migrations.length; index += 1) conversion.draft(work, index)();
      conversion.end(work);
      conversion.defaultsOf(batch).checkTypes(work[0][1]);
    } catch (error) {
      return (error as Error).message;
    }
    const entry = failures.entries.find(
      ({ problem, field }) => problem !== 'lost' || !conversion.defaultsOf(batch).isFilled(field, object),
    );
    return entry && findingOf(entry, past !== undefined).message;
  }

  #fail(edits: Edits, failure: string): void {
    edits.undo();
    this.#note(failure, 'an object keeps its old shape');
  }

  #note(failure: string, consequence: string): void {
    this.progress.failed += 1;
    if (this.progress.failure !== undefined) return;
    this.progress.failure = failure;
    process.emitWarning(`${consequence}: ${failure}`, 'MoultWarning');
  }

  /** Whether as many objects have been converted as the constructors ever made. */
  get isComplete(): boolean {
    return this.sorter.isComplete(
      (batch) => this.#counts.get(batch) ?? 0,
      (shape) => this.#made.get(shape)!,
    );
  }

  end(): void {
    for (const cleanUp of this.#cleanUps.splice(0).reverse()) cleanUp();
  }
}
