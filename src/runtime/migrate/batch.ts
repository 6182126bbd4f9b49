// Objects that have one prototype, and that the same shapes apply to.
import type { FieldPlan, ShapePlan } from '../../model/shapes.js';
import { entryIn } from '../values.js';
import { type Field, type FieldName, hasOwn, Layout } from './fields.js';
import { resolveKey } from './makers.js';

export interface Planned {
  shape: ShapePlan;
  plan: FieldPlan;
}

export class Batch {
  objects: object[] = [];
  /** Parents come first. */
  readonly shapes: ShapePlan[];
  readonly planned: Planned[];
  readonly hasConverter: boolean;
  readonly before: Layout;
  /** Keys that one migration has written for a later one to read. */
  readonly intermediates = new Set<FieldName>();
  #after: Layout | undefined;
  readonly #oldNames = new Map<string, FieldName | undefined>();
  /** Some key that each object has, if the constructor sets any. */
  readonly #marks: string[];

  /** Make it while the old version runs, if that can be done: the old fields are found in its variables. */
  constructor(prototype: object | null, shapes: ShapePlan[]) {
    this.shapes = shapes;
    this.before = new Layout(prototype);
    this.planned = shapes.flatMap((shape) => shape.fields.map((plan) => ({ shape, plan })));
    this.hasConverter = shapes.some(({ rounds }) => rounds.some(({ converter }) => converter !== undefined));
    this.#marks = shapes.flatMap(({ kind, keys }) =>
      kind === 'function' ? keys.filter((key) => /^[^#[<]/.test(key)) : [],
    );
    for (const { plan } of this.planned)
      if (plan.change === 'removed') this.#oldNames.set(plan.key, resolveKey(plan.key, plan.owner, prototype));
  }

  /** A subclass's prototype inherits like an instance, but is none. */
  admits(object: object): boolean {
    if (hasOwn(object, 'constructor') && object.constructor?.prototype === object) return false;
    return this.#marks.length === 0 || this.#marks.some((key) => hasOwn(object, key));
  }

  /** Ask for it only once the new version's classes are in place. */
  get after(): Layout {
    return (this.#after ??= new Layout(this.before.prototype));
  }

  set after(layout: Layout) {
    this.#after = layout;
  }

  oldField(key: string, shape: ShapePlan): Field | undefined {
    const name = entryIn(this.#oldNames, key, () => resolveKey(key, shape, this.before.prototype));
    return name === undefined ? undefined : this.before.field(name);
  }

  newField(key: string, shape: ShapePlan): Field | undefined {
    const owner = shape.fields.find((plan) => plan.key === key && plan.change !== 'removed')?.owner ?? shape;
    const name = resolveKey(key, owner, this.after.prototype);
    return name === undefined ? undefined : this.after.field(name);
  }

  /** A field that one class loses and another in the chain gains has only moved. */
  withChange(change: FieldPlan['change']): Planned[] {
    const opposite = { added: 'removed', removed: 'added' }[change as string];
    const hasMoved = ({ key }: FieldPlan): boolean =>
      !key.startsWith('#') && this.planned.some(({ plan }) => plan.key === key && plan.change === opposite);
    return this.planned.filter(({ plan }) => plan.change === change && !hasMoved(plan));
  }

  /** Whether a rename has this field as its source, or as its target. */
  isRenamed(key: string, side: 0 | 1): boolean {
    return this.shapes.some(({ rounds }) => rounds.some(({ renames }) => renames.some((pair) => pair[side] === key)));
  }
}
