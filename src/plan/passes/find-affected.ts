// Pass: finds the modules whose start-up code may have to run again, because they depend on a change. The commit
// decides which steps do run again, from what each one reads.
import type * as ES from 'estree';
import type { PassDecision, PassExplanation } from '../../model/explanation.js';
import type { ChangedInput } from '../../model/plan-parts/inputs.js';
import type { ModuleFile } from '../../model/program.js';
import { pathText, walk } from '../../source/ast.js';
import { linksOf } from '../../source/links.js';
import { writeTargets } from '../../source/outline/fields.js';
import type { ModuleDiff, ModuleDiffs } from '../diff/module.js';
import { dependants } from '../link/reach.js';
import { isScript, storedText } from '../script.js';
import type { StateNeeds } from '../state/state.js';
import type { FileChanges } from './compare-files.js';
import type { ScriptChanges } from './compare-scripts.js';
import { decisionAt } from './decisions.js';
import type { NewModules } from './find-new-modules.js';
import { moduleName, type PlanInput } from './input.js';
import { withModules } from './match-functions.js';

export interface AffectedModules {
  /** The modules whose own start-up code has changed, or that are added or removed, each with the reason. */
  changed: ReadonlyMap<string, string>;
  /**
   * The modules in `changed`, and those that depend on them. Each of the latter maps to the module that it depends on.
   */
  affected: ReadonlyMap<string, string | undefined>;
  /** The modules whose start-up statements go into the plan. */
  startUp: ReadonlySet<string>;
  /** The diff of every script in the plan. */
  diffs: ModuleDiffs;
}

export function findAffected(
  input: PlanInput,
  files: FileChanges,
  inputs: ChangedInput[],
  scripts: ScriptChanges,
  { created, diffs }: NewModules,
  needs: StateNeeds,
): AffectedModules {
  const changed = new Map([...readersOf(input, inputs, diffs), ...changedModules(files, scripts, created)]);
  const affected =
    changed.size > 0 ? dependants(input.after, input.running, changed.keys()) : new Map<string, string>();
  const canPlan = (id: string): boolean => diffs.has(id) || isUnchangedScript(input, id);
  const candidates = changed.size > 0 ? startUpCandidates(input, affected, diffs) : [];
  const startUp = new Set([...candidates.filter(canPlan), ...created.map(({ id }) => id)]);
  const planned = [...startUp, ...[...needs.modules].filter(canPlan)];
  return { changed, affected, startUp, diffs: withModules(input, diffs, planned) };
}

/** The environment variables that an edited module of the project assigns, in either version. */
function assignedEnvKeys({ edit, allSteps }: ModuleDiff): string[] {
  const keys: string[] = [];
  const note = (node: ES.Node): void => {
    for (const target of writeTargets(node))
      keys.push(...(/^process\.env\.(\w+)$/.exec(pathText(target))?.slice(1) ?? []));
  };
  for (const { status, before, after } of edit?.next.script.file.project ? allSteps : [])
    for (const root of status === 'same' ? [] : [...(before?.nodes ?? []), ...(after?.nodes ?? [])]) walk(root, note);
  return keys;
}

/** The modules that have read a changed input, or that name an environment variable whose value changes. */
function readersOf({ after, isLoaded }: PlanInput, inputs: ChangedInput[], diffs: ModuleDiffs): [string, string][] {
  const keys = [...inputs.flatMap(({ envKeys }) => envKeys), ...[...diffs.values()].flatMap(assignedEnvKeys)];
  const mayRead = (file: ModuleFile): boolean => {
    const text = isScript(file) && isLoaded(file.id) ? storedText(file.script) : '';
    return file.entry === true || (text.includes('env') && keys.some((key) => text.includes(key)));
  };
  const naming = keys.length > 0 ? [...after.files.values()].filter(mayRead) : [];
  return [
    ...naming.map(({ id }): [string, string] => [id, 'it may read an environment variable that changes']),
    ...inputs.flatMap(({ modules, title }) => modules.map((id): [string, string] => [id, `it has read ${title}`])),
  ].filter(([id]) => after.files.has(id));
}

function changedModules(files: FileChanges, scripts: ScriptChanges, created: ModuleFile[]): Map<string, string> {
  const because = (list: ModuleFile[], reason: string): [string, string][] => list.map(({ id }) => [id, reason]);
  const lasting = created.filter(({ transient }) => !transient);
  return new Map([
    ...because(files.dropped, 'it is gone'),
    ...because(files.returning, 'it comes back'),
    ...because(files.json, 'its value differs'),
    ...because(files.moved, 'its path differs'),
    ...scripts.startUpChanged,
    ...because(lasting, 'it is new'),
  ]);
}

/** The project's modules share objects in ways that imports do not show, so all of them are candidates. */
function startUpCandidates(input: PlanInput, affected: AffectedModules['affected'], diffs: ModuleDiffs): string[] {
  const { running, after, returning } = input;
  // A module that is imported again may have called functions in modules updated since, so those are candidates too.
  const called = [...returning].flatMap((id) => Object.keys(running.startUpCalls[id] ?? {}));
  const updated = new Set(called.filter((id) => running.lineages[id]));
  return [...after.files.values()]
    .filter(({ id, project }) => project || affected.has(id) || diffs.has(id) || updated.has(id))
    .map(({ id }) => id);
}

function isUnchangedScript({ before, after, isLoaded }: PlanInput, id: string): boolean {
  const old = before.files.get(id);
  const file = after.files.get(id);
  return isLoaded(id) && isScript(file) && isScript(old) && old.script === file.script;
}

export function explainAffected(input: PlanInput, result: AffectedModules): PassExplanation {
  const ids = new Set([...result.affected.keys(), ...result.diffs.keys()]);
  return {
    pass: 'find-affected',
    purpose: 'Which modules depend on a change, so that their start-up code may have to run again',
    decisions: [...ids].map((id) => affectedDecision(input, result, id)),
  };
}

function affectedDecision(input: PlanInput, { changed, affected, startUp }: AffectedModules, id: string): PassDecision {
  const place = { file: moduleName(input, id) };
  const file = input.after.files.get(id);
  const reason = changed.get(id);
  const through = affected.get(id);
  if (reason) return decisionAt(place, 'the module affects those that depend on it', reason);
  if (through !== undefined) {
    const imports = file && linksOf(file).some(([, to]) => to === through);
    const how = imports ? 'it imports' : 'its start-up code called a function of';
    return decisionAt(place, 'the module is affected', `${how} ${moduleName(input, through)}`);
  }
  if (!startUp.has(id))
    return decisionAt(place, 'its start-up code does not run again', 'nothing that it depends on has changed');
  if (file?.transient) return decisionAt(place, 'the module affects no other', 'it only serves a migration');
  return decisionAt(place, 'the module may be affected', 'it may share objects with a module that has changed');
}
