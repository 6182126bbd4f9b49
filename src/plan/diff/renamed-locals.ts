// Pairs the captured variables that a changed function has lost with those that it has gained.
import type * as ES from 'estree';
import { isFunction, pathText, patternTargets } from '../../source/ast.js';
import type { Binding, Outline } from '../../source/outline/parts.js';
import { codeOf } from '../match/tokens.js';
import { plainPairs, shareKept, usePrints } from '../match/uses.js';

/** A function in one version, with all its variables. */
export interface FunctionVariables {
  outline: Outline;
  bindings: Binding[];
}

/** The captured variables that `other` has no namesake for. */
export function capturedOnlyIn({ bindings }: FunctionVariables, other: FunctionVariables): Binding[] {
  return bindings.filter(({ captured, name }) => captured && !other.bindings.some((each) => each.name === name));
}

/** What the variable starts from: its initialiser, or its place among the parameters. */
function startOf(outline: Outline, { kind, declaration, scope, name }: Binding, masked: Set<string>): string {
  if (kind === 'param' && isFunction(scope.node)) {
    const declares = (param: ES.Node): boolean => patternTargets(param).some((each) => pathText(each) === name);
    const index = scope.node.params.findIndex(declares);
    return scope.node.params[index]?.type === 'Identifier' ? `parameter ${index}` : name;
  }
  if (declaration?.type !== 'VariableDeclarator' || declaration.id.type !== 'Identifier') return name;
  const words = declaration.init ? codeOf(outline, declaration.init).split(' ') : [];
  return words.map((word) => (masked.has(word) ? '_' : word)).join(' ');
}

/** From each variable that has plainly been renamed to its old self. */
export function renamedLocals(old: FunctionVariables, next: FunctionVariables): Map<Binding, Binding> {
  const gone = capturedOnlyIn(old, next);
  const come = capturedOnlyIn(next, old);
  const masked = new Set([...gone, ...come].map(({ name }) => name));
  const score = (a: Binding, b: Binding): number => {
    const start = startOf(old.outline, a, masked);
    if (start !== startOf(next.outline, b, masked)) return 0;
    return shareKept(usePrints(old.outline, a, masked), usePrints(next.outline, b, masked));
  };
  return new Map(plainPairs(gone, come, score).map(([a, b]) => [b, a]));
}
