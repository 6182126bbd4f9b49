// Runs `new` on a live class whose constructor has been updated. The new constructor comes as a separate, stand-in
// class.
import type { LiveClass } from '../../core/classes.js';
import { markNew } from '../../core/lazy.js';
import type { Callable, Constructor } from '../../core/values.js';

let construction: ((args: unknown[]) => object) | undefined;

/** The parent of every stand-in class. It extends null, so it allocates no object that would only be thrown away. */
class Bridge extends null {
  constructor(...args: unknown[]) {
    return construction!(args);
  }
}

/**
 * Returns the function that the old constructor's guard calls. `declares` are the stand-in's public fields. The guard
 * passes `bridge`, which is the old constructor's `this`, or a function that calls its `super`.
 */
export function constructing(
  standIn: Callable,
  liveClass: LiveClass,
  newTarget: Constructor,
  declares: string[],
): Callable {
  return (args, bridge) => {
    const outer = construction;
    if (Object.getPrototypeOf(standIn) !== Function.prototype) setParent(standIn, Bridge);
    setParent(standIn.prototype, liveClass.home('instance'));
    construction = (parentArgs) => markNew(begin(liveClass, newTarget, declares, bridge, parentArgs));
    try {
      return markNew(Reflect.construct(standIn, args as unknown[], newTarget));
    } finally {
      construction = outer;
    }
  };
}

/** Makes the object that the new constructor starts with. */
function begin(
  { value, fields, brand }: LiveClass,
  newTarget: Constructor,
  declares: string[],
  bridge: unknown,
  args: unknown[],
): object {
  const parent: Constructor = Object.getPrototypeOf(value);
  if (!brand && parent !== Function.prototype) return Reflect.construct(parent, args, newTarget);
  let kept = 0;
  while (kept < fields.length && fields[kept] === declares[kept] && fields[kept] !== '[]') kept += 1;
  if (!brand && (!bridge || kept < fields.length)) return Object.create(newTarget.prototype);
  const object: object = typeof bridge === 'function' ? bridge(args) : bridge;
  // Deleting the last properties first keeps the object in V8's fast layout.
  for (let i = fields.length - 1; i >= kept; i -= 1) Reflect.deleteProperty(object, fields[i]);
  return object;
}

function setParent(object: object, parent: object): void {
  if (Object.getPrototypeOf(object) !== parent) Object.setPrototypeOf(object, parent);
}

/** Wraps a constructor function, to tell lazy migrations that its objects already have the new shape. */
export function marking(fn: Callable): Callable {
  return function (this: unknown, ...args) {
    return fn.apply(markNew(this), args);
  };
}
