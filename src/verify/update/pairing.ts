// Proves that the old and the new version of a method keep a migration's `relation` clause true, and give equal results
// or throw errors of the same class.
import { entryIn } from '../../runtime/core/values.js';
import type { Clause } from '../../source/contracts/clauses.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { IrVariable } from '../ir/nodes.js';
import { fits } from '../ir/subtyping.js';
import { argumentsOf, classOf, fieldsOf, isContainer, isPrimitive, type Type } from '../ir/types.js';
import { bind, blank, finish, inline, type Invocation } from '../logic/calls.js';
import { allOf } from '../logic/clauses.js';
import { entryOf, preconditionsOf, requirePreconditions } from '../logic/contracts.js';
import { assumeBoundary } from '../logic/invariants.js';
import { type ProofLibrary, Machine, type Mode } from '../logic/machine/machine.js';
import { readField } from '../logic/objects.js';
import { keyOf } from '../logic/operators.js';
import { join } from '../logic/state.js';
import { freshValue, literalOf } from '../logic/typing.js';
import { NOTHING, type SymbolicValue } from '../logic/values.js';
import { admitted, brokenClause, outcomeText } from '../replay/contract.js';
import type { Copy } from '../replay/copy.js';
import { HeapState } from '../replay/heap-state.js';
import { Inconclusive, Violation, violationOf } from '../replay/monitor.js';
import { and, equal, FALSE, implies, not, or, type Term, TRUE } from '../smt/terms.js';
import { inputsOf, stateOf, type ProofSubject } from '../subject.js';
import { Unsupported } from '../unsupported.js';
import { claimsAbout, type ConversionClaim, converted, isReplayable } from './conversion.js';

interface MethodPair {
  conversion: ConversionClaim;
  old: FunctionDeclaration;
  next: FunctionDeclaration;
}

const ENDING: IrVariable = { name: 'ending' };

const isRelated = ({ old }: ConversionClaim, type: Type): boolean =>
  type.length === 1 && classOf(type[0]) === classOf(old);
const isPlain = (type: Type): boolean =>
  type.every((atom) => isPrimitive(atom) || (isContainer(atom) && argumentsOf(atom).flat().every(isPrimitive)));

function relationOf(
  m: Machine,
  { converters }: ConversionClaim,
  pair: SymbolicValue[],
): ReturnType<typeof claimsAbout> {
  return converters.flatMap((callee) => claimsAbout(m, callee, pair, /relation/));
}

/**
 * Assumes that the `relation` holds for each pair of an old and a new object. In a real program only one of the two
 * exists, so they share no container.
 */
function assumeRelated(m: Machine, conversion: ConversionClaim, pairs: SymbolicValue[][]): void {
  const containers = (version: number): Term[] =>
    pairs.flatMap((pair) =>
      [...fieldsOf(pair[version][0].atom)].flatMap(([name, { type }]) =>
        type.every(isContainer) ? readField(m, pair[version][0].term!, pair[version][0].atom, name)[0].term! : [],
      ),
    );
  const same = (a: SymbolicValue[], b: SymbolicValue[], version: number): Term =>
    equal(a[version][0].term!, b[version][0].term!);
  for (const pair of pairs)
    m.proof.assume(
      and(
        ...relationOf(m, conversion, pair).map(([, term]) => term),
        ...pairs.map((other) => equal(same(pair, other, 0), same(pair, other, 1))),
      ),
    );
  for (const own of containers(0)) m.proof.assume(and(...containers(1).map((other) => not(equal(own, other)))));
}

/** Runs a method. `ending` is the name of the class that it throws, or undefined if it returns. */
function outcomeOf(m: Machine, invocation: Invocation): [result: SymbolicValue, ending: SymbolicValue] {
  let result: SymbolicValue = [];
  const thrown = m.paths.catching(
    ({ kind }) => kind === 'throw',
    () => void (result = inline(m, invocation)),
  );
  const outcomes = [{ state: m.paths.state, value: result, ending: NOTHING }];
  for (const { state, value } of thrown) {
    m.paths.state = state;
    const ending = m.paths.cases(value, ({ atom, isExact }) => {
      const thrownClass = isExact && classOf(atom);
      return thrownClass
        ? literalOf(m, thrownClass.name)
        : m.exclude('a throw whose class is not known, in a pair of methods');
    });
    outcomes.push({ state: m.paths.state, value: NOTHING, ending });
  }
  const value = m.paths.adopt(
    join(
      m.numbers,
      outcomes.map(({ state, value: each, ending }) => ({
        state: { ...state, locals: new Map(state.locals).set(ENDING, ending) },
        value: each,
      })),
    ),
  );
  return [value, m.paths.state.locals.get(ENDING) ?? []];
}

function begin(
  m: Machine,
  { conversion, old, next }: MethodPair,
): { invocations: Invocation[]; pairs: SymbolicValue[][] } {
  const before = inputsOf(old);
  const after = inputsOf(next);
  const isConstructor = old.facts.role === 'constructor';
  const given = before.map(({ name, type }, i) => {
    const isShared = isPlain(type) && type.every((atom) => after[i]?.type.some((other) => fits(atom, other)));
    if (!isShared && !isRelated(conversion, type))
      throw new Unsupported(
        `\`${name}\` in a pair of methods: it is neither plain data that both take nor of their class`,
      );
    const value = freshValue(m, name, type);
    return [value, isShared ? value : freshValue(m, `new ${name}`, [conversion.next])];
  });
  const pairs = given.filter(([a, b]) => a !== b);
  assumeRelated(m, conversion, pairs);
  m.inputs = given.map(([value]) => value);
  m.objects.permitted = [m.aside({}, () => pairs.flat().flatMap((value) => allOf(m, value)))];
  if (isConstructor) given.unshift([blank(m, conversion.old), blank(m, conversion.next)]);
  const invocations = [old, next].map((callee, version) => ({
    callee,
    self: given[0][version],
    args: given.slice(1).map((each) => each[version]),
    bindings: new Map(),
  }));
  return { invocations, pairs: isConstructor ? [given[0], ...pairs] : pairs };
}

function obligations(pair: MethodPair, library: ProofLibrary, mode: Mode): Machine {
  const m = new Machine(pair.next, library, mode);
  assumeBoundary(m);
  const { invocations, pairs } = begin(m, pair);
  for (const [, term] of preconditionsOf(m, invocations[0], entryOf(m, invocations[0]))) m.proof.assume(term);
  bind(m, invocations[1]);
  m.proof.premises = m.proof.assumptions.length;
  m.start = { ...m.start, locals: m.paths.state.locals };
  requirePreconditions(m, invocations[1]);
  const [[result, ending], [nextResult, nextEnding]] = invocations.map((each) => outcomeOf(m, each));
  const returns = equal(keyOf(m, ending), keyOf(m, NOTHING));
  const isConstructor = pair.old.facts.role === 'constructor';
  m.cursor.line = pair.next.facts.line;
  m.proof.require(equal(keyOf(m, ending), keyOf(m, nextEnding)), 'both versions throw alike');
  m.proof.require(areEqual(m, result, nextResult), 'both versions give the same result');
  m.paths.branch(
    isConstructor ? returns : TRUE,
    () => {
      for (const value of isConstructor ? pairs[0] : []) finish(m, value);
      for (const [claim, term] of pairs.flatMap((each) => relationOf(m, pair.conversion, each)))
        m.proof.require(term, `\`${claim.text}\` holds afterwards`, claim);
      return NOTHING;
    },
    () => NOTHING,
  );
  return m;
}

/** The condition that two results are equal as for `Object.is`, except that 0 equals -0. */
function areEqual(m: Machine, a: SymbolicValue, b: SymbolicValue): Term {
  for (const { when, atom } of [...a, ...b])
    if (!isPrimitive(atom)) m.proof.requireInSubset(not(when), 'a result that is no primitive, in a pair of methods');
  const same = a.flatMap((x) =>
    b.map((y) =>
      implies(
        and(x.when, y.when),
        x.num && y.num
          ? or(m.numbers.equals(x.num, y.num), and(m.numbers.isNaN(x.num), m.numbers.isNaN(y.num)))
          : x.atom.kind === y.atom.kind
            ? x.term && y.term
              ? equal(x.term, y.term)
              : TRUE
            : FALSE,
      ),
    ),
  );
  return and(...same);
}

/** Really runs both versions. The converter makes the new objects from the old ones, as they are before the call. */
function perform(copy: Copy, { conversion, old, next }: MethodPair, values: unknown[]): void {
  const { monitor } = copy;
  const call = admitted(copy, old, values);
  const made = new Map<unknown, object>();
  const counterpartOf = (value: unknown): unknown =>
    copy.isInstance(value, classOf(conversion.old)!)
      ? entryIn(made, value, () => converted(copy, conversion, duplicate(value)))
      : duplicate(value);
  const broken = (): Clause | undefined =>
    [...made]
      .flatMap((args) =>
        conversion.converters.map((each) => brokenClause({ copy, self: undefined, args }, each, ['relation'])),
      )
      .find(Boolean);
  const duplicate = (value: unknown): unknown =>
    Object(value) === value ? new HeapState([value]).duplicate(value as object) : value;
  const [self, ...args] = monitor.unwatched(() => [call.self, ...call.args].map(counterpartOf));
  if (broken()) monitor.fail(new Inconclusive());
  const outcomes = [
    monitor.outcomeOf(() => copy.invoke(old, call.self, call.args)),
    monitor.outcomeOf(() => copy.invoke(next, self, args)),
  ];
  const [a, b] = outcomes.map(({ result, isThrown }) =>
    isThrown
      ? `throws ${(result as object)?.constructor.name}`
      : Object(result) === result
        ? 'an object'
        : outcomeText({ result: result === 0 ? 0 : result, isThrown }),
  );
  if (old.facts.role === 'constructor' && !outcomes.some(({ isThrown }) => isThrown))
    made.set(outcomes[0].result, outcomes[1].result as object);
  monitor.outcome = `${outcomeText(outcomes[1])}, where the old version ${outcomeText(outcomes[0])}`;
  if (a !== b) monitor.fail(new Violation('the two versions do not end alike'));
  const clause = broken();
  if (clause) monitor.fail(violationOf(clause));
}

export function pairOf(conversion: ConversionClaim, old: FunctionDeclaration, next: FunctionDeclaration): ProofSubject {
  const pair = { conversion, old, next };
  if (old.isAsync || next.isAsync) throw new Unsupported('a pair of async methods');
  const canRun = isReplayable(conversion.slots) && stateOf(old, next).length === 0;
  return {
    root: next,
    inputs: inputsOf(old),
    variables: [],
    prove: (library, mode) => obligations(pair, library, mode),
    perform: canRun ? (copy, values) => perform(copy, pair, values) : undefined,
  };
}
