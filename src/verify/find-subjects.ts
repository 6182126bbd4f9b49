// Finds the functions of a file that get a verdict, and the mistakes in its clauses.
import { relative } from 'node:path';
import type { Finding } from '../model/findings/finding.js';
import type { ProofJob } from '../model/proof.js';
import type { Mistake } from '../source/contracts/clauses.js';
import { unexported } from '../source/contracts/tree.js';
import { type ProofCase, type UpdateObligations, titleOf, withBound } from './case.js';
import type { FunctionDeclaration } from './ir/declarations.js';
import type { Module } from './ir/module.js';
import { IrProject, withSubclasses } from './ir/project.js';
import { BadClause } from './ir/scope.js';
import { hasInvariants } from './logic/invariants.js';
import { Unsupported } from './unsupported.js';

/** Whether any clause applies to the function: its own, an inherited one, or an invariant of its class or module. */
export function isSpecified({ hasContract, facts, module }: FunctionDeclaration): boolean {
  const { node, owner, role, isPrivate } = facts;
  const hasInner = module.clauses.some(({ start }) => node && node.start < start && start < node.end);
  const isExported = module.program.body.some(
    (statement) =>
      unexported(statement) !== statement && node && statement.start <= node.start && node.end <= statement.end,
  );
  const isUnderInvariants =
    isExported && !isPrivate && (module.invariantClauses.length > 0 || module.classes.some(hasInvariants));
  return (
    hasContract ||
    isUnderInvariants ||
    hasInner ||
    role === 'module' ||
    (owner !== undefined && hasInvariants(owner) && !isPrivate)
  );
}

/** The functions that get a verdict. A private helper without a contract is checked where it is called instead. */
export function subjectsIn(module: Module): FunctionDeclaration[] {
  const isAbstract = ({ facts }: FunctionDeclaration): boolean =>
    facts.role === 'constructor' && facts.owner?.node?.abstract === true;
  return module.functions.filter(
    (each) =>
      each.hasBody &&
      !isAbstract(each) &&
      (isSpecified(each) || (each.facts.node !== undefined && !each.facts.isPrivate)),
  );
}

/**
 * The mistakes that show only in lowering (the translation to the intermediate form), such as a clause that names an
 * unknown variable.
 */
function mistakesOfMeaning(module: Module): Mistake[] {
  const parts = [
    module.invariants,
    ...module.classes.map((each) => each.invariants),
    ...module.functions.flatMap((each) => [each.contract, each.body]),
  ];
  return parts
    .flatMap((lower) => {
      try {
        return lower() && [];
      } catch (error) {
        if (error instanceof BadClause) return { line: error.line, message: error.message, hint: 'correct the clause' };
        if (error instanceof Unsupported) return [];
        throw error;
      }
    })
    .filter((each) => each !== undefined);
}

export function findingsIn(module: Module): Finding[] {
  const { name: file, syntaxError } = module;
  const mistakes = syntaxError ? [syntaxError] : [...module.mistakes, ...mistakesOfMeaning(module)];
  return mistakes.map((each) => ({
    code: syntaxError ? 'syntax-error' : 'bad-contract',
    severity: 'error',
    file,
    ...each,
    excerpt: module.lineText(each.line),
  }));
}

export function fileObligations({
  path,
  dir,
  others = [],
  isSubclassOnly,
  isPackaged,
}: Extract<ProofJob, { kind: 'file' }>): UpdateObligations {
  const project = new IrProject([path], (each) => relative(dir, each), isPackaged, withSubclasses(others));
  const caseOf = (callee: FunctionDeclaration): ProofCase => ({
    title: { ...titleOf(callee, 'contract'), ...(!isSpecified(callee) && { implicit: true }) },
    judge: (verifier) => withBound(verifier, callee),
  });
  const subjects = (): FunctionDeclaration[] =>
    subjectsIn(project.first).filter((each) => !isSubclassOnly || isSpecified(each));
  return { findings: project.modules.flatMap(findingsIn), cases: () => subjects().map(caseOf) };
}
