// Pass: lists what differs in each edited script, and decides whether that can change the result of its start-up code.
import type { PassDecision, PassExplanation } from '../../model/explanation.js';
import type { Finding } from '../../model/findings/finding.js';
import type { Change } from '../../model/report.js';
import type { Site } from '../../source/outline/parts.js';
import { type StepDiff, stepPlace } from '../diff/blocks.js';
import { changesIn, moduleChange } from '../diff/changes.js';
import type { ModuleDiff, ModuleDiffs } from '../diff/module.js';
import { linksIn } from '../link/exports.js';
import { shuffledNames } from '../match/minified.js';
import type { ModuleVersion } from '../match/module-version.js';
import { stepTitle } from '../match/names.js';
import type { Script } from '../script.js';
import { decisionAt, findingDecisions } from './decisions.js';
import type { PlanInput } from './input.js';

export interface ScriptChanges {
  /** What the report lists, by module id. */
  changes: Map<string, Change[]>;
  /** The modules whose start-up code may give another result, each with the reason. */
  startUpChanged: Map<string, string>;
  findings: Finding[];
}

export function compareScripts({ called }: PlanInput, diffs: ModuleDiffs): ScriptChanges {
  const result: ScriptChanges = { changes: new Map(), startUpChanged: new Map(), findings: [] };
  for (const [id, diff] of diffs) {
    const { old, next } = diff.versions;
    if (!old) continue;
    const shuffled = diff.edit && shuffledNames(old.script, next.script);
    if (shuffled) result.findings.push(shuffled);
    const listed = changesIn(old, diff);
    // Some edits, such as that of an import, have no entry of their own. The report then lists the whole module.
    const isUnlisted = listed.length === 0 && diff.changed.size > 0;
    const reason =
      whyStartUpChanges(old, diff, called.get(id) ?? []) ?? (isUnlisted ? 'one of its classes differs' : undefined);
    if (reason) result.startUpChanged.set(id, reason);
    result.changes.set(id, reason && listed.length === 0 ? [moduleChange(next.script.file, 'changed')] : listed);
  }
  return result;
}

function whyStartUpChanges(old: ModuleVersion, diff: ModuleDiff, called: number[]): string | undefined {
  const { next } = diff.versions;
  const changed = [...diff.changed];
  if (importsAndExports(old.script) !== importsAndExports(next.script)) return 'its imports or exports differ';
  if (diff.allSteps.some(({ status }) => status !== 'same')) return 'its start-up statements differ';
  if (changed.some((site) => called.includes(next.idOf(site)))) return 'start-up code called a function that changed';
  return changed.some((site) => mayNeedNewObject(old.site(next.idOf(site)), site))
    ? 'the statement that created a changed function may have to create it again'
    : undefined;
}

function importsAndExports(script: Script): string {
  const { requires, imports, exports, stars } = linksIn(script);
  const links = [requires.map(({ id }) => id), [...imports], [...exports], stars];
  return JSON.stringify(links, (key, value: unknown) => (key === 'node' ? undefined : value));
}

/** Whether the live function object may be unable to run the new code. diff/function-form.ts has the exact test. */
function mayNeedNewObject(earlier: Site | undefined, site: Site): boolean {
  const kindOf = ({ kind, node }: Site): string =>
    [
      kind,
      'async' in node && node.async,
      'generator' in node && node.generator,
      'id' in node && node.id !== null,
    ].join();
  return (
    earlier !== undefined &&
    (kindOf(earlier) !== kindOf(site) ||
      site.uses.has('super') ||
      ('params' in earlier.node && earlier.node.params.some(({ type }) => type !== 'Identifier')))
  );
}

const STATUS_WORDS: Record<StepDiff['status'], [decision: string, reason: string]> = {
  same: ['is the same', 'its own code is as it was, so it runs again only if something that it read changes'],
  moved: ['has moved', 'its code is as it was, but its place in the order differs'],
  changed: ['has changed', 'it continues an old statement, and its code differs'],
  added: ['is added', 'no old statement matches it'],
  removed: ['is removed', 'no new statement matches it'],
};

export function explainScripts(diffs: ModuleDiffs, { findings }: ScriptChanges): PassExplanation {
  const decisions = [...diffs.values()].flatMap(({ allSteps }) => allSteps.flatMap(stepDecision));
  return {
    pass: 'compare-scripts',
    purpose: 'Which start-up statements are the same, changed, added or removed',
    decisions: [...decisions, ...findingDecisions(findings)],
  };
}

function stepDecision({ status, version, step }: StepDiff): PassDecision[] {
  // `match-functions` has listed the functions and methods.
  if ((step.kind === 'hoisted' || step.kind === 'member') && status !== 'changed') return [];
  // A list of parameters and an `extends` clause are steps too, but users do not think of them as statements.
  if ((step.kind === 'params' || step.kind === 'heritage') && status === 'same') return [];
  const [decision, reason] = STATUS_WORDS[status];
  return [decisionAt(stepPlace(version, step), `${stepTitle(version.outline, step)} ${decision}`, reason)];
}
