// Converts objects and variables inside the update's transaction.
import type { Finding } from '../../model/findings/finding.js';
import type { ShapePlan } from '../../model/shapes.js';
import { lazy, see } from '../core/lazy.js';
import { baselineOf } from '../record/baselines.js';
import type { Journal } from '../commit/journal.js';
import type { Batch } from './convert/batch.js';
import { takeCensus } from './find-instances.js';
import { Conversion, type ConversionInputs, type ConversionWork } from './convert/conversion.js';
import { exposePrivates } from './convert/drafts.js';
import { chainOf, prototypesOf } from './find-constructors.js';
import { type MigrationFailure, findingOf, inUse } from './failures.js';
import type { VariableMigration } from './variables.js';

export class EagerMigration {
  /** The objects that start-up code made, which an update may also merge with a twin. */
  readonly imaged = new Map<object, Batch>();
  work: ConversionWork = [];
  readonly #materials: ConversionInputs;
  #conversion!: Conversion;

  constructor(materials: ConversionInputs) {
    this.#materials = materials;
  }

  find(shapes: ShapePlan[]): void {
    const { batches, doubts } = takeCensus(shapes);
    for (const batch of batches) {
      if (lazy.active) batch.objects.forEach(see);
      for (const object of batch.objects) if (baselineOf(object)) this.imaged.set(object, batch);
    }
    this.work = batches.map((batch) => [batch, batch.objects]);
    for (const [shape, { doubtful, doubt }] of doubts)
      for (const object of doubtful) this.#materials.troubles.add('doubtful', object, shape, undefined, doubt);
  }

  convert(variables: VariableMigration[], journal: Journal): void {
    const { migrations, edits, rollbackData } = this.#materials;
    const conversion = (this.#conversion = new Conversion(this.#materials));
    journal.set(this as EagerMigration, 'work', this.work);
    journal.onUndo(() => edits.undo());
    conversion.begin(this.work);
    for (const index of migrations.keys()) this.#runRound(index, variables);
    conversion.end(this.work);
    for (const variable of variables) variable.write(rollbackData);
    journal.atEnd(() => this.#shelve());
  }

  #runRound(index: number, variables: VariableMigration[]): void {
    const hide = this.work.map(([batch]) => exposePrivates(batch));
    try {
      const write = this.#conversion.draft(this.work, index);
      for (const variable of variables) variable.convert(this.#materials.migrations[index], index);
      this.work = write();
    } finally {
      for (const each of hide) each();
    }
  }

  #shelve(): void {
    const { edits, rollbackData } = this.#materials;
    for (const [batch, objects] of this.work)
      for (const object of batch.hasConverter ? objects : []) rollbackData.seen.set(object, true);
    rollbackData.keep(edits);
    edits.clear();
  }

  /** Call it once the update has done all that it can for the objects. `merged` are those that have had a twin. */
  findings(merged: Set<object>): Finding[] {
    const { troubles, past } = this.#materials;
    for (const [batch, objects] of this.work) {
      this.#conversion.fillerOf(batch).checkTypes(objects);
      for (const shape of batch.shapes.filter(({ gone }) => gone)) this.#checkMoved(shape, objects);
    }
    return troubles.entries.flatMap((entry) => {
      const objects = inUse(entry.objects.filter((object) => !this.#isSolved(entry, object, merged)));
      return objects.length > 0 ? [findingOf({ ...entry, objects }, past !== undefined)] : [];
    });
  }

  #checkMoved(shape: ShapePlan, objects: object[]): void {
    const prototypes = prototypesOf(shape);
    const remains = (object: object): boolean =>
      [...chainOf(Reflect.getPrototypeOf(object))].some((link) => prototypes.includes(link));
    for (const object of objects.filter(remains)) this.#materials.troubles.add('gone', object, shape);
  }

  #isSolved({ trouble, field }: MigrationFailure, object: object, merged: Set<object>): boolean {
    if (trouble !== 'lost') return trouble === 'filled' && merged.has(object);
    return this.work.some(([batch]) => this.#conversion.fillerOf(batch).isFilled(field!, object));
  }
}
