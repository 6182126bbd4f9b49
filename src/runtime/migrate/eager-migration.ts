// Converts objects and variables inside the update's transaction.
import type { Finding } from '../../model/findings/finding.js';
import type { ShapePlan } from '../../model/plan-parts/shapes.js';
import type { Journal } from '../commit/journal.js';
import { lazy, see } from '../core/lazy.js';
import { baselineOf } from '../record/baselines.js';
import type { Batch } from './convert/batch.js';
import { Conversion, type ConversionInputs, type ConversionWork } from './convert/conversion.js';
import { exposePrivates } from './convert/drafts.js';
import { findingOf, inUse, type MigrationFailure } from './failures.js';
import { chainOf, prototypesOf } from './find-constructors.js';
import { findInstances } from './find-instances.js';
import type { VariableMigration } from './variables.js';

export class EagerMigration {
  /** The objects that start-up code made, which the update may also merge with a fresh counterpart. */
  readonly withBaseline = new Map<object, Batch>();
  work: ConversionWork = [];
  readonly #inputs: ConversionInputs;
  #conversion!: Conversion;

  constructor(inputs: ConversionInputs) {
    this.#inputs = inputs;
  }

  find(shapes: ShapePlan[]): void {
    const { batches, doubts } = findInstances(shapes);
    for (const batch of batches) {
      if (lazy.active) batch.objects.forEach(see);
      for (const object of batch.objects) if (baselineOf(object)) this.withBaseline.set(object, batch);
    }
    this.work = batches.map((batch) => [batch, batch.objects]);
    for (const [shape, { doubtful, doubt }] of doubts)
      for (const object of doubtful) this.#inputs.failures.add('doubtful', object, shape, undefined, doubt);
  }

  convert(variables: VariableMigration[], journal: Journal): void {
    const { migrations, edits, rollbackData } = this.#inputs;
    const conversion = (this.#conversion = new Conversion(this.#inputs));
    journal.set<EagerMigration, 'work'>(this, 'work', this.work);
    journal.onUndo(() => edits.undo());
    conversion.begin(this.work);
    for (const index of migrations.keys()) this.#runRound(index, variables);
    conversion.end(this.work);
    for (const variable of variables) variable.write(rollbackData);
    journal.atEnd(() => this.#keepForRollback());
  }

  #runRound(index: number, variables: VariableMigration[]): void {
    const hide = this.work.map(([batch]) => exposePrivates(batch));
    try {
      const write = this.#conversion.draft(this.work, index);
      for (const variable of variables) variable.convert(this.#inputs.migrations[index], index);
      this.work = write();
    } finally {
      for (const each of hide) each();
    }
  }

  #keepForRollback(): void {
    const { edits, rollbackData } = this.#inputs;
    for (const [batch, objects] of this.work)
      for (const object of batch.hasConverter ? objects : []) rollbackData.seen.set(object, true);
    rollbackData.keep(edits);
    edits.clear();
  }

  /**
   * The findings for objects that could not be converted. Call it after conversion and merging. `merged` are the
   * objects that were merged with a fresh counterpart.
   */
  findings(merged: Set<object>): Finding[] {
    const { failures, past } = this.#inputs;
    for (const [batch, objects] of this.work) {
      this.#conversion.defaultsOf(batch).checkTypes(objects);
      for (const shape of batch.shapes.filter(({ gone }) => gone)) this.#checkMoved(shape, objects);
    }
    return failures.entries.flatMap((entry) => {
      const objects = inUse(entry.objects.filter((object) => !this.#isSolved(entry, object, merged)));
      return objects.length > 0 ? [findingOf({ ...entry, objects }, past !== undefined)] : [];
    });
  }

  #checkMoved(shape: ShapePlan, objects: object[]): void {
    const prototypes = prototypesOf(shape);
    const remains = (object: object): boolean =>
      [...chainOf(Reflect.getPrototypeOf(object))].some((link) => prototypes.includes(link));
    for (const object of objects.filter(remains)) this.#inputs.failures.add('gone', object, shape);
  }

  #isSolved({ problem, field }: MigrationFailure, object: object, merged: Set<object>): boolean {
    if (problem !== 'lost') return problem === 'filled' && merged.has(object);
    return this.work.some(([batch]) => this.#conversion.defaultsOf(batch).isFilled(field, object));
  }
}
