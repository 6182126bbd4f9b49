// The current version of a function, which the guards of its earlier versions forward to.
import type { FunctionPlan } from '../../model/plan.js';
import type { LiveClass } from '../classes.js';
import { lazyThis } from '../probe.js';
import { FACTS, type Scope } from '../scope.js';
import type { Unit } from '../unit.js';
import type { Callable, Constructor } from '../values.js';
import { Compiled } from './pieces.js';

interface Bound {
  fn: Callable;
  receiver: unknown;
  self: unknown;
}

/** For an object that start-up code built a second time and an update merged: the live object. */
export const aliases = new WeakMap<object, object>();

export class Version {
  readonly plan: FunctionPlan;
  readonly unit: Unit;
  readonly compiled: Compiled;
  readonly #bound = new WeakMap<object, Bound>();

  constructor(unit: Unit, plan: FunctionPlan) {
    this.plan = plan;
    this.unit = unit;
    this.compiled = new Compiled(unit, plan.piece);
  }

  /** Undefined if the closure cannot reach a variable that this version needs. */
  bind(scope: Scope | undefined, context: unknown, self: unknown): Callable | undefined {
    const { kind, usesThis, usesSelf, usesNewTarget } = this.plan;
    const receiver = kind === 'arrow' && usesThis ? this.#receiver(scope, context, self) : undefined;
    const fn = this.#made(scope, receiver, usesSelf ? self : undefined);
    if (!fn) return undefined;
    if (kind === 'constructor')
      return constructing(fn as unknown as Constructor, scope![FACTS].liveClass!, context as Constructor);
    if (kind === 'function' && usesNewTarget && context)
      return (...args) => Reflect.construct(fn, args, context as Constructor);
    return fn;
  }

  #receiver(scope: Scope | undefined, context: unknown, lazy: unknown): unknown {
    if (!scope && this.plan.maker === 0) return this.unit.module.thisValue;
    const receiver = lazy ? lazyThis(lazy as Callable) : context;
    return aliases.get(receiver as object) ?? receiver;
  }

  #made(scope: Scope | undefined, receiver: unknown, self: unknown): Callable | undefined {
    const known = this.#bound.get(scope ?? this);
    if (known && known.receiver === receiver && known.self === self) return known.fn;
    if (this.compiled.missing(scope)) return undefined;
    const fn = this.compiled.make(scope, receiver, self) as Callable;
    this.#bound.set(scope ?? this, { fn, receiver, self });
    return fn;
  }
}

let construction: ((args: unknown[]) => object) | undefined;

/** The parent of a stand-in class whose objects the live class has to make, to give them its private names. */
function Bridge(...args: unknown[]): object {
  return construction!(args);
}

function constructing(standIn: Constructor, liveClass: LiveClass, newTarget: Constructor): Callable {
  return (args, bridge) => {
    const outer = construction;
    if (Object.getPrototypeOf(standIn) !== Function.prototype) {
      const parent = Object.getPrototypeOf(liveClass.value) as object;
      setParent(standIn, bridge ? Bridge : parent === Function.prototype ? Object : parent);
    }
    setParent(standIn.prototype as object, liveClass.home('instance'));
    construction = (parentArgs) =>
      withoutFields(typeof bridge === 'function' ? (bridge(parentArgs) as object) : (bridge as object), liveClass);
    try {
      return Reflect.construct(standIn, args as unknown[], newTarget);
    } finally {
      construction = outer;
    }
  };
}

function setParent(object: object, parent: object): void {
  if (Object.getPrototypeOf(object) !== parent) Object.setPrototypeOf(object, parent);
}

/** Deleting the last properties first keeps the object in V8's fast layout. */
function withoutFields(object: object, { fields }: LiveClass): object {
  for (let i = fields.length - 1; i >= 0; i -= 1) Reflect.deleteProperty(object, fields[i]);
  return object;
}
