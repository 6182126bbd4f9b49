// What an update has to show of the new version's functions: each meets its contract, and that refines the old one.
import { type Case, titleOf, withBound } from '../case.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import { mentions, shapeOf, unitsOf } from '../ir/units.js';
import { isSpecified, subjectsIn } from '../survey.js';
import type { Judged, Verifier } from '../verifier.js';
import { contractShape, refinement } from './refinement.js';
import type { Versions } from './versions.js';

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

/** The first piece of code that uses the function and has not changed. With no use in sight, its users are unknown. */
function unchangedCaller(versions: Versions, callee: FunctionDeclaration): string | undefined {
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

/** `isPaired` tells the methods that are compared with their old versions directly. */
function judge(
  versions: Versions,
  verifier: Verifier,
  callee: FunctionDeclaration,
  isPaired: boolean,
): Judged | undefined {
  const old = versions.oldFunction(callee);
  const own = isSpecified(callee) ? withBound(verifier, callee) : undefined;
  // What has not changed is left out only if it had no proof before either.
  if (old && wholeShape(old) === wholeShape(callee) && invariantsAround(old) === invariantsAround(callee))
    return own && (own.verdict === 'proved' || verifier.verify(old).verdict === 'proved') ? own : undefined;
  const needsRefinement =
    old?.hasContract &&
    !isPaired &&
    !versions.job.isPackaged &&
    contractShape(old) !== contractShape(callee) &&
    (own?.verdict ?? 'proved') === 'proved';
  const why = needsRefinement && unchangedCaller(versions, callee);
  const refined = why
    ? refinement(verifier, old, callee, `its contract does not refine the old one, and ${why}`)
    : undefined;
  return refined && (refined.verdict !== 'proved' || !own) ? refined : own;
}

export function functionCases(
  versions: Versions,
  module: Module,
  isPaired: (callee: FunctionDeclaration) => boolean,
): Case[] {
  const concerned = subjectsIn(module).filter((each) => isSpecified(each) || versions.oldFunction(each)?.hasContract);
  return concerned.map((callee) => ({
    title: titleOf(callee, 'contract'),
    judge: (verifier) => judge(versions, verifier, callee, isPaired(callee)),
  }));
}
