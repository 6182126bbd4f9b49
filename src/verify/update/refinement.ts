// Proves that a new contract refines an old one: a caller that keeps to the old contract may call the new function, and
// gets what was promised.
import { FunctionDeclaration } from '../ir/declarations.js';
import type { Entity } from '../ir/module.js';
import { classOf, fieldsOf, argumentsOf, reaches, type Type, typeText } from '../ir/types.js';
import { shapeOf } from '../ir/units.js';
import { attempted } from '../knowledge.js';
import { contractOf } from '../subject.js';
import { type Judged, unsupportedAt, type Verifier } from '../verifier.js';

const MAX_DEPTH = 4;

/**
 * A type spelt out, since an alias may keep its name and change its meaning. Classes are not expanded; they have proofs
 * of their own.
 */
function expanded(type: Type | undefined, depth = 0): string {
  const parts = (type ?? []).flatMap((atom) =>
    classOf(atom) || depth === MAX_DEPTH
      ? []
      : [...argumentsOf(atom), ...[...fieldsOf(atom).values()].map((field) => field.type)],
  );
  return `${type && typeText(type).replace(/ in [^ ,>]+/g, '')}(${parts.map((part) => expanded(part, depth + 1))})`;
}

const signatureOf = (callee: FunctionDeclaration): (Type | undefined)[] =>
  attempted(() => [callee.resultType, ...callee.parameters().passed.map(({ type }) => type)]) ?? [];

/**
 * A text that changes if the contract does. It includes the types, and the parameters' names, which the clauses refer
 * to.
 */
export function contractShape(callee: FunctionDeclaration): string {
  const layers = callee.layers.map(({ facts }) => [
    facts.node?.params,
    facts.clauses.map(({ keyword, errorClass, nodes }) => [keyword, errorClass, nodes]),
  ]);
  return shapeOf([layers, callee.isAsync, signatureOf(callee).map((type) => expanded(type))]);
}

/**
 * The old result and parameter types, for use with the new code. Undefined if a changed type has a class or type
 * parameter in it.
 */
function formerTypes(earlier: FunctionDeclaration, now: FunctionDeclaration): (Type | undefined)[] | undefined {
  const before = signatureOf(earlier);
  const after = signatureOf(now);
  const isOwn = (type: Type): boolean =>
    reaches(type, (atom) => atom.kind === 'parameter' || classOf(atom) !== undefined);
  const types = after.map((type, i) => (before[i] && expanded(before[i]) !== expanded(type) ? before[i] : type));
  return types.some((type, i) => type !== after[i] && isOwn(type!)) || earlier.isAsync !== now.isAsync
    ? undefined
    : types;
}

/** Proves that `now` keeps the contract of `earlier`. If the proof fails, its message begins with `failure`. */
export function refinement(
  verifier: Verifier,
  earlier: FunctionDeclaration,
  now: FunctionDeclaration,
  failure: string,
  meanings?: ReadonlyMap<string, Entity>,
): Judged {
  const own = earlier.layers.find(({ facts }) => facts.clauses.length > 0) ?? earlier;
  const clauses = own.facts.clauses.filter(({ keyword }) => keyword !== 'decreases' && keyword !== 'pure');
  const [result, ...parameters] = formerTypes(earlier, now) ?? [null];
  if (result === null)
    return unsupportedAt(
      now.module.name,
      now.facts.line,
      'a contract whose function has become async, or takes or gives other instances',
    );
  const signature = { parameters: parameters as Type[], result };
  const standIn = new FunctionDeclaration({
    ...now.facts,
    clauses,
    signature,
    standsFor: { earlier: own, now, meanings },
  });
  const judged = verifier.judge(standIn, `${now.name} refines`, () => contractOf(standIn));
  return {
    ...judged,
    problem: judged.problem && { ...judged.problem, message: `${failure}: ${judged.problem.message}` },
  };
}
