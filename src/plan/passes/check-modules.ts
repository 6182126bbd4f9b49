// Pass: checks each planned module for what would fail in a fresh start, or cannot be updated in place.
import type { PassExplanation } from '../../model/explanation.js';
import type { Finding } from '../../model/findings/finding.js';
import type { ModuleFile } from '../../model/program.js';
import { linksOf } from '../../source/links.js';
import { likelyFindings, usesBeforeDeclaration } from '../check/checks.js';
import type { ModuleDiff } from '../diff/module.js';
import type { CompiledModules } from '../diff/script-plan.js';
import { linksIn } from '../link/exports.js';
import { missingExports } from '../link/linking.js';
import { isScript } from '../script.js';
import { findingDecisions } from './decisions.js';
import type { PlanInput } from './input.js';

export function checkModules(input: PlanInput, compiled: CompiledModules): Finding[] {
  const { after, linkers, live } = input;
  return [...compiled.values()].flatMap(({ diff, plan }) => {
    const { old, next } = diff.versions;
    return [
      ...missingExports(linkers.after, next.script, (id) => after.files.get(id)?.name ?? id),
      ...(old?.outline === next.outline ? [] : diff.allSteps.flatMap((step) => usesBeforeDeclaration(next, step))),
      ...(live ? [] : likelyFindings(diff.versions, plan, diff.allSteps)),
      ...staleNamespace(input, diff),
    ];
  });
}

/** `import()` returns Node's own namespace object, which nothing can change afterwards. */
function staleNamespace({ running, before, linkers }: PlanInput, { was, lineage, versions }: ModuleDiff): Finding[] {
  const { id, name } = versions.next.script.file;
  if (Object.keys(was.exports).length <= Object.keys(lineage.exports).length) return [];
  const members = linkers.after.members(id);
  const relinked = Object.keys(was.exports).find(
    (each) =>
      !Object.hasOwn(lineage.exports, each) &&
      Object.hasOwn(members, each) &&
      linkers.after.keyOf(members[each]) !== was.exports[each],
  );
  const importsStatically = (file: ModuleFile): boolean =>
    file.format === 'module' && isScript(file) && linksIn(before.get(file.id)).requires.some((each) => each.id === id);
  const importsDynamically = (file: ModuleFile): boolean =>
    linksOf(file).some(([, to]) => to === id) && !importsStatically(file);
  if (relinked === undefined || !running.files.some(importsDynamically)) return [];
  const message = `\`${relinked}\` now leads elsewhere, but a namespace that \`import()\` or \`require\` returned earlier still has the old one`;
  const hint = 'import the module again where the program keeps its namespace';
  return [{ code: 'stale-namespace', severity: 'warning', file: name, line: 1, message, hint }];
}

export function explainModuleChecks(findings: Finding[]): PassExplanation {
  const purpose = 'Whether an import is missing, or some code cannot be updated in place';
  return { pass: 'check-modules', purpose, decisions: findingDecisions(findings) };
}
