// Shows that recursion ends, by a measure: a number that shrinks in each call. It comes from the `decreases` clause, or
// is guessed from the parameters.
import { hintKey } from '../hints.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import { binary, type Expression, local } from '../ir/nodes.js';
import { and, type Term } from '../smt/terms.js';
import type { Invocation } from './calls.js';
import { descends, integerOf } from './clauses.js';
import { inContract, nearest } from './contracts.js';
import type { Machine } from './machine/machine.js';
import type { PathState } from './state.js';

/** The guessed measures that have decreased in every recursive call so far. */
const surviving = new WeakMap<Machine, Expression[]>();

function textOf(guess: Expression): string {
  if (guess.kind === 'binary') return `${textOf(guess.left)} - ${textOf(guess.right)}`;
  if (guess.kind === 'field') return `${textOf(guess.object)}.${guess.name}`;
  return guess.kind === 'local' ? guess.variable.name : guess.kind;
}

function guessesFor(declaration: FunctionDeclaration): Expression[] {
  const { passed } = declaration.parameters();
  const of = (...kinds: string[]): Expression[] =>
    passed.filter(({ type }) => type.length === 1 && kinds.includes(type[0].kind)).map(local);
  const sizes = of('array', 'string').map((object): Expression => ({ kind: 'field', object, name: 'length' }));
  const differences = (ends: Expression[], starts: Expression[]): Expression[] =>
    ends.flatMap((end) => starts.map((start) => binary('-', end, start)));
  return [
    ...of('number', 'bigint'),
    ...sizes,
    ...differences([...sizes, ...of('number')], of('number')),
    ...differences(of('bigint'), of('bigint')),
  ];
}

function descent(
  m: Machine,
  invocation: Invocation,
  entry: PathState,
  after: Expression[],
  before: Expression[],
): Term {
  const then = before.map((each) => integerOf(m, each, m.start));
  const now = after.map((each) => inContract(m, invocation, entry, () => integerOf(m, each)));
  return and(
    ...[...then, ...now].map(({ isDefined }) => isDefined),
    descends(
      now.map(({ term }) => term),
      then.map(({ term }) => term),
    ),
  );
}

export function requireDescent(m: Machine, invocation: Invocation, entry: PathState): void {
  const { callee } = invocation;
  const { root } = m;
  if (m.paths.around || m.proof.isDry) return;
  if (callee !== root && !(callee.reach().has(root) && root.reach().has(callee))) {
    const mustEnd = m.objects.ghosts !== undefined || root.has('pure') || m.mode.mustEnd;
    if (mustEnd && m.library.isTotal(callee)) return;
    if (m.objects.ghosts)
      throw m.cursor.unsupported(
        `a ghost call of \`${callee.name}\`, which is not proved to end and to keep its contract`,
      );
    return void (m.notes.mayDiverge = true);
  }
  const [own, theirs] = [root, callee].map((each) => nearest(each, 'decreases'));
  const expressions = (claims: typeof own): Expression[] => claims.map(({ expression }) => expression);
  if (own.length > 0 && theirs.length > 0)
    return m.proof.require(
      descent(m, invocation, entry, expressions(theirs), expressions(own)),
      `\`${own[0].text}\` gets smaller in the call`,
    );
  const isWanted = callee === root && (m.objects.ghosts !== undefined || root.has('pure') || m.mode.mustEnd);
  const { hintStore } = m.library;
  const open = isWanted
    ? (surviving.get(m) ?? hintStore.among('measures', hintKey(root), guessesFor(root), textOf))
    : [];
  const guesses = open.filter((each) => m.proof.knows(descent(m, invocation, entry, [each], [each])));
  if (isWanted) hintStore.note('measures', hintKey(root), guesses.map(textOf));
  surviving.set(m, guesses);
  if (guesses.length === 0 && m.objects.ghosts)
    throw m.cursor.unsupported('a recursive ghost call without `decreases`');
  m.notes.mayDiverge ||= guesses.length === 0;
}
