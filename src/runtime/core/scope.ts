// A scope object has one property for each variable of a live scope, so that updates can read and write captured
// variables. `instrument/emit/scopes.ts` emits the accessor behind those properties.
import type { StartUpRun } from '../record/records.js';
import type { LiveClass } from './classes.js';
import type { Unit } from './unit.js';
import { entryIn } from './values.js';

export const FACTS = Symbol('scope');

/** Reads variable number `index`. Given `~index`, which is negative, it writes `value` to that variable. */
export type Accessor = (index: number, value?: unknown) => unknown;

export interface ScopeObject {
  [FACTS]: ScopeFacts;
  [name: string]: unknown;
}

/** What moult knows about a scope, besides its variables. */
export interface ScopeFacts {
  unit: Unit;
  /** The module, function or class that the variables belong to. */
  owner: number;
  parent: ScopeObject | undefined;
  shape: ScopeShape;
  access: Accessor;
  /** Set if start-up code ran in this scope. */
  run?: StartUpRun;
  liveClass?: LiveClass;
  /** Set if an update made this scope by running start-up code again: the live scope that its closures use instead. */
  alias?: ScopeObject;
}

interface ScopeShape {
  prototype: object;
  captured: string[];
  /** Variables that no closure captures. Start-up code reports their values. */
  copied: string[];
  /** Whether code assigns to any captured variable. */
  mutable: boolean;
}

const shapes = new Map<string, ScopeShape>();

function shapeOf(names: string): ScopeShape {
  const words = names.split(' ').filter(Boolean);
  const captured = words.filter((word) => word[0] !== '=').map((word) => word.replace('~', ''));
  const prototype: object = Object.create(null);
  captured.forEach((name, index) => {
    Object.defineProperty(prototype, name, {
      get(this: ScopeObject) {
        return this[FACTS].access(index);
      },
      set(this: ScopeObject, value: unknown) {
        this[FACTS].access(~index, value);
      },
    });
  });
  const copied = words.filter((word) => word[0] === '=').map((word) => word.slice(1));
  return { prototype, captured, copied, mutable: names.includes('~') };
}

/**
 * `names` lists the variables, separated by spaces: `~` marks one that is assigned, and `=` one that is not captured.
 */
export function createScope(
  unit: Unit,
  owner: number,
  names: string,
  access: Accessor | 0,
  parent?: ScopeObject,
): ScopeObject {
  const shape = entryIn(shapes, names, () => shapeOf(names));
  const scope: ScopeObject = Object.create(shape.prototype);
  // Every field is there from the start, so that none is ever looked for on `Object.prototype`.
  scope[FACTS] = {
    unit,
    owner,
    parent,
    shape,
    access: access as Accessor,
    run: undefined,
    liveClass: undefined,
    alias: undefined,
  };
  return scope;
}

/**
 * Stores copies of variables that no closure captures. They are not enumerable, which keeps them out of the scope's
 * baseline.
 */
export function keepIn(scope: ScopeObject, values: Record<string, unknown>): void {
  for (const name of Object.keys(values))
    if (!(name in scope))
      Object.defineProperty(scope, name, { value: values[name], writable: true, configurable: true });
}

export function isScope(object: object): object is ScopeObject {
  return Object.hasOwn(object, FACTS);
}

export function variablesOf(scope: ScopeObject): string[] {
  return [...scope[FACTS].shape.captured, ...Object.keys(scope)];
}

/** The innermost scope, from `start` outwards, that passes `test`. */
export function findScope(
  start: ScopeObject | undefined,
  test: (scope: ScopeObject) => unknown,
): ScopeObject | undefined {
  for (let scope = start; scope; scope = scope[FACTS].parent) {
    scope = scope[FACTS].alias ?? scope;
    if (test(scope)) return scope;
  }
  return undefined;
}

export function findVariable(start: ScopeObject | undefined, owner: number, name: string): ScopeObject | undefined {
  return findScope(start, (scope) => scope[FACTS].owner === owner && name in scope);
}
