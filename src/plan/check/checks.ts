// What can be told of a plan from the text alone.
import type * as ES from 'estree';
import { HANDOVER_HINT, type Finding } from '../../model/findings/finding.js';
import type { ScriptPlan } from '../../model/plan.js';
import { calleeName, runs, walk } from '../../source/ast.js';
import { type StepDiff, stepPlace } from '../diff/blocks.js';
import { stepTitle } from '../match/names.js';
import type { ModuleVersion, ModuleVersions } from '../match/module-version.js';

const REACHES_OUTSIDE =
  /^(?:listen|connect|fetch|spawn|fork|createWriteStream|(?:appendFile|writeFile|mkdir|rm|unlink|rename|copyFile|execFile)(?:Sync)?|execSync|spawnSync)$/;
const BRANCHES = /^(?:If|Switch|Try|For\w*|While)Statement$|^(?:Conditional|Logical)Expression$/;

/** A live variable is never uninitialised, so only the text shows that a fresh start would throw. */
export function usesBeforeDeclaration({ outline, script }: ModuleVersion, { after }: StepDiff): Finding[] {
  const found: Finding[] = [];
  for (const root of after?.kind === 'statement' || after?.kind === 'declarator' ? after.nodes : []) {
    walk(root, (node) => {
      const { binding, init } = outline.referenceOf.get(node) ?? {};
      const isEarly =
        binding &&
        !init &&
        /^(?:let|const|class)$/.test(binding.kind) &&
        binding.scope.node === after!.site.node &&
        binding.declaration!.start >= root.end;
      if (isEarly) {
        const message = `${stepTitle(outline, after!)} throws ReferenceError: Cannot access '${binding.name}' before initialization`;
        found.push({
          code: 'start-up-throws',
          severity: 'error',
          ...script.placeOf(node.start),
          message,
          hint: 'declare it first, then update again',
        });
      }
      return !outline.siteOf.has(node) && !BRANCHES.test(node.type);
    });
  }
  return found;
}

function outsideCall(node: ES.Node): string | undefined {
  let name: string | undefined;
  runs(
    node,
    (inner) =>
      inner.type === 'CallExpression' &&
      REACHES_OUTSIDE.test(calleeName(inner) ?? '') &&
      Boolean((name = calleeName(inner))),
  );
  return name;
}

/** With no process to ask, the findings that one which has just started would most likely give. */
export function likelyFindings({ old }: ModuleVersions, plan: ScriptPlan, diffs: StepDiff[]): Finding[] {
  const found: Finding[] = [];
  for (const { status, before } of diffs) {
    const isStartUp = before?.site.kind === 'module' || before?.site.wrapper;
    const call =
      isStartUp &&
      (status === 'changed' || status === 'removed') &&
      before.blocks.length === 0 &&
      before.kind !== 'hoisted'
        ? before.nodes.map(outsideCall).find(Boolean)
        : undefined;
    if (!call) continue;
    const message = `${stepTitle(old!.outline, before!)} ${status === 'changed' ? 'changed' : 'was removed'}, and what it did cannot be taken back: it calls ${call}`;
    found.push({ code: 'no-undo', severity: 'error', ...stepPlace(old!, before!), message, hint: HANDOVER_HINT });
  }
  for (const { status, awaits, title, place } of plan.blocks.find(({ site }) => site === 0)?.steps ?? []) {
    if (awaits && status !== 'same' && status !== 'moved')
      found.push({
        code: 'start-up-awaits',
        severity: 'error',
        ...place,
        message: `${title} has to run and uses \`await\`, but an update takes place all at once`,
        hint: HANDOVER_HINT,
      });
  }
  for (const { title, place, lost, unfit, maker } of plan.functions) {
    const hint = 'the update is refused if the program holds one at the time';
    if (lost && !plan.setUp.includes(maker))
      found.push({
        code: 'lost-variable',
        severity: 'warning',
        ...place,
        message: `${title} now needs \`${lost.name}\`, which closures of the old version do not keep`,
        hint,
      });
    if (unfit)
      found.push({
        code: 'function-kind',
        severity: unfit.escapes ? 'error' : 'warning',
        ...place,
        message: `${title} ${unfit.reason}, so functions of the old version cannot follow`,
        hint,
      });
  }
  return found;
}
