// Pass: compiles the initialisers of new fields, and turns the result of `compare-state` into plain data for the
// program.
import type { PassDecision, PassExplanation } from '../../model/explanation.js';
import type { Finding } from '../../model/findings/finding.js';
import type { ShapePlan, StatePlan, VariablePlan } from '../../model/plan-parts/shapes.js';
import { type CompiledModules, loadedTarget } from '../diff/script-plan.js';
import { likelyStateFindings } from '../state/likely.js';
import type { StatePlanner } from '../state/state.js';
import { decisionAt, findingDecisions } from './decisions.js';
import type { PlanInput } from './input.js';

export interface CompiledMigration {
  plan: StatePlan;
  /** Only when no program is running: what would refuse the update if there were live objects. */
  findings: Finding[];
}

export function compileMigration(input: PlanInput, state: StatePlanner, compiled: CompiledModules): CompiledMigration {
  const plan = state.plan(({ script }) => compiled.get(script.file.id)?.target ?? loadedTarget(script));
  return { plan, findings: input.live ? [] : likelyStateFindings(plan) };
}

export function explainMigration({ plan, findings }: CompiledMigration): PassExplanation {
  return {
    pass: 'compile-migration',
    purpose: 'How and when live objects and variables are migrated',
    decisions: [
      ...plan.shapes.filter(({ gone }) => !gone).flatMap((shape) => shapeDecisions(shape, plan)),
      ...plan.variables.map((variable) => variableDecision(variable, plan)),
      ...findingDecisions(findings),
    ],
  };
}

const WHEN = {
  unseen: ['lazily', 'the program cannot tell when that happens'],
  asked: ['lazily', 'its migration has `lazy: true`'],
  eager: ['during the update', 'the program could otherwise meet one in its old form'],
};

function shapeDecisions({ title, place, lazy, rounds }: ShapePlan, { migrations }: StatePlan): PassDecision[] {
  const [when, why] = WHEN[lazy ?? 'eager'];
  const stated = rounds.flatMap(({ migration, renames, converter }) => {
    if (migration < 0) return [];
    const reason = `${migrations[migration].name} says so`;
    return [
      ...renames.map(([from, to]) => decisionAt(place, `field \`${from}\` of ${title} becomes \`${to}\``, reason)),
      ...(converter ? [decisionAt(place, `${title} goes through the converter \`${converter}\``, reason)] : []),
    ];
  });
  return [decisionAt(place, `each live object of ${title} is migrated ${when}`, why), ...stated];
}

function variableDecision(variable: VariablePlan, { migrations }: StatePlan): PassDecision {
  const { from, to, place, converters, migrates, expects } = variable;
  const title = `variable \`${from.name}\``;
  if (!migrates && expects) return decisionAt(place, `${title} is checked`, `its type is now ${expects.text}`);
  const decision = from.name === to.name ? `${title} is migrated` : `${title} is migrated to \`${to.name}\``;
  const names = converters.map(({ migration }) => migrations[migration].name);
  return decisionAt(
    place,
    decision,
    names.length > 0 ? `it is converted by ${names.join(', ')}` : 'a migration names it',
  );
}
