// Converts batches of objects to their new shape. A lazy migration uses it for one object at a time.
import type { FieldPlan, MakerSite, ShapePlan } from '../../../model/plan-parts/shapes.js';
import { entryIn, isObject, ownValue } from '../../core/values.js';
import { FieldLayout, type FieldName, PROTOTYPE_FIELD } from '../../heap/fields.js';
import { ABSENT } from '../../heap/slots.js';
import { chainOf, prototypesOf } from '../find-constructors.js';
import { MigrationError } from '../migration-error.js';
import type { RollbackData } from '../rollback-data.js';
import { Batch } from './batch.js';
import { type ConverterResult, type LoadedMigration, runConverters } from './converters.js';
import { type ConversionTools, DefaultConversion } from './default-conversion.js';
import { Drafter } from './drafts.js';
import { EDIT } from './edits.js';
import { move } from './moves.js';
import { restore } from './restore.js';

/** The objects to convert, by batch. */
export type ConversionWork = [batch: Batch, objects: object[]][];

/** All that one update's conversions need. */
export interface ConversionInputs extends ConversionTools {
  migrations: LoadedMigration[];
  /** The classes that converters may move objects to. */
  targets: ShapePlan[];
  rollbackData: RollbackData;
}

export class Conversion {
  readonly #inputs: ConversionInputs;
  readonly #defaults = new Map<Batch, DefaultConversion>();
  readonly #drafters = new Map<Batch, Drafter>();
  readonly #destinations = new Map<Batch, Map<object, Batch>>();

  constructor(inputs: ConversionInputs) {
    this.#inputs = inputs;
  }

  defaultsOf(batch: Batch): DefaultConversion {
    return entryIn(this.#defaults, batch, () => new DefaultConversion(batch, this.#inputs));
  }

  /** Gives objects their new classes, and the fields that need nothing from a migration. */
  begin(work: ConversionWork): void {
    const { past } = this.#inputs;
    for (const [batch, objects] of work) {
      for (const shape of batch.shapes) if (shape.becomes) this.#become(batch, objects, shape, shape.becomes);
      if (past) restore(batch, objects, past, this.#inputs);
      this.defaultsOf(batch).fill(objects, false);
      this.#rename(batch, objects, -1);
    }
  }

  /** Runs one migration's converters, and returns the function that writes their drafts. */
  draft(work: ConversionWork, migration: number): () => ConversionWork {
    for (const [batch, objects] of work) this.#rename(batch, objects, migration);
    const outcomes = work.map(([batch, objects]) => {
      const keys = batch.convertersOf(migration);
      return keys.length > 0
        ? runConverters(this.#inputs.migrations[migration], keys, objects, this.#drafterOf(batch))
        : undefined;
    });
    return () => {
      const next: ConversionWork = [];
      work.forEach((each, index) =>
        next.push(...(outcomes[index] ? this.#write(each, outcomes[index], migration) : [each])),
      );
      return next;
    };
  }

  end(work: ConversionWork): void {
    for (const [batch, objects] of work) {
      const defaults = this.defaultsOf(batch);
      defaults.fill(objects, true);
      defaults.refresh(objects);
      defaults.remove(objects);
      this.#dropIntermediates(batch, objects);
    }
  }

  #drafterOf(batch: Batch): Drafter {
    const hasSymbols = this.#inputs.migrations.some(({ plan }) => plan.computesKeys);
    return entryIn(this.#drafters, batch, () => new Drafter(batch, this.defaultsOf(batch), hasSymbols));
  }

  #become(batch: Batch, objects: object[], shape: ShapePlan, becomes: MakerSite): void {
    const { edits, failures } = this.#inputs;
    const target = prototypesOf(becomes).at(-1);
    const olds = prototypesOf(shape);
    const chain = [...chainOf(batch.after.prototype)];
    const index = chain.findIndex((link) => link !== target && olds.includes(link));
    if (!target)
      return objects.forEach((object) =>
        failures.add('unmovable', object, shape, undefined, 'a class that the program has not loaded'),
      );
    // If the objects belong to an unchanged subclass, only that subclass's link to its parent has to change.
    if (index > 0) {
      edits.set(chain[index - 1], PROTOTYPE_FIELD, target, EDIT.plain);
      const subclass = ownValue(chain[index - 1], 'constructor');
      if (isObject(subclass) && Reflect.getPrototypeOf(subclass) !== Function.prototype)
        edits.set(subclass, PROTOTYPE_FIELD, target.constructor, EDIT.plain);
    }
    batch.after = new FieldLayout(index === 0 ? target : chain[0]);
    for (const object of objects) {
      const obstacle = move(object, batch.before, batch.after, edits, EDIT.plain);
      if (obstacle) failures.add('unmovable', object, shape, undefined, obstacle);
    }
  }

  #rename(batch: Batch, objects: object[], migration: number): void {
    for (const shape of batch.hasRenames ? batch.shapes : []) {
      const renames = shape.rounds.find((round) => round.migration === migration)?.renames ?? [];
      const isOld = (key: string): boolean =>
        shape.keys.includes(key) || !shape.fields.some((plan) => plan.key === key);
      const pairs = renames.map(([from, to]) => [
        isOld(from) ? batch.oldField(from, shape) : batch.newField(from, shape),
        batch.newField(to, shape),
      ]);
      for (const object of pairs.length > 0 ? objects : []) {
        const values = pairs.map(([from]) => (from ? from.read(object) : ABSENT));
        pairs.forEach(([from, to], i) => {
          if (values[i] === ABSENT || !from || !to || from.name === to.name) return;
          const isStray =
            !renames.some(([, other]) => other === renames[i][0]) &&
            !shape.fields.some(({ key }) => key === renames[i][0]);
          const isDone =
            this.#inputs.edits.set(object, to, values[i], EDIT.plain) &&
            (!isStray || this.#inputs.edits.remove(object, from));
          if (!isDone) this.#frozen(object, shape, renames[i][1]);
        });
      }
    }
  }

  #frozen(object: object, shape: ShapePlan, key: string): void {
    const plan = shape.fields.find((each) => each.key === key) ?? {
      key,
      change: 'changed',
      owner: shape,
      place: shape.place,
    };
    if (!shape.fields.includes(plan)) shape.fields.push(plan);
    this.#inputs.failures.add('frozen', object, shape, plan);
  }

  #write([batch, objects]: ConversionWork[0], { changes, moves }: ConverterResult, migration: number): ConversionWork {
    const { edits, rollbackData } = this.#inputs;
    const shape = batch.shapes[batch.shapes.length - 1];
    const homes = new Map(
      [...moves].map(([object, prototype]) => [object, this.#relocate(object, batch, prototype, shape)]),
    );
    const added = this.defaultsOf(batch).addedNames;
    let overwrites = moves.size > 0;
    for (let i = 0; i < changes.length; i += 3) {
      const object = changes[i] as object;
      const key = changes[i + 1] as FieldName;
      const field = ((moves.size > 0 && homes.get(object)) || batch).after.field(key);
      const before = field.read(object);
      overwrites ||= before !== ABSENT && !added.has(key);
      if (before === ABSENT && !added.has(key) && !homes.has(object)) this.#noteStray(batch, key, migration);
      const isDone =
        changes[i + 2] === ABSENT
          ? edits.remove(object, field)
          : edits.set(object, field, changes[i + 2], EDIT.converted, before);
      if (!isDone) this.#frozen(object, shape, String(key));
    }
    if (overwrites) for (const key of batch.convertersOf(migration)) rollbackData.lossy.add(key);
    if (moves.size === 0) return [[batch, objects]];
    const work = new Map<Batch, object[]>();
    for (const object of objects) entryIn(work, homes.get(object) ?? batch, () => []).push(object);
    return [...work];
  }

  /** Notes a key that neither version's class has. If a later migration may read it, it is removed after that one. */
  #noteStray(batch: Batch, key: FieldName, migration: number): void {
    const isLast = batch.shapes.every(({ rounds }) => rounds.every((round) => round.migration <= migration));
    if (!isLast) batch.intermediates.add(key);
    else if (typeof key === 'string' && key.startsWith('#')) {
      const { plan } = this.#inputs.migrations[migration];
      throw new MigrationError(
        `a converter in ${plan.name}`,
        plan.place,
        new TypeError(`${batch.shapes.at(-1)!.title} has no field ${key}`),
      );
    }
  }

  #dropIntermediates(batch: Batch, objects: object[]): void {
    for (const key of batch.intermediates)
      for (const object of objects) this.#inputs.edits.remove(object, batch.after.field(key));
  }

  #relocate(object: object, batch: Batch, prototype: object, shape: ShapePlan): Batch {
    if (prototype === batch.after.prototype) return batch;
    const destination = entryIn(
      entryIn(this.#destinations, batch, () => new Map()),
      prototype,
      () => this.#destination(batch, prototype),
    );
    const obstacle = move(object, batch.after, destination.after, this.#inputs.edits, EDIT.converted);
    if (obstacle) this.#inputs.failures.add('unmovable', object, shape, undefined, obstacle);
    return obstacle ? batch : destination;
  }

  /** The objects gain the fields of their new class, and lose those that only the old one had. */
  #destination(batch: Batch, prototype: object): Batch {
    const source = batch.shapes.at(-1)!;
    const target = this.#inputs.targets.find((each) => prototypesOf(each).includes(prototype));
    const inherits =
      batch.after.prototype !== null && Object.prototype.isPrototypeOf.call(batch.after.prototype, prototype);
    const keys = new Set(batch.shapes.flatMap((shape) => [...shape.keys, ...shape.fields.map(({ key }) => key)]));
    const isKept = (key: string): boolean =>
      target
        ? target.keys.includes(key)
        : inherits || !batch.withChange('removed').some(({ plan }) => plan.key === key);
    const gone = [...keys].filter((key) => !isKept(key));
    const removed = gone.map((key) => ({ key, change: 'removed' as const, owner: source, place: source.place }));
    // The converter has already run, so all the added fields are filled late.
    const added = (target?.fields ?? []).map((plan): FieldPlan => ({
      ...plan,
      initial: plan.initial && { ...plan.initial, timing: 'derived' },
    }));
    const destination = new Batch(batch.before.prototype, [
      { ...source, title: target?.title ?? source.title, gone: false, fields: [...added, ...removed] },
    ]);
    destination.after = new FieldLayout(prototype);
    return destination;
  }
}
