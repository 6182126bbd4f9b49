// Finds the places where a call can be suspended, and the loops around them.
import type * as ES from 'estree';
import { contains, isClass, isFunction, runs, walk } from '../ast.js';
import type { Outline, Scope, Site } from './parts.js';

export type LoopNode =
  | ES.WhileStatement
  | ES.DoWhileStatement
  | ES.ForStatement
  | ES.ForInStatement
  | ES.ForOfStatement;

export interface Suspensions {
  /**
   * Each `await` and `yield`, followed by each loop in `loops`, which stands for the moment between two iterations. A
   * suspended call records its place as the index in this list, plus 1.
   */
  points: ES.Node[];
  /** The loops that can suspend on each iteration, including `for await`. */
  loops: LoopNode[];
}

const found = new WeakMap<Site, Suspensions>();

export function isLoop(node: ES.Node): node is LoopNode {
  return /^(?:While|DoWhile|For|ForIn|ForOf)Statement$/.test(node.type);
}

export function suspends(node: ES.Node): boolean {
  return (
    node.type === 'AwaitExpression' || node.type === 'YieldExpression' || (node.type === 'ForOfStatement' && node.await)
  );
}

export function suspensionsOf(site: Site): Suspensions {
  let suspensions = found.get(site);
  if (!suspensions) found.set(site, (suspensions = collect(site.node)));
  return suspensions;
}

function collect(node: ES.Node): Suspensions {
  const body = isFunction(node)
    ? (node.async || node.generator) && node.body
    : node.type === 'Program' && node.sourceType === 'module' && node;
  const points: ES.Node[] = [];
  const loops: LoopNode[] = [];
  if (!body) return { points, loops };
  walk(body, (inner) => {
    if (isLoop(inner)) loops.push(inner);
    if (suspends(inner)) points.push(inner);
    return !isFunction(inner) && !isClass(inner);
  });
  const suspending = loops.filter((loop) => points.some((point) => contains(loop, point) && !isRunOnce(loop, point)));
  return { points: [...points.filter((point) => !isLoop(point)), ...suspending], loops: suspending };
}

function isRunOnce(loop: LoopNode, point: ES.Node): boolean {
  const start = loop.type === 'ForStatement' ? loop.init : 'right' in loop ? loop.right : undefined;
  return start != null && contains(start, point);
}

/**
 * Whether it is a "service loop", which may serve events for ever, as `while (true)` does, and not just a collection.
 */
export function isService(loop: LoopNode): boolean {
  if (loop.type === 'ForStatement') return !loop.test;
  return loop.type === 'ForOfStatement' ? loop.await : loop.type !== 'ForInStatement';
}

/**
 * The index of the statement with the first `await` or `yield` of a service loop, where an idle loop is suspended.
 * Undefined if no statement follows it, and for `for await`.
 */
export function firstWait(loop: LoopNode): number | undefined {
  if (!isService(loop) || loop.type === 'ForOfStatement' || loop.body.type !== 'BlockStatement') return undefined;
  const index = loop.body.body.findIndex((statement) => runs(statement, suspends));
  return index >= 0 && index < loop.body.body.length - 1 ? index : undefined;
}

/** The statements of a service loop's body that come after its first wait. Empty if `firstWait` finds none. */
export function afterFirstWait(loop: LoopNode): ES.Statement[] {
  const index = firstWait(loop);
  return index !== undefined && loop.body.type === 'BlockStatement' ? loop.body.body.slice(index + 1) : [];
}

export function labelsOf(loop: ES.Node): string[] {
  return loop.parent.type === 'LabeledStatement' ? [loop.parent.label.name, ...labelsOf(loop.parent)] : [];
}

/** The scopes of the function that a new body of the loop can see, innermost first. */
export function scopesAround({ scopeOf }: Pick<Outline, 'scopeOf'>, loop: LoopNode, site: Site): Scope[] {
  const scopes: Scope[] = [];
  for (let node: ES.Node = firstWait(loop) === undefined ? loop : loop.body; ; node = node.parent) {
    const scope = scopeOf.get(node);
    if (scope) scopes.push(scope);
    if (node === site.node) return scopes;
  }
}

/**
 * Marks the variables around each suspending loop as captured. A new body of the loop is compiled apart from its
 * function, and reaches them as a closure would.
 */
export function captureLoopVariables(outline: Outline): void {
  for (const site of outline.sites) {
    const scopes = suspensionsOf(site).loops.flatMap((loop) => scopesAround(outline, loop, site));
    for (const { bindings, parent } of scopes)
      for (const binding of parent ? bindings.values() : []) binding.captured = true;
  }
}
