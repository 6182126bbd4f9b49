// What happens to a batch's fields without a converter: new fields are added, changed ones refreshed, and removed ones
// deleted.
import { isDeepStrictEqual } from 'node:util';
import { runInThisContext } from 'node:vm';
import type { FieldPlan, ShapePlan } from '../../../model/plan-parts/shapes.js';
import { entryIn, type SlotState } from '../../core/values.js';
import type { FieldAccess, FieldName } from '../../heap/fields.js';
import { ABSENT, descriptorOf } from '../../heap/slots.js';
import type { MigrationFailures } from '../failures.js';
import { misfit } from '../fits.js';
import { MigrationError } from '../migration-error.js';
import type { RollbackData } from '../rollback-data.js';
import type { Batch, PlannedField } from './batch.js';
import { EDIT, type Edits } from './edits.js';
import { type Initialise, type Initialisers, VariableNotKept } from './initialisers.js';

/** What every part of a conversion works with. */
export interface ConversionTools {
  edits: Edits;
  failures: MigrationFailures;
  initialisers: Initialisers;
  /** For a rollback: what the update overwrote or removed. */
  past: RollbackData | undefined;
}

interface BoundFieldPlan extends PlannedField {
  field: FieldAccess;
  initialise: Initialise | undefined;
}

const constants = new WeakMap<FieldPlan, { value: unknown }>();

function isAsMade(plan: FieldPlan, state: SlotState): boolean {
  if (plan.constant === undefined) return false;
  return isDeepStrictEqual(
    state,
    entryIn(constants, plan, () => ({ value: runInThisContext(`(${plan.constant})`) })).value,
  );
}

function isConverted({ rounds }: ShapePlan): boolean {
  return rounds.some(({ converter }) => converter !== undefined);
}

export class DefaultConversion {
  readonly added: BoundFieldPlan[];
  readonly addedNames: Set<FieldName>;
  readonly #changed: BoundFieldPlan[];
  readonly #removed: BoundFieldPlan[];
  readonly #batch: Batch;
  readonly #tools: ConversionTools;

  constructor(batch: Batch, tools: ConversionTools) {
    this.#batch = batch;
    this.#tools = tools;
    const bind = (change: FieldPlan['change']): BoundFieldPlan[] =>
      batch.withChange(change).flatMap(({ plan, shape }) => {
        const field = change === 'removed' ? batch.oldField(plan.key, shape) : batch.newField(plan.key, shape);
        return field ? [{ plan, shape, field, initialise: tools.initialisers.of(plan, shape, batch) }] : [];
      });
    this.added = bind('added');
    this.#changed = [...bind('changed'), ...bind('retyped')];
    this.#removed = bind('removed');
    this.addedNames = new Set(this.added.map(({ field }) => field.name));
  }

  get removedNames(): Set<FieldName> {
    return new Set(this.#removed.map(({ field }) => field.name));
  }

  /** The added fields that wait for the converters. */
  get derived(): [FieldName, Initialise][] {
    return this.added.flatMap(({ plan, field, initialise }) =>
      plan.initial?.timing === 'derived' ? [[field.name, initialise!]] : [],
    );
  }

  /** A private field that is undefined counts as missing, since the two cannot be told apart. */
  #lacks({ field }: BoundFieldPlan, object: object): boolean {
    return (
      !field.has(object) ||
      (typeof field.name === 'string' && this.#batch.after.privates.has(field.name) && field.read(object) === undefined)
    );
  }

  #initial({ plan, shape }: BoundFieldPlan, initialise: Initialise, object: object): SlotState {
    try {
      return initialise(object);
    } catch (error) {
      const isExcused = error instanceof VariableNotKept || this.#batch.hasConverter || !shape.project;
      if (!isExcused)
        throw new MigrationError(`the initialiser of \`${plan.key}\` in ${shape.title}`, plan.place, error);
      this.#tools.failures.add(
        'lost',
        object,
        shape,
        plan,
        error instanceof VariableNotKept ? error.message : `its initialiser throws ${String(error)}`,
      );
      return ABSENT;
    }
  }

  /** Copies a private field that moves between a class and its parent. To V8, those are two different fields. */
  #carryPrivates(objects: object[]): void {
    for (const { field: from } of this.#removed) {
      const to = this.added.find(({ field }) => field.name === from.name)?.field;
      if (!to) continue;
      for (const object of objects)
        if (from.has(object)) this.#tools.edits.set(object, to, from.read(object), EDIT.plain);
    }
  }

  /** Sets the added fields. With `late`, sets those that had to wait for renames and converters. */
  fill(objects: object[], late: boolean): void {
    const { edits, failures } = this.#tools;
    if (!late) this.#carryPrivates(objects);
    for (const bound of this.added) {
      const { plan, shape, field, initialise } = bound;
      const waits = !initialise || plan.initial!.timing === 'derived' || this.#batch.isRenamed(plan.key, 1);
      if (waits !== late) continue;
      for (const object of objects) {
        if (!this.#lacks(bound, object)) continue;
        if (!initialise && !this.#batch.isRenamed(plan.key, 1))
          failures.add('lost', object, shape, plan, plan.lost ?? 'cannot be computed');
        const state = initialise
          ? this.#initial(bound, initialise, object)
          : plan.key.startsWith('#')
            ? undefined
            : ABSENT;
        if (state !== ABSENT && !edits.set(object, field, state, EDIT.plain, ABSENT))
          failures.add('frozen', object, shape, plan);
      }
    }
  }

  /** Whether a field that had no value has got one since. */
  isFilled(plan: FieldPlan | undefined, object: object): boolean {
    const bound = this.added.find((each) => each.plan === plan);
    return bound !== undefined && !this.#lacks(bound, object);
  }

  refresh(objects: object[]): void {
    const { edits, failures, past } = this.#tools;
    const { hasConverter, shapes } = this.#batch;
    for (const bound of shapes.some(({ restores }) => restores)
      ? []
      : this.#changed.filter(({ plan }) => plan.refreshes ?? plan.gives)) {
      const { plan, shape, field, initialise } = bound;
      const restored = past?.before.get(field.name);
      for (const object of objects) {
        const state = field.read(object);
        if (state === ABSENT || restored?.has(object)) continue;
        const isComputed =
          plan.refreshes === 'always' && plan.constant === undefined && !plan.gives && !isConverted(shape);
        const fits = plan.gives && !misfit(state, plan.gives.type, plan.key);
        const isReplaced = initialise && (isComputed || isAsMade(plan, state)) && !(fits && !plan.refreshes);
        const fresh = isReplaced ? this.#initial(bound, initialise, object) : ABSENT;
        if (fresh !== ABSENT && !edits.set(object, field, fresh, EDIT.converted))
          failures.add('frozen', object, shape, plan);
        if (!isReplaced && !hasConverter && plan.refreshes === 'empty' && !plan.gives && !isAsMade(plan, state))
          failures.add('filled', object, shape, plan);
      }
    }
  }

  remove(objects: object[]): void {
    const { edits, failures, past } = this.#tools;
    for (const { plan, shape, field } of this.#removed) {
      const isGuess =
        plan.successor !== undefined &&
        !this.added.some((each) => each.field.name === field.name) &&
        !this.#batch.hasConverter &&
        !past;
      for (const object of objects) {
        const { value } = isGuess ? descriptorOf(field.read(object)) : { value: undefined };
        const isData = value !== undefined && value !== ABSENT && typeof value !== 'function' && !isAsMade(plan, value);
        if (isData) failures.add('renamed', object, shape, plan);
        if (!edits.remove(object, field)) failures.add('frozen', object, shape, plan);
      }
    }
  }

  /**
   * Checks changed fields against their new types. Call it once every object is converted, because a field's type may
   * also describe the objects in that field.
   */
  checkTypes(objects: object[]): void {
    const isLeft = this.#batch.hasConverter || this.#batch.shapes.some(({ restores }) => restores);
    for (const { plan, shape, field } of this.#changed) {
      const expected = plan.expects ?? (isLeft ? undefined : plan.gives);
      if (!expected) continue;
      for (const object of objects) {
        const { value } = descriptorOf(field.read(object));
        const isUnset = value === undefined || value === ABSENT || (value === null && !plan.expects);
        const detail = isUnset ? undefined : misfit(value, expected.type, plan.key);
        if (detail) this.#tools.failures.add('retyped', object, shape, plan, detail);
      }
    }
  }
}
