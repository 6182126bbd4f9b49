// Runs one function from its preconditions to its postconditions, which leaves its obligations in the machine.
import type { FunctionDeclaration } from '../ir/declarations.js';
import { classOf, type Type } from '../ir/types.js';
import { add, and, atMost, BOOL, equal, implies, INT, or, ZERO } from '../smt/terms.js';
import { bind, blank, finish, type Invocation } from './calls.js';
import { holds, integerOf, locationsOf, sharpened } from './clauses.js';
import { inContract } from './contracts.js';
import { assumeBoundary, requireBoundary } from './invariants.js';
import { type ProofLibrary, Machine, type Mode } from './machine/machine.js';
import { sharesOf } from './objects.js';
import { isInstanceOf } from './operators.js';
import { withinInferred } from './space.js';
import { type Exit, join } from './state.js';
import { execute } from './statements.js';
import { conform, freshValue } from './typing.js';
import { NOTHING, type SymbolicValue, whenAny } from './values.js';

/** Assumes the preconditions, and requires that an override asks for no more than the method that it overrides. */
function assumePreconditions(m: Machine): void {
  const [own, ...inherited] = m.root.layers.filter(
    (layer, index, all) => layer.contract().requires.length > 0 || index === all.length - 1,
  );
  const before = m.paths.state;
  for (const layer of own === m.root ? inherited.slice(0, 1) : []) {
    m.paths.update({ path: m.symbols.fresh('as inherited', BOOL) });
    for (const claim of layer.contract().requires) m.proof.assume(holds(m, claim));
    for (const claim of own.contract().requires)
      m.proof.require(holds(m, claim), `\`${claim.text}\` follows from the preconditions of \`${layer.name}\``, claim);
    m.paths.state = before;
  }
  for (const claim of own.contract().requires) m.proof.assume(holds(m, claim));
}

/** Gives the function under proof arbitrary arguments that meet its preconditions. */
export function begin(m: Machine): Invocation {
  const { root } = m;
  m.startingModule = root.facts.role === 'module' ? root.module : undefined;
  const isConstructor = root.facts.role === 'constructor';
  const { passed } = root.parameters();
  assumeBoundary(m);
  const given = passed.map(({ name, type }) => freshValue(m, name, type));
  const self = root.self && (isConstructor ? undefined : freshValue(m, 'this', root.self.type));
  const invocation = {
    callee: root,
    self: isConstructor ? blank(m, root.facts.owner!.atom) : self,
    args: given,
    bindings: new Map<string, Type>(),
  };
  bind(m, invocation);
  assumePreconditions(m);
  invocation.args = given.map((value) => sharpened(m, value));
  bind(m, invocation);
  m.paths.update({ cells: ZERO });
  m.start = { ...m.start, locals: m.paths.state.locals };
  m.cursor.frame = { ...m.cursor.frame, entry: { ...m.paths.state, next: m.start.next }, resultType: root.resultType };
  const frames = root.layers.filter((layer, index, all) => layer.contract().modifies || index === all.length - 1);
  m.objects.permitted =
    root.facts.role === 'module' ? [] : frames.map((layer) => locationsOf(m, layer.contract().modifies ?? []));
  m.inputs = [...(self ? [self] : []), ...given];
  m.proof.premises = m.proof.assumptions.length;
  if (root.has('inplace')) m.objects.tracked = m.symbols.fresh('cell', INT);
  return invocation;
}

function requireSpace(m: Machine, invocation: Invocation, result: SymbolicValue): void {
  const { root } = m;
  const { frame } = m.cursor;
  m.proof.assume(withinInferred(m, invocation, frame.entry, m.paths.state.cells));
  for (const { expression, text, line } of root.layers.flatMap((layer) => layer.contract().allocates)) {
    const { term, isDefined } = integerOf(m, expression, frame.entry);
    m.proof.require(and(isDefined, atMost(m.paths.state.cells, term)), `\`${text}\` holds`, line);
  }
  if (!m.objects.tracked) return;
  const given = invocation.args.map((each) => sharesOf(m, each)).reduce(add, ZERO);
  m.proof.require(equal(m.paths.state.cells, ZERO), 'no cell is made, as `inplace` says');
  m.proof.require(
    atMost(add(m.paths.state.shares, sharesOf(m, result)), given),
    'no cell is used twice, as `inplace` says',
  );
}

function requireOnReturn(m: Machine, invocation: Invocation, value: SymbolicValue): void {
  const { root } = m;
  const { frame } = m.cursor;
  if (root.facts.role === 'constructor') finish(m, invocation.self!);
  const types = root.layers.flatMap(({ resultType, types: { names } }, index) =>
    resultType && (index === 0 || names.length === 0) ? [resultType] : [],
  );
  const isIgnored = (type: Type): boolean =>
    type.length === 1 && type[0].kind === 'undefined' && type !== root.resultType;
  const result = types
    .filter((type) => !isIgnored(type))
    .reduceRight((each, type) => conform(m, each, type, 'the result'), value);
  for (const claim of root.layers.flatMap((layer) => layer.contract().ensures))
    m.proof.require(
      inContract(m, invocation, frame.entry, () => holds(m, claim), result),
      `\`${claim.text}\` holds`,
      claim,
    );
  requireBoundary(m, 'at the end');
  requireSpace(m, invocation, result);
}

export function requireOnThrow(m: Machine, invocation: Invocation, { value, cause, line }: Exit): void {
  const { root } = m;
  const { frame } = m.cursor;
  const layers = root.layers.filter(
    (layer, index, all) => layer.contract().throws.length > 0 || index === all.length - 1,
  );
  const name = value.length === 1 ? classOf(value[0].atom)?.name : undefined;
  for (const { throws } of layers.map((layer) => layer.contract())) {
    const isDeclared = or(
      whenAny(value, ({ isForeign }) => isForeign),
      ...throws.map((claim) => isInstanceOf(value, claim.class)),
    );
    m.proof.require(
      isDeclared,
      cause
        ? `it does not happen that ${cause}, which no \`throws\` allows`
        : `${name ? `no ${name}` : 'nothing'} is thrown here, which no \`throws\` allows`,
      line,
    );
    for (const claim of throws)
      m.proof.require(
        implies(
          isInstanceOf(value, claim.class),
          inContract(m, invocation, frame.entry, () => holds(m, claim)),
        ),
        `\`${claim.text}\` holds`,
        claim,
      );
  }
  if (layers.some((layer) => layer.contract().throws.length > 0) || value.some(({ isForeign }) => isForeign))
    requireBoundary(m, 'when the function throws');
}

/** Up to this many `return`s are proved one by one, which is easier for the solver. More are merged first. */
const MAX_SEPARATE = 8;

export function obligationsOf(root: FunctionDeclaration, library: ProofLibrary, mode: Mode = {}): Machine {
  const m = new Machine(root, library, mode);
  const invocation = begin(m);
  execute(m, root.body()!);
  m.cursor.line = root.facts.node ? root.module.lineOf(root.facts.node.end - 1) : root.facts.line;
  m.paths.leave('return', NOTHING);
  const [returns, thrown] = ['return', 'throw'].map((kind) => m.paths.exits.filter((exit) => exit.kind === kind));
  const resumeAt = ({ state, line }: Exit): void => {
    m.paths.state = state;
    m.cursor.line = line;
  };
  for (const exit of thrown) {
    resumeAt(exit);
    requireOnThrow(m, invocation, exit);
  }
  for (const exit of returns.length > MAX_SEPARATE ? [{ ...returns[0], ...join(m.numbers, returns) }] : returns) {
    resumeAt(exit);
    requireOnReturn(m, invocation, exit.value);
  }
  return m;
}
