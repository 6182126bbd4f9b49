// Gives a field its first value, with the piece that the planner cut out of the constructor.
import type { FieldPlan, ShapePlan } from '../../../model/plan-parts/shapes.js';
import { CompiledPiece } from '../../commit/code/pieces.js';
import { type LiveModule, registry } from '../../core/modules.js';
import { closureOf } from '../../core/probe.js';
import { createScope, type ScopeObject } from '../../core/scope.js';
import { keptByObject, type Unit } from '../../core/unit.js';
import { type Callable, entryIn, ownValue, type SlotState } from '../../core/values.js';
import { getOwnPropertyDescriptor, ownKeys } from '../../heap/fields.js';
import { ABSENT, descriptorOf, stateOf } from '../../heap/slots.js';
import { callKey } from '../../record/records.js';
import { scopeOf } from '../find-constructors.js';
import type { Batch } from './batch.js';

/** The object has not kept a variable that the initialiser needs. */
export class VariableNotKept extends Error {}

/** Computes a field's first value, or gives `ABSENT` if the constructor would not have set the field. */
export type Initialise = (object: object) => SlotState;

export class Initialisers {
  readonly #unitOf: (module: LiveModule) => Unit;
  readonly #compiled = new Map<FieldPlan, CompiledPiece>();
  readonly #constants = new Map<FieldPlan, Map<ScopeObject | undefined, Initialise>>();

  constructor(unitOf: (module: LiveModule) => Unit) {
    this.#unitOf = unitOf;
  }

  of(plan: FieldPlan, shape: ShapePlan, batch: Batch): Initialise | undefined {
    const module = registry.modules.get(plan.owner.module);
    if (!plan.initial || !module) return undefined;
    const signature = shape.pattern?.signature;
    const scope = shape.kind === 'literal' ? undefined : scopeOf(plan.owner, batch.after.prototype);
    const outer = (object: object): ScopeObject | undefined => {
      const method = signature && ownValue(object, signature.key);
      return typeof method === 'function' ? closureOf(method)?.scope : scope;
    };
    const compute = this.#computing(plan, plan.initial, this.#unitOf(module), outer, (key) =>
      key === '' ? (object) => object : batch.oldField(key, shape)!.read,
    );
    if (plan.initial.timing !== 'constant' || signature) return compute;
    return entryIn(
      entryIn(this.#constants, plan, () => new Map()),
      scope,
      () => once(compute),
    );
  }

  #computing(
    plan: FieldPlan,
    { piece, host, locals, aliases, described }: NonNullable<FieldPlan['initial']>,
    unit: Unit,
    outer: (object: object) => ScopeObject | undefined,
    readerOf: (key: string) => Initialise,
  ): Initialise {
    const compiled = entryIn(this.#compiled, plan, () => new CompiledPiece(unit, piece));
    const readers = Object.entries(aliases).map(([name, key]) => [name, readerOf(key)] as const);
    return (object) => {
      let scope = outer(object);
      const kept = piece.needs.length > 0 ? keptByObject.get(object)?.get(callKey(unit.module, host)) : undefined;
      if (kept || locals.length + readers.length > 0) {
        scope = Object.assign(createScope(unit, host, '', 0, scope), kept);
        for (const name of locals) scope[name] = undefined;
        for (const [name, read] of readers) if (read(object) !== ABSENT) scope[name] = descriptorOf(read(object)).value;
      }
      const missing = piece.needs.length > 0 ? compiled.missing(scope) : undefined;
      if (missing) throw new VariableNotKept(`needs \`${missing.name}\`, which old objects did not keep`);
      const result = (compiled.make(scope, object) as Callable)() as object;
      if (!described) return 'v' in result ? result.v : ABSENT;
      const [key] = ownKeys(result);
      return key === undefined ? ABSENT : stateOf(getOwnPropertyDescriptor(result, key));
    };
  }
}

function once(compute: Initialise): Initialise {
  let known: { state: SlotState } | undefined;
  return (object) => (known ??= { state: compute(object) }).state;
}
