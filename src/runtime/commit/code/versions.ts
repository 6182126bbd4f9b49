// The current version of a function, which the guards of its earlier versions forward to.
import type { FunctionPlan, OuterName } from '../../../model/plan.js';
import { lazy, markNew } from '../../core/lazy.js';
import type { UpdatedFunction } from '../../core/modules.js';
import { lazyThis } from '../../core/probe.js';
import { FACTS, type ScopeObject } from '../../core/scope.js';
import type { Unit } from '../../core/unit.js';
import { type Callable, type Constructor, isCallable, type ObjectMap } from '../../core/values.js';
import { constructing, marking } from './construction.js';
import { CompiledPiece } from './pieces.js';

interface BoundCall {
  fn: Callable;
  receiver: unknown;
  self: unknown;
}

/** Maps an object that an update has built again to the live object that it was merged into. */
export const aliases: ObjectMap<unknown> = new WeakMap();

export class FunctionVersion implements UpdatedFunction {
  readonly plan: FunctionPlan;
  readonly unit: Unit;
  readonly #compiled: CompiledPiece;
  #watching: CompiledPiece | undefined;
  #bound = new WeakMap<object, BoundCall>();

  constructor(unit: Unit, plan: FunctionPlan) {
    this.plan = plan;
    this.unit = unit;
    this.#compiled = new CompiledPiece(unit, plan.piece);
    this.#watching = plan.watching && new CompiledPiece(unit, plan.watching);
  }

  missing(scope: ScopeObject | undefined): OuterName | undefined {
    return this.#compiled.missing(scope);
  }

  bind(scope: ScopeObject | undefined, context: unknown, self: unknown): Callable | undefined {
    const { kind, usesThis, usesSelf, usesNewTarget } = this.plan;
    const receiver = kind === 'arrow' && usesThis ? this.#receiver(scope, context, self) : undefined;
    const fn = this.#made(scope, receiver, usesSelf ? self : undefined);
    if (!fn) return undefined;
    if (kind === 'constructor')
      return constructing(fn, scope![FACTS].liveClass!, context as Constructor, this.plan.declares!);
    const isMarked = lazy.active?.constructs(this.unit.module, this.plan.site);
    if (kind === 'function' && usesNewTarget && context)
      return (...args) => markNew(Reflect.construct(fn, args, context as Constructor));
    return isMarked ? marking(fn) : fn;
  }

  #receiver(scope: ScopeObject | undefined, context: unknown, getter: unknown): unknown {
    if (!scope && this.plan.maker === 0) return this.unit.module.thisValue;
    const receiver = isCallable(getter) ? lazyThis(getter) : context;
    return aliases.get(receiver) ?? receiver;
  }

  #made(scope: ScopeObject | undefined, receiver: unknown, self: unknown): Callable | undefined {
    if (this.#watching && !lazy.active) {
      this.#watching = undefined;
      this.#bound = new WeakMap();
    }
    const known = this.#bound.get(scope ?? this);
    if (known && known.receiver === receiver && known.self === self) return known.fn;
    if (this.#compiled.missing(scope)) return undefined;
    const fn = (this.#watching ?? this.#compiled).make(scope, receiver, self) as Callable;
    this.#bound.set(scope ?? this, { fn, receiver, self });
    return fn;
  }
}
