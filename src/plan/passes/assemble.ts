// Puts the results of the passes together as one plan. It decides nothing itself.
import { deltaOf } from '../../model/delta.js';
import type { Finding } from '../../model/findings/finding.js';
import type { Leftover } from '../../model/plan-parts/leftovers.js';
import type { JsonPlan, MovePlan, Plan } from '../../model/plan.js';
import type { ModuleFile } from '../../model/program.js';
import type { Change } from '../../model/report.js';
import { moduleChange } from '../diff/changes.js';
import type { CompiledModules } from '../diff/script-plan.js';
import type { StatePlanner } from '../state/state.js';
import type { FileChanges } from './compare-files.js';
import type { InputChanges } from './compare-inputs.js';
import type { ScriptChanges } from './compare-scripts.js';
import type { CompiledMigration } from './compile-migration.js';
import type { NewModules } from './find-new-modules.js';
import type { PlanInput } from './input.js';
import type { LinkedModules } from './link-modules.js';
import type { PlannedTiming } from './plan-timing.js';

interface PassResults {
  files: FileChanges;
  scripts: ScriptChanges;
  added: NewModules;
  state: StatePlanner;
  inputs: InputChanges;
  leftovers: Leftover[];
  checksOnly: Plan['checksOnly'];
  moves: MovePlan[];
  linked: LinkedModules;
  compiled: CompiledModules;
  migration: CompiledMigration;
  moduleFindings: Finding[];
  useFindings: Finding[];
  changes: Change[];
  timing: PlannedTiming;
}

/** The changes in the order of the report: removed modules, changes file by file, new modules, and state. */
export function listChanges(
  { after }: PlanInput,
  files: FileChanges,
  scripts: ScriptChanges,
  { created }: NewModules,
  state: StatePlanner,
): Change[] {
  const changesOf = (file: ModuleFile): Change[] => [
    ...(files.returning.includes(file) ? [moduleChange(file, 'added')] : []),
    ...(files.json.includes(file) ? [moduleChange(file, 'changed')] : []),
    ...(scripts.changes.get(file.id) ?? []),
  ];
  return [
    ...files.dropped.map((file) => moduleChange(file, 'removed')),
    ...[...after.files.values()].flatMap(changesOf),
    ...created.filter(({ transient }) => !transient).map((file) => moduleChange(file, 'added')),
    ...state.changes,
  ];
}

export function assemblePlan({ running, target }: PlanInput, results: PassResults): Plan {
  const { files, scripts, added, state, linked, compiled, migration, changes, timing } = results;
  const scriptPlans = [...compiled.values()].map(({ plan }) => plan);
  scriptPlans.sort((a, b) => added.order.indexOf(a.id) - added.order.indexOf(b.id));
  return {
    outcome: changes.length > 0 ? 'changed' : 'unchanged',
    program: target,
    delta: deltaOf(running, target),
    changes,
    findings: [
      ...results.inputs.findings,
      ...scripts.findings,
      ...results.moduleFindings,
      ...state.findings,
      ...migration.findings,
      ...results.useFindings,
      ...timing.findings,
    ],
    modules: [...files.json.map(jsonPlan), ...scriptPlans],
    dropped: files.dropped.map(({ id }) => id),
    partingLineages: files.partingLineages,
    moved: files.moved.map(({ id }) => id),
    moves: results.moves,
    leftovers: results.leftovers,
    checksOnly: results.checksOnly,
    inputs: results.inputs.inputs,
    facades: linked.facades,
    namespaces: linked.namespaces,
    timing: timing.plan,
    state: migration.plan,
  };
}

function jsonPlan({ id, name, script, project }: ModuleFile): JsonPlan {
  return { kind: 'json', id, script, project, place: { file: name, line: 1 } };
}
