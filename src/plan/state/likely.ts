// Predicts, when there is no process to ask, what would refuse the update if objects of a changed class were alive.
import type { Finding } from '../../model/findings/finding.js';
import { type MigrationProblem, wordingOf } from '../../model/findings/state.js';
import type { FieldPlan, ShapePlan, StatePlan } from '../../model/plan-parts/shapes.js';

function problemOf({ change, initial, successor, gives, expects, refreshes }: FieldPlan): MigrationProblem | undefined {
  if (change === 'added') return initial ? undefined : 'lost';
  if (change === 'removed') return successor === undefined ? undefined : 'renamed';
  return (gives ?? expects) ? 'retyped' : refreshes === 'empty' ? 'filled' : undefined;
}

function foreseen(problem: MigrationProblem, shape: ShapePlan, field?: FieldPlan): Finding {
  return { ...wordingOf(problem, shape, field, 'any live objects'), severity: 'warning', ...(field ?? shape).place };
}

export function likelyStateFindings({ shapes }: StatePlan): Finding[] {
  const unattended = shapes.filter(({ rounds }) => !rounds.some(({ converter }) => converter));
  return unattended.flatMap((shape) => {
    if (shape.gone) return shape.project ? [foreseen('gone', shape)] : [];
    const renamed = shape.rounds.flatMap(({ renames }) => renames.flat());
    const fields = shape.fields.filter(({ key }) => !renamed.includes(key));
    return fields.flatMap((field) => {
      const problem = problemOf(field);
      return problem ? [foreseen(problem, shape, field)] : [];
    });
  });
}
