// Decides how each scope hands its variables to a newer version of a closure.
import type * as ES from 'estree';
import { contains, isClass, isFunction } from '../../source/ast.js';
import type { Binding, Outline, Scope, Site } from '../../source/outline/parts.js';
import { isTransient } from '../../source/outline/set-up.js';
import { suspensionsOf } from '../../source/outline/suspensions.js';

/**
 * - `inline`: each closure's guard builds the scope object, so a call of the outer function allocates nothing more.
 * - `shared`: one arrow in the scope builds it. Used where names are shadowed, or copies would be large.
 * - `loose`: like inline, but the scope has no place for a variable, so the object is built anew each time.
 */
export type ScopeMode = 'none' | 'inline' | 'shared' | 'loose' | 'class';

export interface ScopePlan {
  mode: ScopeMode;
  exposed: Binding[];
  /** Classes whose scope object is kept in a variable of this scope. */
  classes: Site[];
}

const INLINE_LIMIT = 24;
const plans = new WeakMap<Outline, Map<Scope, ScopePlan>>();

export function scopePlans(outline: Outline): Map<Scope, ScopePlan> {
  let found = plans.get(outline);
  if (!found) plans.set(outline, (found = planScopes(outline)));
  return found;
}

function planScopes(outline: Outline): Map<Scope, ScopePlan> {
  const result = new Map<Scope, ScopePlan>();
  const closures = new Map<Scope, number>();
  for (const scope of outline.scopeOf.values()) {
    const exposed = scope.parent ? [...scope.bindings.values()].filter(({ captured }) => captured) : [];
    result.set(scope, { mode: baseMode(outline, scope, exposed), exposed, classes: [] });
    if (isClass(scope.node)) result.get(keeperOf(scope))!.classes.push(scope.owner);
    for (let outer = scope.parent; outer; outer = outer.parent) {
      const plan = result.get(outer)!;
      if (plan.mode !== 'inline') continue;
      if (isFunction(scope.node)) closures.set(outer, (closures.get(outer) ?? 0) + 1);
      const isLarge = plan.exposed.length * (closures.get(outer) ?? 0) > INLINE_LIMIT;
      if (isLarge || plan.exposed.some(({ name }) => name === 'arguments' || scope.bindings.has(name)))
        plan.mode = 'shared';
    }
  }
  return result;
}

function baseMode(outline: Outline, { node, parent }: Scope, exposed: Binding[]): ScopeMode {
  if (!parent) return 'none';
  if (isClass(node)) return 'class';
  const site = outline.siteOf.get(node);
  if (site?.steps) return 'shared';
  if (!hasBody(node)) return exposed.length > 0 ? 'loose' : 'none';
  if (site && suspensionsOf(site).loops.length > 0) return 'inline';
  // A closure that captures nothing today may need a variable tomorrow.
  return exposed.length > 0 || site?.children.some((child) => !isTransient(child.node)) ? 'inline' : 'none';
}

function hasBody(node: ES.Node): boolean {
  return isFunction(node) || node.type === 'BlockStatement' || node.type === 'StaticBlock' || node.type === 'Program';
}

/** The nearest scope whose variables the class can see. */
export function keeperOf(classScope: Scope): Scope {
  let scope = classScope.parent!;
  while (!hasBody(scope.node) || (isFunction(scope.node) && !contains(scope.node.body, classScope.node)))
    scope = scope.parent!;
  return scope;
}
