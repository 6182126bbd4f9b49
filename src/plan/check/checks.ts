// The findings that follow from the text of two versions alone, with no running program to ask.
import type * as ES from 'estree';
import { namesIn } from '../../model/effects/lookup.js';
import { TELLING_NAMES } from '../../model/effects/table.js';
import { HANDOVER_HINT, type Finding } from '../../model/findings/finding.js';
import type { FunctionPlan, ScriptPlan, StepPlan } from '../../model/plan.js';
import { calleeName, runs, walk } from '../../source/ast.js';
import { type StepDiff, stepPlace } from '../diff/blocks.js';
import type { ModuleVersion, ModuleVersions } from '../match/module-version.js';
import { stepTitle } from '../match/names.js';

const REACHES_OUTSIDE = new Set(namesIn(TELLING_NAMES));
const BRANCHES = /^(?:If|Switch|Try|For\w*|While)Statement$|^(?:Conditional|Logical)Expression$/;

/**
 * Finds a step that uses a `let`, `const` or class before its declaration. A fresh start would throw there, but the
 * commit would not notice, because the live variable already has a value.
 */
export function usesBeforeDeclaration({ outline, script }: ModuleVersion, { after }: StepDiff): Finding[] {
  if (after?.kind !== 'statement' && after?.kind !== 'declarator') return [];
  const found: Finding[] = [];
  for (const root of after.nodes) {
    walk(root, (node) => {
      const { binding, init } = outline.referenceOf.get(node) ?? {};
      const isEarly =
        binding?.declaration &&
        !init &&
        /^(?:let|const|class)$/.test(binding.kind) &&
        binding.scope.node === after.site.node &&
        binding.declaration.start >= root.end;
      if (isEarly) {
        const message = `${stepTitle(outline, after)} throws ReferenceError: Cannot access '${binding.name}' before initialization`;
        const hint = 'declare it first, then update again';
        found.push({ code: 'start-up-throws', severity: 'error', ...script.placeOf(node.start), message, hint });
      }
      return !outline.siteOf.has(node) && !BRANCHES.test(node.type);
    });
  }
  return found;
}

/** The name of the first call that is most likely irreversible. */
function outsideCall(node: ES.Node): string | undefined {
  let name: string | undefined;
  const isFound = runs(node, (inner) => {
    name = inner.type === 'CallExpression' ? calleeName(inner) : undefined;
    return REACHES_OUTSIDE.has(name ?? '');
  });
  return isFound ? name : undefined;
}

function likelyNoUndo(old: ModuleVersion, { status, before }: StepDiff): Finding[] {
  if (!before || (status !== 'changed' && status !== 'removed')) return [];
  const isStartUp = before.site.kind === 'module' || before.site.wrapper;
  const isSimple = before.blocks.length === 0 && before.kind !== 'hoisted';
  const call = isStartUp && isSimple && before.nodes.map(outsideCall).find(Boolean);
  if (!call) return [];
  const message = `${stepTitle(old.outline, before)} ${status === 'changed' ? 'changed' : 'was removed'}, and what it did cannot be taken back: it calls ${call}`;
  return [{ code: 'no-undo', severity: 'error', ...stepPlace(old, before), message, hint: HANDOVER_HINT }];
}

function likelyAwaits({ status, awaits, title, place }: StepPlan): Finding[] {
  if (!awaits || status === 'same' || status === 'moved') return [];
  const message = `${title} has to run and uses \`await\`, but an update takes place all at once`;
  return [{ code: 'start-up-awaits', severity: 'error', ...place, message, hint: HANDOVER_HINT }];
}

function likelyStaleClosures({ title, place, lost, unfit, maker }: FunctionPlan, { setUp }: ScriptPlan): Finding[] {
  const found: Finding[] = [];
  const hint = 'the update is refused if the program holds one at the time';
  if (lost && !setUp.includes(maker)) {
    const message = `${title} now needs \`${lost.name}\`, which closures of the old version do not keep`;
    found.push({ code: 'lost-variable', severity: 'warning', ...place, message, hint });
  }
  if (unfit) {
    const message = `${title} ${unfit.reason}, so functions of the old version cannot follow`;
    found.push({ code: 'function-kind', severity: unfit.escapes ? 'error' : 'warning', ...place, message, hint });
  }
  return found;
}

/** The findings that a program which has just started would most likely give. */
export function likelyFindings({ old }: ModuleVersions, plan: ScriptPlan, diffs: StepDiff[]): Finding[] {
  const topLevel = plan.blocks.find(({ site }) => site === 0);
  return [
    ...(old ? diffs.flatMap((diff) => likelyNoUndo(old, diff)) : []),
    ...(topLevel?.steps ?? []).flatMap(likelyAwaits),
    ...plan.functions.flatMap((each) => likelyStaleClosures(each, plan)),
  ];
}
