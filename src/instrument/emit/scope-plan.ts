// Decides how each scope builds its scope object, through which a newer version of a closure reaches the variables.
import type * as ES from 'estree';
import { contains, isClass, isFunction } from '../../source/ast.js';
import type { Binding, Outline, Scope } from '../../source/outline/parts.js';
import { isShortLived } from '../../source/outline/set-up.js';
import { suspensionsOf } from '../../source/outline/suspensions.js';

/**
 * - `none`: the scope needs no object.
 * - `inline`: each closure's guard builds the object, so a call of the outer function allocates nothing more.
 * - `shared`: one arrow in the scope builds it. Used where names are shadowed, or the copies of that code would be
 *   large.
 * - `loose`: like `inline`, but the scope has no body to declare a variable in, so the object is built anew each time.
 * - `class`: the runtime builds it when the class is defined.
 */
export type ScopeMode = 'none' | 'inline' | 'shared' | 'loose' | 'class';

export interface ScopePlan {
  mode: ScopeMode;
  /** The variables that the scope object gives access to. */
  exposed: Binding[];
  /** The scopes of the classes whose scope objects are stored in variables of this scope. */
  classScopes: Scope[];
}

/** A scope is `shared` if its exposed variables times its closures exceed this number. */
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
  function planOf(scope: Scope): ScopePlan {
    let plan = result.get(scope);
    if (!plan) result.set(scope, (plan = initialPlan(outline, scope)));
    return plan;
  }
  for (const scope of outline.scopeOf.values()) {
    if (planOf(scope).mode === 'class') planOf(hostScopeOf(scope)).classScopes.push(scope);
    for (let outer = scope.parent; outer; outer = outer.parent) {
      const plan = planOf(outer);
      if (plan.mode !== 'inline') continue;
      if (isFunction(scope.node)) closures.set(outer, (closures.get(outer) ?? 0) + 1);
      const isLarge = plan.exposed.length * (closures.get(outer) ?? 0) > INLINE_LIMIT;
      if (isLarge || plan.exposed.some(({ name }) => name === 'arguments' || scope.bindings.has(name)))
        plan.mode = 'shared';
    }
  }
  return result;
}

function initialPlan(outline: Outline, scope: Scope): ScopePlan {
  const exposed = scope.parent ? [...scope.bindings.values()].filter(({ captured }) => captured) : [];
  return { mode: baseMode(outline, scope, exposed), exposed, classScopes: [] };
}

function baseMode(outline: Outline, { node, parent }: Scope, exposed: Binding[]): ScopeMode {
  if (!parent) return 'none';
  if (isClass(node)) return 'class';
  const site = outline.siteOf.get(node);
  if (site?.steps) return 'shared';
  if (!hasBody(node)) return exposed.length > 0 ? 'loose' : 'none';
  if (site && suspensionsOf(site).loops.length > 0) return 'inline';
  // A closure that captures nothing still gets a scope object, since its next version may need a variable.
  return exposed.length > 0 || site?.children.some((child) => !isShortLived(child.node)) ? 'inline' : 'none';
}

function hasBody(node: ES.Node): boolean {
  return isFunction(node) || node.type === 'BlockStatement' || node.type === 'StaticBlock' || node.type === 'Program';
}

/** The scope that declares the variable for a class's scope object: the nearest one with a body around the class. */
export function hostScopeOf(classScope: Scope): Scope {
  const fits = ({ node }: Scope): boolean => (isFunction(node) ? contains(node.body, classScope.node) : hasBody(node));
  let scope = classScope;
  while (scope.parent && !fits(scope)) scope = scope.parent;
  return scope;
}
