// Pass: finds the suspended calls that the commit has to wait for, and the loops that can take a new body.
// The rules are in timing/.
import type { PassDecision, PassExplanation } from '../../model/explanation.js';
import type { Finding } from '../../model/findings/finding.js';
import type { Change } from '../../model/report.js';
import type { CallPlan, TimingPlan } from '../../model/plan-parts/timing.js';
import type { CompiledModules } from '../diff/script-plan.js';
import type { StatePlanner } from '../state/state.js';
import { TimingPlanner } from '../timing/timing.js';
import type { FileChanges } from './compare-files.js';
import type { CompiledMigration } from './compile-migration.js';
import { decisionAt, findingDecisions } from './decisions.js';
import { moduleName, type PlanInput } from './input.js';

export interface PlannedTiming {
  plan: TimingPlan;
  findings: Finding[];
}

/** Also marks, in the plans of `compiled`, the steps and functions whose running loops can switch to the new body. */
export function planTiming(
  { running, before, linkers, isLoaded, called }: PlanInput,
  changes: Change[],
  files: FileChanges,
  compiled: CompiledModules,
  { literals }: StatePlanner,
  migration: CompiledMigration,
): PlannedTiming {
  if (changes.length === 0) return { plan: { calls: [], conditions: [], callShims: [] }, findings: [] };
  const planner = new TimingPlanner({
    running,
    before,
    linker: linkers.before,
    isLoaded,
    called,
    compiled,
    dropped: files.dropped.map(({ id }) => id),
    state: migration.plan,
    literals,
  });
  return { plan: planner.plan(), findings: planner.findings };
}

export function explainTiming(input: PlanInput, { plan, findings }: PlannedTiming): PassExplanation {
  return {
    pass: 'plan-timing',
    purpose: 'Which suspended calls the update would wait for, and which loops take their new body',
    decisions: [
      ...plan.calls.flatMap((call) => callDecisions(moduleName(input, call.module), call)),
      ...plan.conditions.map(({ name, place }) => decisionAt(place, 'the update waits for `when`', `${name} has one`)),
      ...findingDecisions(findings),
    ],
  };
}

function callDecisions(file: string, { title, hazards, loops, adapted }: CallPlan): PassDecision[] {
  const blocked = Object.values(hazards).map(({ place, reason, endless }) =>
    decisionAt(
      place,
      `a call of ${title} that is suspended here blocks the update${endless ? ' for ever' : ''}`,
      reason,
    ),
  );
  const followed = loops.some(({ piece }) => piece)
    ? [decisionAt({ file }, `a running loop in ${title} takes its new body`, 'its head and its variables still fit')]
    : [];
  const callShims = adapted.map((key) =>
    decisionAt({ file }, `a suspended call of ${title} uses the call shim \`${key}\``, 'it calls that in the old way'),
  );
  return [...blocked, ...followed, ...callShims];
}
