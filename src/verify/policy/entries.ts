// Finds the entry points at which a policy is proved: the functions that lead to a function that it names, and that no
// other function calls.
import { relative, resolve } from 'node:path';
import type { ProofJob } from '../../model/proof.js';
import { readText } from '../../source/decode.js';
import { type ProofCase, type UpdateObligations, hashed, titleOf } from '../case.js';
import { findingsIn } from '../find-subjects.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import { IrProject } from '../ir/project.js';
import { mentions, unitsOf } from '../ir/units.js';
import { unsupportedAt } from '../verifier.js';
import { type Automaton, BadPolicy } from './automata.js';
import { policyFinding, readPolicy } from './file.js';
import { PolicyChecker } from './policy.js';

function targetsOf(automata: Automaton[], project: IrProject): Map<string, FunctionDeclaration> {
  const find = (target: string): FunctionDeclaration => {
    const found = project.functions().find(({ module, name }) => `${module.name}#${name}` === target);
    if (!found) throw new BadPolicy(`\`${target}\` is no function or method`);
    return found;
  };
  return new Map(automata.flatMap(({ transitions }) => transitions.map(({ target }) => [target, find(target)])));
}

function casesOf(automaton: Automaton, policy: PolicyChecker, project: IrProject): ProofCase[] {
  const all = project.functions().filter(({ facts }) => facts.role !== 'module');
  const suffix = `policy ${automaton.name}`;
  const loose = project.modules.flatMap((module) =>
    unitsOf(module)
      .filter(({ callee }) => !callee)
      .map(({ node }) => ({ module, node })),
  );
  const isCalled = (callee: FunctionDeclaration): boolean =>
    all.some((other) => other.reach().has(callee) && !callee.reach().has(other));
  const entries = all.filter(
    (each) =>
      each.hasBody &&
      !policy.names(each) &&
      policy.isReachedBy(each) &&
      (!isCalled(each) || loose.some(({ node }) => mentions(node, each))),
  );
  const outside = (module: Module, line: number): ProofCase => ({
    title: { name: `(module) (${suffix})`, kind: 'policy', file: module.name, line },
    judge: () =>
      unsupportedAt(module.name, line, 'an event of the policy outside the functions and classes of the top level'),
  });
  return [
    ...entries.map((each): ProofCase => ({
      title: titleOf(each, 'policy', suffix),
      judge: (verifier) => (
        (policy.known = verifier.known),
        verifier.judge(each, `${each.name} ${suffix}`, () => policy.at(each))
      ),
    })),
    ...loose
      .filter(({ node }) => all.some((each) => policy.names(each) && mentions(node, each)))
      .map(({ module, node }) => outside(module, module.lineOf(node.start))),
  ];
}

export function policyObligations({
  dir,
  paths,
  policy: path,
  isPackaged,
}: Extract<ProofJob, { kind: 'policies' }>): UpdateObligations {
  try {
    const automata = readPolicy(readText(path) ?? '').automata;
    const named = automata.flatMap(({ transitions }) =>
      transitions.map(({ target }) => resolve(dir, target.replace(/#.*/, ''))),
    );
    const project = new IrProject([...paths, ...named], (each) => relative(dir, each), isPackaged);
    const targets = targetsOf(automata, project);
    return {
      findings: project.modules.flatMap(findingsIn),
      cases: () =>
        automata.flatMap((each) => {
          const cases = casesOf(each, new PolicyChecker(each, targets), project);
          return isPackaged ? hashed(cases, project.modules, each) : cases;
        }),
    };
  } catch (error) {
    if (!(error instanceof BadPolicy)) throw error;
    return { findings: [policyFinding(error, relative(dir, path))], cases: () => [] };
  }
}
