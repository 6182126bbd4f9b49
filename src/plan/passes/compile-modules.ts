// Pass: compiles the new code of each planned module's functions and start-up statements. The rules are in diff/.
import type { PassDecision, PassExplanation } from '../../model/explanation.js';
import type { ScriptPlan } from '../../model/plan.js';
import { isHandedOut } from '../diff/function-form.js';
import type { RecompileReason } from '../diff/functions.js';
import type { ModuleDiffs } from '../diff/module.js';
import { type CompiledModule, type CompiledModules, compileScript } from '../diff/script-plan.js';
import { functionName } from '../match/names.js';
import type { StateNeeds } from '../state/state.js';
import { decisionAt } from './decisions.js';
import type { AffectedModules } from './find-affected.js';
import type { NewModules } from './find-new-modules.js';
import type { PlanInput } from './input.js';
import type { LinkedModules } from './link-modules.js';

export function compileModules(
  { running, after, linkers, isLoaded, called }: PlanInput,
  { order }: NewModules,
  { startUp, diffs }: AffectedModules,
  { modules }: LinkedModules,
  state: StateNeeds,
): CompiledModules {
  const { watched = [] } = running;
  const needsLoading = (id: string): boolean =>
    !isLoaded(id) && /^(?:commonjs|json)$/.test(after.files.get(id)?.format ?? '');
  const compiled = new Map<string, CompiledModule>();
  for (const { diff, linked } of modules) {
    const { id, wrapped } = diff.versions.next.script.file;
    const demands = { linked, startUp: startUp.has(id), called: called.get(id) ?? [], needsLoading, state, watched };
    const module = compileScript(diff, demands);
    module.plan.after = order[order.indexOf(id) - 1];
    if (wrapped) module.plan.copied = linkers.after.members(id);
    markEscapes(module, diffs);
    compiled.set(id, module);
  }
  return compiled;
}

/**
 * Sets `unfit.escapes` if the program may have stored a function that cannot run its new code. Such a function is
 * replaced by a new object, which the stored references would not see.
 */
function markEscapes({ diff, plan }: CompiledModule, diffs: ModuleDiffs): void {
  for (const { site: id, unfit } of plan.functions) {
    const site = unfit && diff.versions.next.site(id);
    const name = site && functionName(site);
    if (unfit && name)
      unfit.escapes = [...diffs.values()].some(
        ({ versions }) => versions.old && isHandedOut(versions.old.outline, name),
      );
  }
}

const REASONS: Record<RecompileReason, string> = {
  added: 'it is new',
  changed: 'its code has changed',
  renamed: 'its name has changed',
  constructor: 'the objects that it creates from now on have to be told from those that are yet to be migrated',
  watched: 'it may use a field that is migrated lazily',
  lines: 'it has another number of lines, which stack traces depend on',
  rebound: 'it uses a variable or import that is now kept elsewhere, or is computed again',
  encloses: 'a function inside it gets new code',
};

export function explainCompiled(compiled: CompiledModules): PassExplanation {
  return {
    pass: 'compile-modules',
    purpose: 'Which live functions get new code, and what becomes of the variables of their closures',
    decisions: [...compiled.values()].flatMap((module) => [
      ...functionDecisions(module),
      ...closureDecisions(module.diff.versions.next.script.file.name, module.plan),
    ]),
  };
}

function functionDecisions({ plan, reasons }: CompiledModule): PassDecision[] {
  return plan.functions.flatMap(({ site, title, place, unfit, lost }) => {
    const reason = reasons.get(site) ?? 'encloses';
    const decisions = [decisionAt(place, `${title} gets new code`, REASONS[reason])];
    if (unfit) decisions.push(decisionAt(place, `${title} needs a new function object`, `it ${unfit.reason}`));
    if (lost)
      decisions.push(
        decisionAt(place, `live closures of ${title} may not follow`, `they did not keep \`${lost.name}\``),
      );
    return decisions;
  });
}

function closureDecisions(file: string, { locals, staleLocals }: ScriptPlan): PassDecision[] {
  return [
    ...locals.map(({ name, refreshes }) =>
      refreshes
        ? decisionAt({ file }, `live closures compute \`${name}\` again`, 'it is a constant, and its value differs')
        : decisionAt({ file }, `live closures get the variable \`${name}\``, 'their new code uses it'),
    ),
    ...staleLocals.map(({ name, place }) =>
      decisionAt(place, `live closures keep their \`${name}\``, 'it starts differently, but cannot be computed again'),
    ),
  ];
}
