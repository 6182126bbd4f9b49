// Decides which variables of a changed function its live closures can get, and compiles the code that computes them.
import type * as ES from 'estree';
import { scopePlans } from '../../instrument/emit/scope-plan.js';
import type { LiveTarget } from '../../instrument/pieces/functions.js';
import { localPiece } from '../../instrument/pieces/steps.js';
import type { Lineage } from '../../model/lineage.js';
import type { LocalPlan, OuterName, ScriptPlan } from '../../model/plan.js';
import { contains, isFunction, pathText, runs, walk } from '../../source/ast.js';
import { writeTargets } from '../../source/outline/fields.js';
import { storedFields } from '../../source/outline/literals.js';
import {
  type Binding,
  isCallable,
  isTopLevel,
  type Outline,
  type Reference,
  type Site,
} from '../../source/outline/parts.js';
import type { ModuleVersion } from '../match/module-version.js';
import { isPureCall } from '../state/values.js';
import { initOf, isCallOrNew } from '../syntax.js';
import { capturedOnlyIn, renamedLocals } from './renamed-locals.js';

/**
 * A special entry in `Lineage.exposed`. It says that the closures have a scope object, to which variables can be added.
 */
const HAS_SCOPE = '';

const tables = new WeakMap<Outline, Map<Site, Binding[]>>();

function bindingsOf(outline: Outline, owner: Site): Binding[] {
  let table = tables.get(outline);
  if (!table) {
    tables.set(outline, (table = new Map()));
    for (const scope of outline.scopeOf.values())
      if (scope.parent) table.set(scope.owner, [...(table.get(scope.owner) ?? []), ...scope.bindings.values()]);
  }
  return table.get(owner) ?? [];
}

/** The variables of a function that its closures can reach. */
export function exposedBy(outline: Outline, owner: Site): string[] {
  const names = bindingsOf(outline, owner)
    .filter(({ captured }) => captured || owner.kind === 'class')
    .map(({ name }) => name);
  return scopePlans(outline).get(outline.scopeOf.get(owner.node)!)?.mode === 'none' ? names : [HAS_SCOPE, ...names];
}

/** A name, or a pattern that only picks properties and gives them constant defaults. */
function isPlainPattern(node: ES.Node): boolean {
  if (node.type === 'AssignmentPattern') return node.right.type === 'Literal' && isPlainPattern(node.left);
  if (node.type !== 'ObjectPattern') return node.type === 'Identifier';
  return node.properties.every((each) => each.type === 'Property' && !each.computed && isPlainPattern(each.value));
}

function initialiserOf({ declaration, kind, repeated }: Binding): ES.Node | null | undefined {
  if (repeated) return undefined;
  if (kind === 'function') return declaration;
  const isLoopVariable = declaration?.type === 'VariableDeclarator' && declaration.parent.parent.type.startsWith('For');
  return declaration?.type === 'VariableDeclarator' && isPlainPattern(declaration.id) && !isLoopVariable
    ? (declaration.init ?? null)
    : undefined;
}

/** Whether computing the value now gives the same result as when the closure was created. */
function isRepeatable(outline: Outline, value: ES.Node | null): boolean {
  return (
    !value ||
    !runs(value, (node) => {
      if (isCallOrNew(node)) return !isPureCall(node);
      const { binding } = outline.referenceOf.get(node) ?? {};
      if (binding && (binding.reassigned || binding.name === 'arguments')) return true;
      const site = isFunction(node) ? outline.siteOf.get(node) : undefined;
      return (
        /^(?:This|Await|Yield|Assignment|Update|TaggedTemplate|Class|Import)Expression$|^Super$/.test(node.type) ||
        (site?.kind === 'arrow' && site.uses.has('this'))
      );
    })
  );
}

/** Whether the value has no state that computing it again would lose. */
function isStateless(value: ES.Node | null): boolean {
  return (
    !value ||
    !runs(
      value,
      (node) =>
        /^(?:Array|Object|New)Expression$/.test(node.type) ||
        (node.type === 'CallExpression' && /^Symbol|^Object\.create/.test(pathText(node.callee))),
    )
  );
}

function gathersData(binding: Binding): boolean {
  const value = binding.kind === 'function' ? undefined : initialiserOf(binding);
  return value !== undefined && (binding.reassigned || !isStateless(value));
}

/** Plans the captured variables of one module's functions. */
export class Locals {
  readonly plans: LocalPlan[] = [];
  readonly stale: ScriptPlan['staleLocals'] = [];
  readonly dropped: ScriptPlan['droppedLocals'] = [];
  /** The variables that existing closures are to compute again. */
  readonly refreshed = new Set<Binding>();
  readonly #provided = new Map<Binding, boolean>();
  readonly #renamed = new Map<Binding, Binding>();
  readonly #old: ModuleVersion;
  readonly #next: ModuleVersion;
  readonly #target: LiveTarget;
  readonly #lineage: Lineage;

  constructor(old: ModuleVersion, next: ModuleVersion, target: LiveTarget, lineage: Lineage) {
    this.#old = old;
    this.#next = next;
    this.#target = target;
    this.#lineage = lineage;
  }

  #exposed(owner: number): string[] | undefined {
    const earlier = this.#old.site(owner);
    return this.#lineage.exposed[owner] ?? (earlier && exposedBy(this.#old.outline, earlier));
  }

  #earlier({ scope, name }: Binding): Binding[] {
    const owner = this.#old.site(this.#next.idOf(scope.owner));
    return owner ? bindingsOf(this.#old.outline, owner).filter((binding) => binding.name === name) : [];
  }

  /** Whether every existing closure of `user`, a site of the new version, has the variable or can compute it. */
  provides({ owner, name }: OuterName, user: Site): boolean {
    if (name.startsWith('#')) return true;
    const candidates = bindingsOf(this.#next.outline, this.#next.site(owner)!).filter((each) => each.name === name);
    const binding = candidates.findLast(({ scope }) => contains(scope.node, user.node)) ?? candidates[0];
    const before = this.#old.site(this.#next.idOf(user));
    const isInSight = !before || this.#earlier(binding).some(({ scope }) => contains(scope.node, before.node));
    return (isInSight && this.#exposed(owner)?.includes(name) !== false) || this.#compute(binding, false);
  }

  /** Plans to compute a variable that a call suspended in the loop lacks, and returns whether that is sure to work. */
  computesFor(binding: Binding, loop: ES.Node): boolean {
    // A `var` inside the loop starts out undefined.
    const { kind, declaration, scope, name } = binding;
    if (kind !== 'var' || !declaration || !contains(loop, declaration)) return this.#compute(binding, false, loop);
    const piece = localPiece(this.#target, binding, null);
    this.plans.push({ owner: this.#next.idOf(scope.owner), name, piece, nested: false, refreshes: false });
    return true;
  }

  /**
   * Plans to compute the variable for closures that exist already, and returns whether that is sure to work. Writes to
   * the variable in or after the node `user` are no obstacle.
   */
  #compute(binding: Binding, refreshes: boolean, user?: ES.Node): boolean {
    const known = this.#provided.get(binding);
    if (known !== undefined) return known;
    if (this.#isRenamed(binding)) return true;
    const value = initialiserOf(binding);
    if (value === undefined || !isRepeatable(this.#next.outline, value) || !this.#isUntouched(binding, value, user))
      return false;
    this.#provided.set(binding, true);
    const { scope, name } = binding;
    const owner = this.#next.idOf(scope.owner);
    const piece = localPiece(this.#target, binding, value);
    this.plans.push({ owner, name, piece, nested: scope.node !== scope.owner.node, refreshes });
    const place = { ...scope.owner, node: value ?? scope.node, index: -1 };
    const isSure =
      piece.needs.map((need) => this.provides(need, place)).every(Boolean) &&
      this.#exposed(owner)?.includes(HAS_SCOPE) !== false;
    this.#provided.set(binding, isSure);
    return isSure;
  }

  /** Plans to give closures the variable that they have under an earlier name, if there is one. */
  #isRenamed(binding: Binding): boolean {
    const formerName = this.#renamed.get(binding)?.name;
    if (formerName === undefined) return false;
    const { scope, name } = binding;
    const piece = localPiece(this.#target, binding, null);
    this.plans.push({ owner: this.#next.idOf(scope.owner), name, piece, nested: false, refreshes: false, formerName });
    this.#provided.set(binding, true);
    return true;
  }

  /** Finds the function's renamed variables, and those with data that are dropped while another is added. */
  #reviewNames(owner: Site): void {
    const id = this.#next.idOf(owner);
    const old = { outline: this.#old.outline, bindings: bindingsOf(this.#old.outline, this.#old.site(id)!) };
    const next = { outline: this.#next.outline, bindings: bindingsOf(this.#next.outline, owner) };
    const renamed = renamedLocals(old, next);
    for (const [binding, former] of renamed) this.#renamed.set(binding, former);
    const successor = capturedOnlyIn(next, old).find((each) => gathersData(each) && !renamed.has(each));
    if (!successor) return;
    const place = this.#next.script.placeOf(successor.declaration?.start ?? owner.node.start);
    for (const binding of capturedOnlyIn(old, next).filter(gathersData)) {
      if ([...renamed.values()].includes(binding)) continue;
      const value = initialiserOf(binding);
      const start = value?.type === 'Literal' && !('bigint' in value) ? value.value : undefined;
      const readers = binding.references
        .filter(({ site }) => site !== binding.scope.owner)
        .map(({ site }) => this.#old.idOf(site));
      this.dropped.push({ owner: id, name: binding.name, successor: successor.name, start, place, readers });
    }
  }

  /** Whether the function's own code leaves the variable as its initialiser made it. */
  #isUntouched(binding: Binding, value: ES.Node | null, user?: ES.Node): boolean {
    const own = binding.references.filter(
      ({ site, init, node }) => site === binding.scope.owner && !init && node.start < (user?.start ?? Infinity),
    );
    const onlyReads = ({ node: { parent } }: Reference): boolean =>
      parent.type === 'MemberExpression' &&
      !/^(?:Member|Call|Update)Expression$/.test(parent.parent.type) &&
      !writeTargets(parent.parent).includes(parent);
    return !own.some(({ write }) => write) && (isStateless(value) || own.every(onlyReads));
  }

  /** A fingerprint of the variable's initialiser, and of the function's other variables that the initialiser uses. */
  #print(version: ModuleVersion, binding: Binding, seen = new Set<Binding>()): string {
    const value =
      binding.kind === 'function' || binding.kind === 'class' ? binding.declaration : initOf(binding.declaration);
    if (!value || seen.has(binding)) return '';
    seen.add(binding);
    let print = version.nodePrint(value);
    walk(value, (node) => {
      const used = version.outline.referenceOf.get(node)?.binding;
      if (used && !isTopLevel(used) && used.scope.owner === binding.scope.owner)
        print += this.#print(version, used, seen);
      return !version.outline.siteOf.has(node);
    });
    return print;
  }

  /** A table of functions that gains or loses one is migrated as any stored literal is. */
  #followsAsShape(old: ES.Node | undefined, next: ES.Node | undefined): boolean {
    const isTable = ({ outline }: ModuleVersion, node: ES.Node | undefined): boolean =>
      node?.type === 'ObjectExpression' &&
      storedFields(outline, node) !== undefined &&
      node.properties.every((each) => each.type === 'Property' && !each.computed && isFunction(each.value));
    return isTable(this.#old, old) && isTable(this.#next, next);
  }

  /**
   * Finds the captured variables of a changed function whose initialisers differ. Each goes into `refreshed` or
   * `stale`.
   */
  review(owner: Site): void {
    this.#reviewNames(owner);
    for (const binding of bindingsOf(this.#next.outline, owner).filter(({ captured }) => captured)) {
      const earlier = this.#earlier(binding);
      const print = this.#print(this.#next, binding);
      if (earlier.length === 0 || earlier.some((each) => this.#print(this.#old, each) === print)) continue;
      const value = initialiserOf(binding);
      if (
        !binding.reassigned &&
        earlier.every((each) => this.#followsAsShape(initialiserOf(each) ?? undefined, value ?? undefined))
      )
        continue;
      const isConstant =
        value !== undefined &&
        isStateless(value) &&
        !binding.reassigned &&
        !earlier.some(({ reassigned }) => reassigned);
      if (isConstant && this.#compute(binding, true)) {
        this.refreshed.add(binding);
        continue;
      }
      const readers = [
        ...new Set(
          binding.references
            .filter(({ site }) => site !== owner && isCallable(site))
            .map(({ site }) => this.#next.idOf(site)),
        ),
      ];
      const place = this.#next.script.placeOf(binding.declaration?.start ?? owner.node.start);
      this.stale.push({ owner: this.#next.idOf(owner), name: binding.name, place, readers });
    }
  }
}
