// Cuts out of a constructor the statements that compute one field (a program slice), so that a live object can get the
// field without the whole constructor running again.
import type * as ES from 'estree';
import { childStatements, type FieldSlice } from '../../instrument/pieces/fields.js';
import type { Initialiser } from '../../model/plan-parts/shapes.js';
import { contains, isFunction, pathText, runs, walk } from '../../source/ast.js';
import { definedValue, type SourceField, initialValue, isThis, ownKey, walkOwn } from '../../source/outline/fields.js';
import type { Binding, Outline, Site } from '../../source/outline/parts.js';
import { hasEffects, isEffectfulCall, isPureCall, makesObjects } from './values.js';

/** What live objects have kept from the constructor call that created them. */
export interface KeptValues {
  /** The field that holds a variable's value. */
  aliasOf(binding: Binding): string | undefined;
  /** Whether the object's own closures still reach the variable. */
  isCaptured(binding: Binding): boolean;
  /** Whether the first few objects have kept a copy of the variable. See instrument/emit/retain-variables.ts. */
  mayBeKept(binding: Binding): boolean;
  /** Whether the old version had such a variable. */
  existed(binding: Binding): boolean;
  /** Whether old objects were made without this argument. */
  wasOmitted(index: number): boolean;
  /** Whether old objects made this call already, and kept its result in no field. */
  wasCalled(call: ES.CallExpression): boolean;
}

/** A slice, with the variables that it needs and when it may run. */
export type Sliced = FieldSlice & Pick<Initialiser, 'locals' | 'aliases' | 'timing'> & { globals: string[] };

class NotSliceable extends Error {}

/** The smallest statements and declarators of a body that a slice can keep or leave out one by one. */
export function partsOf(node: ES.Node | null | undefined): ES.Node[] {
  if (!node) return [];
  if (node.type === 'VariableDeclaration') return node.declarations;
  if (node.type === 'IfStatement') return [...partsOf(node.consequent), ...partsOf(node.alternate)];
  const inner = childStatements(node);
  return inner.length > 0 || node.type === 'BlockStatement' ? inner.flatMap(partsOf) : [node];
}

/** The links of `a.b.c = …` or `a.b.c(…)`, from the whole chain down to `a`. */
function chainOf(part: ES.Node): ES.Node[] {
  const node = part.type === 'ExpressionStatement' ? part.expression : part;
  const chain: ES.Node[] = [];
  let link: ES.Node | undefined =
    node.type === 'AssignmentExpression' ? node.left : node.type === 'CallExpression' ? node : undefined;
  for (
    ;
    link;
    link = link.type === 'MemberExpression' ? link.object : link.type === 'CallExpression' ? link.callee : undefined
  )
    chain.push(link);
  return chain;
}

class Slicer {
  readonly parts = new Set<ES.Node>();
  readonly defaults = new Set<ES.Node>();
  readonly locals = new Set<string>();
  readonly aliases: Record<string, string> = {};
  readonly globals = new Set<string>();
  usesKept = false;
  /** Everything that the slice evaluates. */
  readonly roots: ES.Node[] = [];
  readonly #outline: Outline;
  readonly #host: Site;
  readonly #kept: KeptValues;
  readonly #all: ES.Node[];
  readonly #seen = new Set<Binding>();

  constructor(outline: Outline, field: SourceField, kept: KeptValues) {
    this.#outline = outline;
    this.#host = field.host;
    this.#kept = kept;
    this.#all = isFunction(field.host.node) ? partsOf(field.host.node.body) : [];
    const first = Math.min(field.node.start, ...field.writes.map(({ start }) => start));
    const fills = (part: ES.Node): boolean =>
      part.start >= first &&
      chainOf(part)
        .slice(1)
        .some((link) => ownKey(outline, link) === field.key);
    const value = (field.definition ?? field.lateProperty) && definedValue(field);
    if (value) this.#use(value);
    for (const part of this.#all)
      if (field.writes.some((write) => contains(part, write)) || fills(part)) this.#include(part);
  }

  #include(part: ES.Node): void {
    if (this.parts.has(part)) return;
    if (
      !isFunction(part) &&
      runs(
        part,
        (node) => node.type === 'ReturnStatement' || (node.type === 'Super' && node.parent.type === 'CallExpression'),
      )
    )
      throw new NotSliceable('is set in a statement that cannot run by itself');
    this.parts.add(part);
    this.#use(part);
    for (let node = part; node !== this.#host.node; node = node.parent)
      if (node.parent.type === 'IfStatement' && !this.roots.includes(node.parent.test)) this.#use(node.parent.test);
  }

  #use(root: ES.Node): void {
    this.roots.push(root);
    if (!isFunction(root)) runs(root, (node) => this.#checkNotRepeated(node));
    walk(root, (node) => {
      const { binding } = this.#outline.referenceOf.get(node) ?? {};
      if (!binding || contains(root, binding.scope.node) || this.#seen.has(binding)) return;
      this.#seen.add(binding);
      if (binding.scope.owner === this.#host) this.#provide(binding);
      else this.globals.add(binding.name);
    });
  }

  #checkNotRepeated(node: ES.Node): false {
    if (!isEffectfulCall(node) || !this.#kept.wasCalled(node)) return false;
    throw new NotSliceable(`comes from a call of \`${pathText(node.callee)}\`, whose result old objects did not keep`);
  }

  #provide(binding: Binding): void {
    const kept = this.#kept;
    const alias = kept.aliasOf(binding);
    if (alias !== undefined) this.aliases[binding.name] = alias;
    const isKept = kept.isCaptured(binding) || (kept.mayBeKept(binding) && binding.kind === 'param');
    this.usesKept ||= isKept;
    if (alias !== undefined || isKept) return;
    this.locals.add(binding.name);
    if (binding.kind === 'param' || !binding.declaration) this.#provideArgument(binding);
    const sets = (part: ES.Node): boolean =>
      (binding.declaration !== undefined && contains(part, binding.declaration)) ||
      binding.references.some(
        ({ node, write, site }) =>
          site === this.#host && (write ? contains(part, node) : chainOf(part).at(-1) === node),
      );
    const parts = this.#all.filter(sets);
    const isShared =
      binding.captured && (binding.reassigned || parts.some((part) => !isFunction(part) && makesObjects(part)));
    const isUnrepeatable =
      kept.existed(binding) && (isShared || parts.some((part) => !isFunction(part) && hasEffects(part)));
    if (isUnrepeatable && kept.mayBeKept(binding)) {
      this.usesKept = true;
      return void this.locals.delete(binding.name);
    }
    if (isUnrepeatable || parts.some((part) => contains(part, binding.scope.node)))
      throw new NotSliceable(`comes from the variable \`${binding.name}\`, which old objects did not keep`);
    for (const part of parts) this.#include(part);
  }

  #provideArgument(binding: Binding): void {
    const params = isFunction(this.#host.node) ? this.#host.node.params : [];
    const declares = (param: ES.Node): boolean => {
      let found = false;
      walk(
        param.type === 'AssignmentPattern' ? param.left : param,
        (node) => void (found ||= node.type === 'Identifier' && node.name === binding.name),
      );
      return found;
    };
    const index = params.findIndex(declares);
    const hasDefault = params[index]?.type === 'AssignmentPattern';
    const isOptional = params[index]?.type === 'Identifier' && this.#kept.existed(binding);
    if ((!hasDefault && !isOptional) || !this.#kept.wasOmitted(index))
      throw new NotSliceable(`comes from the argument \`${binding.name}\`, which old objects did not keep`);
    if (!hasDefault || this.defaults.has(params[index])) return;
    this.defaults.add(params[index]);
    this.#use(params[index]);
  }
}

function timingOf(outline: Outline, field: SourceField, { roots, aliases, usesKept }: Slicer): Initialiser['timing'] {
  let usesThis = false;
  let usesVariables = false;
  let usesChangeable = false;
  for (const root of roots) {
    walkOwn(root, (node) => {
      const isOwnField = ownKey(outline, node.parent) === field.key && node.start >= (field.writes[0]?.parent.end ?? 0);
      const isTarget = node.parent.parent?.type === 'AssignmentExpression' && node.parent.parent.left === node.parent;
      usesThis ||= node.type === 'Super' || (isThis(outline, node) && !isOwnField && !isTarget);
      const { binding } = outline.referenceOf.get(node) ?? {};
      const isOuter = binding !== undefined && binding.scope.owner !== field.host;
      usesVariables ||= isOuter;
      usesChangeable ||= isOuter && binding.reassigned;
    });
  }
  if (usesThis) return 'derived';
  const isCall = (node: ES.Node): boolean =>
    (node.type === 'CallExpression' || node.type === 'NewExpression') && !isPureCall(node);
  if (
    usesKept ||
    Object.keys(aliases).length > 0 ||
    usesChangeable ||
    roots.some((root) => hasEffects(root) || runs(root, isCall))
  )
    return 'timed';
  if (initialValue(field) !== undefined && !roots.some(makesObjects)) return 'constant';
  return usesVariables ? 'timed' : 'fresh';
}

export function sliceOf(outline: Outline, field: SourceField, kept: KeptValues): Sliced | { lost: string } {
  try {
    const slicer = new Slicer(outline, field, kept);
    const { aliases } = slicer;
    const inOrder = (nodes: Set<ES.Node>): ES.Node[] => [...nodes].sort((a, b) => a.start - b.start);
    const parts = inOrder(slicer.parts);
    const defaults = inOrder(slicer.defaults);
    return {
      field,
      parts,
      defaults,
      aliases,
      locals: [...slicer.locals],
      globals: [...slicer.globals],
      timing: timingOf(outline, field, slicer),
    };
  } catch (error) {
    if (error instanceof NotSliceable) return { lost: error.message };
    throw error;
  }
}
