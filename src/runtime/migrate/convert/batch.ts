// A batch is the objects that have one prototype, and that the same changes of shape apply to.
import type { FieldPlan, ShapePlan } from '../../../model/plan-parts/shapes.js';
import { SCAFFOLD } from '../../core/classes.js';
import { FACTS } from '../../core/scope.js';
import { entryIn, type SlotKey } from '../../core/values.js';
import { type FieldAccess, FieldLayout, type FieldName, hasOwn, privateField } from '../../heap/fields.js';
import { PrivateKey } from '../../heap/slots.js';
import { resolveKey, scopeOf } from '../find-constructors.js';

/** A field that changes, with the class or literal that it belongs to. */
export interface PlannedField {
  shape: ShapePlan;
  plan: FieldPlan;
}

/** False for a subclass's prototype and for moult's helper objects, which inherit as instances do. */
export function isInstance(object: object): boolean {
  return !(SCAFFOLD in object) && !(hasOwn(object, 'constructor') && object.constructor?.prototype === object);
}

export class Batch {
  objects: object[] = [];
  /** Parents come first. */
  readonly shapes: ShapePlan[];
  readonly planned: PlannedField[];
  readonly hasConverter: boolean;
  readonly before: FieldLayout;
  /** Keys that one migration has written for a later one to read. */
  readonly intermediates = new Set<FieldName>();
  readonly hasRenames: boolean;
  #after: FieldLayout | undefined;
  readonly #converters: string[][] = [];
  readonly #oldNames = new Map<string, FieldName | undefined>();
  /** The keys that a constructor function sets. An object with none of them only inherits from its prototype. */
  readonly #marks: string[];

  /**
   * Create a batch while the old version runs, if possible, because computed keys of old fields are looked up in its
   * variables.
   */
  constructor(prototype: object | null, shapes: ShapePlan[]) {
    this.shapes = shapes;
    this.before = new FieldLayout(prototype);
    this.planned = shapes.flatMap((shape) => shape.fields.map((plan) => ({ shape, plan })));
    this.hasConverter = shapes.some(({ rounds }) => rounds.some(({ converter }) => converter !== undefined));
    this.hasRenames = shapes.some(({ rounds }) => rounds.some(({ renames }) => renames.length > 0));
    this.#marks = shapes.flatMap(({ kind, keys }) =>
      kind === 'function' ? keys.filter((key) => /^[^#[<]/.test(key)) : [],
    );
    for (const { plan } of this.planned)
      if (plan.change === 'removed') this.#oldNames.set(plan.key, resolveKey(plan.key, plan.owner, prototype));
  }

  admits(object: object): boolean {
    if (!isInstance(object)) return false;
    return this.#marks.length === 0 || this.#marks.some((key) => hasOwn(object, key));
  }

  /** The objects' fields in the new version. Read it only once that version's classes are in place. */
  get after(): FieldLayout {
    return (this.#after ??= new FieldLayout(this.before.prototype));
  }

  set after(layout: FieldLayout) {
    this.#after = layout;
  }

  oldField(key: string, shape: ShapePlan): FieldAccess | undefined {
    const name = entryIn(this.#oldNames, key, () => resolveKey(key, shape, this.before.prototype));
    return name === undefined ? undefined : this.before.field(name);
  }

  newField(key: string, shape: ShapePlan): FieldAccess | undefined {
    const owner =
      shape.fields.find((plan) => plan.key === key && plan.change !== 'removed')?.owner ?? shape.becomes ?? shape;
    const declarer = key.startsWith('#') ? scopeOf(owner, this.after.prototype)?.[FACTS].liveClass : undefined;
    if (declarer?.privateNames().has(key)) return privateField(key, declarer);
    const name = resolveKey(key, owner, this.after.prototype);
    return name === undefined ? undefined : this.after.field(name);
  }

  /** The fields with this kind of change. One that only moves between a class and its parent is left out. */
  withChange(change: FieldPlan['change']): PlannedField[] {
    const opposite = change === 'added' ? 'removed' : change === 'removed' ? 'added' : undefined;
    const hasMoved = ({ key }: FieldPlan): boolean =>
      !key.startsWith('#') && this.planned.some(({ plan }) => plan.key === key && plan.change === opposite);
    const all = this.planned.filter(({ plan }) => plan.change === change && !hasMoved(plan));
    // If a class and its parent both change a field, the subclass's change counts, since it sets the field last.
    return all.filter(
      (each) => each.plan.key.startsWith('#') || each === all.findLast(({ plan }) => plan.key === each.plan.key),
    );
  }

  /**
   * Whether the migration sets the field, in place of a merge with a fresh counterpart. `isFilled` means that added
   * fields may have their values already.
   */
  claims(key: SlotKey, isFilled: boolean): boolean {
    const name = key instanceof PrivateKey ? key.name : key;
    return this.planned.some(({ plan, shape }) => {
      if (plan.change === 'removed') return this.oldField(plan.key, shape)?.name === name;
      if (plan.key !== name) return false;
      if (plan.change !== 'added') return plan.gives !== undefined || this.hasConverter;
      const isSpecial =
        isFilled || this.hasConverter || plan.initial?.timing === 'derived' || key instanceof PrivateKey;
      return this.isRenamed(plan.key, 1) || (plan.initial !== undefined && isSpecial);
    });
  }

  /** The keys of one migration's converters for these objects, parents' first. */
  convertersOf(migration: number): string[] {
    return (this.#converters[migration] ??= this.shapes.flatMap(({ rounds }) =>
      rounds.flatMap((round) => (round.migration === migration ? (round.converter ?? []) : [])),
    ));
  }

  /** Whether a rename has this field as its source (`end` is 0) or as its target (1). */
  isRenamed(key: string, end: 0 | 1): boolean {
    return (
      this.hasRenames &&
      this.shapes.some(({ rounds }) => rounds.some(({ renames }) => renames.some((pair) => pair[end] === key)))
    );
  }
}
