// Checks an unchanged call against a function whose parameters have changed.
import type * as ES from 'estree';
import type { Severity } from '../../../model/findings/finding.js';
import { type FunctionNode, pathText } from '../../../source/ast.js';
import type { Binding } from '../../../source/outline/parts.js';
import type { Script } from '../../script.js';
import { isAlwaysRun, isTested, wouldGiveNonsense, wouldThrow } from './usage.js';

export interface Callee {
  script: Script;
  node: FunctionNode;
}

export interface CallMismatch {
  severity: Severity;
  reason: string;
}

interface Parameter {
  node: ES.Node;
  /** Undefined for a pattern. */
  binding: Binding | undefined;
  uses: ES.Node[];
}

/** Undefined if the function takes any number of arguments. */
function parametersOf({ script, node }: Callee): Parameter[] | undefined {
  const bindings = script.outline.scopeOf.get(node)?.bindings;
  if (!bindings || bindings.has('arguments') || node.params.at(-1)?.type === 'RestElement') return undefined;
  return node.params.map((param) => {
    const binding = bindings.get(pathText(param.type === 'AssignmentPattern' ? param.left : param));
    const uses = binding?.references.filter(({ init }) => !init).map((reference) => reference.node) ?? [];
    return { node: param, binding, uses };
  });
}

/** The parameters' indexes in the order in which the body uses them. Merely renaming parameters gives the same text. */
function usesInOrder(parameters: Parameter[]): string {
  const uses = parameters.flatMap((parameter, index) => parameter.uses.map(({ start }) => [start, index]));
  return uses
    .sort(([a], [b]) => a - b)
    .map(([, index]) => index)
    .join();
}

function moved(old: Parameter[], next: Parameter[], given: string[]): CallMismatch | undefined {
  if (old.length === next.length && usesInOrder(old) === usesInOrder(next)) return undefined;
  // A function that reassigns its parameters may sort out the order of its arguments by itself.
  if (next.some(({ binding }) => binding?.reassigned)) return undefined;
  for (const [from, { binding }] of old.slice(0, given.length).entries()) {
    if (!binding) continue;
    const { name } = binding;
    const to = next.findIndex((each) => each.binding?.name === name);
    if (to < 0 || to === from || next[to].uses.length === 0) continue;
    if (given[to] === given[from] || given[to]?.split('.').at(-1) === name) continue;
    return { severity: 'error', reason: `\`${name}\` was parameter ${from + 1} and is now parameter ${to + 1}` };
  }
  return undefined;
}

function lacking(old: Parameter[], next: Parameter[], count: number, owner: ES.Node): CallMismatch | undefined {
  const found = next.flatMap(({ node, binding, uses }, index): CallMismatch[] => {
    const wasLeftOut = index < old.length && old[index].node.type !== 'AssignmentPattern';
    if (index < count || wasLeftOut || node.type === 'AssignmentPattern') return [];
    if (binding && (binding.reassigned || uses.length === 0 || uses.some(isTested))) return [];
    const fails = (use: ES.Node): boolean => (wouldThrow(use) || wouldGiveNonsense(use)) && isAlwaysRun(use, owner);
    const reason = `it passes nothing for ${binding ? `\`${binding.name}\`` : `parameter ${index + 1}`}`;
    return [{ severity: !binding || uses.some(fails) ? 'error' : 'warning', reason }];
  });
  return found.find(({ severity }) => severity === 'error') ?? found[0];
}

function surplus(old: Parameter[], next: Parameter[], count: number): CallMismatch | undefined {
  const lost = old.slice(next.length, count).find(({ uses }) => uses.length > 0)?.binding;
  return lost && { severity: 'warning', reason: `what it passes for \`${lost.name}\` is now ignored` };
}

/** Why the call no longer fits the function, if it does not. `given` has the text of each argument. */
export function mismatchOf(before: Callee, after: Callee, given: string[]): CallMismatch | undefined {
  const old = parametersOf(before);
  const next = parametersOf(after);
  if (!old || !next) return undefined;
  return moved(old, next, given) ?? lacking(old, next, given.length, after.node) ?? surplus(old, next, given.length);
}
