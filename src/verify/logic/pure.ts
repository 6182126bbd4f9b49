// Models a pure function with a loop or recursion as a solver function of its arguments and of what it reads. Each use
// assumes its postconditions and unfolds (inlines) its body once, which is sound only if it is proved to end.
import { walk } from '../../source/contracts/tree.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import { argumentsOf, isContainer, isPrimitive, isReference } from '../ir/types.js';
import { add, and, atMost, equal, implies, INT, symbol, type Term, triggered, VAL, ZERO } from '../smt/terms.js';
import { inline, type Invocation } from './calls.js';
import {
  callByContract,
  dependsOnInvariants,
  entryOf,
  postconditionsOf,
  preconditionsOf,
  requirePreconditions,
  resultTypeOf,
} from './contracts.js';
import { isComputed } from './globals.js';
import { boundaryGoals, requireBoundary } from './invariants.js';
import type { Machine } from './machine/machine.js';
import { globalKey } from './objects.js';
import { assumeAllocation } from './space.js';
import { requireDescent } from './termination.js';
import { typed } from './typing.js';
import { toVal, type SymbolicValue } from './values.js';

const CONTENTS = {
  array: ['items', 'length'],
  map: ['has', 'values', 'size', 'removals'],
  set: ['has', 'size', 'removals'],
};
/** How many times a call is unfolded if an argument is a constant, as in the base case of an induction. */
const FUEL = 2;

/** The heap keys that the callee may read, judging by the names in its text and in all that it calls. */
function keysRead(callee: FunctionDeclaration): { fields: string[]; variables: string[] } {
  const fields = new Set<string>();
  const variables = new Set<string>();
  const overrides = callee.module.project.functions().filter(({ layers }) => layers.includes(callee));
  for (const { facts, module } of new Set(overrides.flatMap((each) => [each, ...each.reach()])))
    if (facts.node)
      walk(facts.node, (node) => {
        const found = node.type === 'Identifier' ? module.lookup(node.name) : undefined;
        if (found?.kind === 'variable' && !isComputed(found)) variables.add(globalKey(found));
        if (node.type === 'PrivateIdentifier') fields.add(`.${facts.owner?.keyFor(`#${node.name}`)}`);
        else if (node.type === 'Identifier') fields.add(`.${node.name}`);
        else if (node.type === 'Literal') fields.add(`.${node.value}`);
      });
  return { fields: [...fields, '.0', '.1', '.2', '.3'], variables: [...variables] };
}

/**
 * The terms that the result depends on. For primitives and containers of primitives, only the contents matter, and not
 * the rest of the heap.
 */
function inputsOf(m: Machine, { callee, self, args }: Invocation): Term[] {
  const { heap } = m.paths.state;
  const { fields, variables } = keysRead(callee);
  const all = self ? [self, ...args] : args;
  const containers = all.filter((value) => value.some(({ atom }) => isReference(atom)));
  const isFlat = ([{ atom }, other]: SymbolicValue): boolean =>
    !other &&
    isContainer(atom) &&
    argumentsOf(atom)
      .flat()
      .every((each) => isPrimitive(each) || each.kind === 'parameter');
  if (variables.length > 0 || !containers.every(isFlat))
    return [
      ...all.map((value) => toVal(m.numbers, value)),
      ...[...fields, ...variables, 'items', 'length', 'has', 'values', 'size', 'removals'].map((key) =>
        heap.version(key),
      ),
    ];
  const identities = containers.flatMap(([a], i) => containers.slice(0, i).map(([b]) => equal(a.term!, b.term!)));
  // Two Maps or Sets with the same entries may have them in another order, so their identity counts as an input too.
  const contents = ([{ atom, term }]: SymbolicValue): Term[] => [
    ...CONTENTS[atom.kind as 'array'].map((key) => heap.get(key, term!)),
    ...(atom.kind === 'array' ? [] : [term!]),
  ];
  return [
    ...all.flatMap((value) => (containers.includes(value) ? contents(value) : toVal(m.numbers, value))),
    ...identities,
  ];
}

function unfold(m: Machine, invocation: Invocation, val: Term, given: Term): void {
  const outer = m.evaluating;
  m.evaluating = [...outer, invocation.callee];
  try {
    const define = (): Term => {
      const value = toVal(m.numbers, inline(m, invocation));
      return implies(m.paths.state.path, equal(val, value));
    };
    m.proof.assume(implies(given, m.aside({}, define, given)));
  } finally {
    m.evaluating = outer;
  }
}

function describe(m: Machine, invocation: Invocation, val: Term, result: SymbolicValue, isVirtual: boolean): void {
  const { callee, args } = invocation;
  const depth = m.evaluating.filter((each) => each === callee).length;
  const hasConstant =
    m.symbols.bound.length === 0 && args.some(([first]) => (first?.num?.whole ?? first?.term)?.integer !== undefined);
  if (depth > (hasConstant ? FUEL : 1)) return;
  const entry = entryOf(m, invocation);
  const isInInvariant = m.evaluating.some((each) => !('facts' in each));
  const invariants =
    dependsOnInvariants(m, invocation) && m.paths.around
      ? isInInvariant
        ? undefined
        : boundaryGoals(m).map(({ term }) => term)
      : [];
  const outer = m.evaluating;
  m.evaluating = [...outer, callee, callee, callee];
  const given = and(...preconditionsOf(m, invocation, entry).map(([, term]) => term), ...(invariants ?? []));
  if (invariants)
    m.proof.assume(
      implies(
        given,
        m.aside({}, () => postconditionsOf(m, invocation, entry, result), given),
      ),
    );
  m.evaluating = outer;
  const mayUnfold =
    !callee.hasLoops &&
    callee.facts.node?.body &&
    !(isVirtual && callee.isOverridden) &&
    depth < (hasConstant ? FUEL : 1);
  if (mayUnfold && invariants && callee !== m.root) unfold(m, invocation, val, given);
}

/**
 * The term for the result. Inside a quantified definition, recursive calls use a second symbol, or the solver would
 * unfold them for ever.
 */
function resultOf(m: Machine, callee: FunctionDeclaration, inputs: Term[]): Term {
  const { module, name } = callee.layers.at(-1)!;
  const [val, folded] = ['of', 'folded'].map((form) =>
    symbol(`${module.qualified(name)} ${form} ${inputs.map(({ sort }) => sort.length).join('')}`, VAL, inputs),
  );
  if (val.free.length > 0 && m.evaluating.includes(callee)) return folded;
  m.proof.axiom(triggered(equal(val, folded), val));
  return val;
}

export function callPure(m: Machine, invocation: Invocation, isVirtual: boolean): SymbolicValue {
  const { callee } = invocation;
  const type = resultTypeOf(invocation);
  const isOwn = !m.paths.around && (callee === m.root || callee.reach().has(m.root));
  const isFunction =
    type.every(isPrimitive) && !callee.has('throws') && !m.library.isOpen(callee) && m.library.isDeterminate(callee);
  if (!isFunction && m.paths.around)
    throw m.cursor.unsupported(
      `\`${callee.name}\` in a clause: it has a loop or recursion, and throws, returns an object or is no function of its arguments`,
    );
  if (!isFunction) return callByContract(m, invocation);
  m.callees.add(callee);
  requirePreconditions(m, invocation);
  requireDescent(m, invocation, entryOf(m, invocation));
  if (dependsOnInvariants(m, invocation)) requireBoundary(m, `before the call of \`${callee.name}\``);
  const inputs = inputsOf(m, invocation);
  const val = resultOf(m, callee, inputs);
  const result = typed(m, val, type);
  if (!m.paths.around && !m.objects.ghosts) countCells(m, invocation);
  if (isOwn || m.proof.isDry || m.library.isTotal(callee)) describe(m, invocation, val, result, isVirtual);
  else if (!m.paths.around) m.proof.assume(postconditionsOf(m, invocation, entryOf(m, invocation), result));
  return result;
}

function countCells(m: Machine, invocation: Invocation): void {
  const cells = m.symbols.fresh('cells', INT);
  m.proof.assume(atMost(ZERO, cells));
  assumeAllocation(m, invocation, entryOf(m, invocation), cells);
  m.paths.update({ cells: add(m.paths.state.cells, cells) });
}
