// Lists what an update must prove about functions: each new one meets its contract, and that contract refines the old
// one (it requires no more and promises no less).
import { type ProofCase, titleOf, withBound } from '../case.js';
import { isSpecified, subjectsIn } from '../find-subjects.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { Entity, Module } from '../ir/module.js';
import { mentions, shapeOf, unitsOf } from '../ir/units.js';
import { callsOf } from '../subject.js';
import type { Judged, Verifier } from '../verifier.js';
import { redefinedIn } from './meaning.js';
import { contractShape, refinement } from './refinement.js';
import type { UpdateVersions } from './versions.js';

function wholeShape(callee: FunctionDeclaration): string {
  const {
    module,
    facts: { node },
  } = callee;
  const inner = module.clauses.filter(({ start }) => node && node.start < start && start < node.end);
  return shapeOf([contractShape(callee), node, inner.map(({ text }) => text)]);
}

function invariantsAround({ module }: FunctionDeclaration): string {
  return shapeOf(
    [module.invariantClauses, ...module.classes.map(({ clauses }) => clauses)].flat().map(({ nodes }) => nodes),
  );
}

/**
 * Why the old contract still matters: a caller has not changed, or no caller is in the project. Undefined if every
 * caller has changed.
 */
function unchangedCaller(versions: UpdateVersions, callee: FunctionDeclaration): string | undefined {
  const uses = versions.whole.modules.flatMap((module) =>
    unitsOf(module)
      .filter(
        (unit) =>
          !(module.name === callee.module.name && unit.callee?.name === callee.name) && mentions(unit.node, callee),
      )
      .map((unit) => ({ module, ...unit })),
  );
  const unchanged = uses.find(({ module, node }) => {
    const old = versions.oldModule(versions.formerName(module.name));
    return old && unitsOf(old).some((unit) => shapeOf(unit.node) === shapeOf(node));
  });
  if (uses.length === 0) return 'its callers are not in the project';
  return (
    unchanged &&
    `its caller at ${unchanged.module.name}:${unchanged.module.lineOf(unchanged.node.start)} has not changed`
  );
}

/** What the old contract's names stood for, where that has changed. */
function formerMeanings(
  versions: UpdateVersions,
  old: FunctionDeclaration,
  callee: FunctionDeclaration,
): Map<string, Entity> {
  const names = redefinedIn(old.facts.clauses, old.module, callee.module);
  const home = (): Module => versions.joint(callee.module.name, versions.formerName(callee.module.name)).old;
  return new Map(names.map((name) => [name, home().lookup(name)!]));
}

/** A failure does not count against the update if the old version had no proof either. */
const orLeftOut = (judged: Judged, before: () => Judged): Judged =>
  judged.verdict === 'proved' || before().verdict === 'proved' ? judged : { ...judged, isLeftOut: true };

/**
 * `isPaired` says that the method is compared directly with its old version, so it need not refine the old contract.
 */
function judge(
  versions: UpdateVersions,
  verifier: Verifier,
  callee: FunctionDeclaration,
  isPaired: boolean,
): Judged | undefined {
  const old = versions.oldFunction(callee);
  const own = isSpecified(callee) ? withBound(verifier, callee) : undefined;
  const isSame = old && wholeShape(old) === wholeShape(callee) && invariantsAround(old) === invariantsAround(callee);
  if (own && own.verdict !== 'proved') return isSame ? orLeftOut(own, () => verifier.verify(old)) : own;
  if (!old?.hasContract || isPaired || versions.job.isPackaged) return own;
  const meanings = formerMeanings(versions, old, callee);
  const why = (meanings.size > 0 || contractShape(old) !== contractShape(callee)) && unchangedCaller(versions, callee);
  const refined =
    why && refinement(verifier, old, callee, `its contract does not refine the old one, and ${why}`, meanings);
  return refined && (refined.verdict !== 'proved' || !own) ? refined : own;
}

/** A changed function without a contract still has to meet the preconditions of what it calls. */
function callerCases(versions: UpdateVersions, caller: FunctionDeclaration): ProofCase[] {
  const old = versions.oldFunction(caller);
  if ((old && wholeShape(old) === wholeShape(caller)) || ![...caller.reach()].some((each) => each.has('requires')))
    return [];
  const judge = (verifier: Verifier): Judged => {
    const judgeCalls = (each: FunctionDeclaration): Judged =>
      verifier.judge(each, `${each.name} calls`, () => callsOf(each));
    const judged = judgeCalls(caller);
    if (old) return orLeftOut(judged, () => judgeCalls(old));
    return judged.verdict === 'unsupported' ? { ...judged, isLeftOut: true } : judged;
  };
  return [{ title: titleOf(caller, 'contract', 'calls'), judge }];
}

export function functionCases(
  versions: UpdateVersions,
  module: Module,
  isPaired: (callee: FunctionDeclaration) => boolean,
): ProofCase[] {
  return subjectsIn(module).flatMap((callee): ProofCase[] =>
    isSpecified(callee) || versions.oldFunction(callee)?.hasContract
      ? [
          {
            title: titleOf(callee, 'contract'),
            judge: (verifier) => judge(versions, verifier, callee, isPaired(callee)),
          },
        ]
      : callerCases(versions, callee),
  );
}
