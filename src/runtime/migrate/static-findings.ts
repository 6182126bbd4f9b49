// The findings about state that can be reported without searching the heap.
import type { Finding } from '../../model/findings/finding.js';
import { MIGRATION_HINT, wordingOf } from '../../model/findings/state.js';
import type { ShapePlan, StatePlan } from '../../model/plan-parts/shapes.js';
import { RAN } from '../core/modules.js';
import { ABSENT } from '../heap/slots.js';
import { hasRun } from './find-constructors.js';
import { misfit } from './fits.js';
import { valueOfVariable } from './variables.js';

/**
 * Warns of fields whose initial value has changed. Only objects made after start-up keep the old one, since the others
 * are built again.
 */
export function keptValues({ shapes }: StatePlan): Finding[] {
  const isUnattended = ({ rounds, restores, project }: ShapePlan): boolean =>
    project && !restores && !rounds.some(({ converter }) => converter);
  return shapes
    .filter((shape) => isUnattended(shape) && hasRun(shape, RAN.later))
    .flatMap((shape) =>
      shape.fields
        .filter(({ change, refreshes, gives }) => change === 'changed' && !refreshes && !gives)
        .map((field): Finding => ({
          ...wordingOf('kept', shape, field, 'the objects made so far'),
          severity: 'warning',
          ...field.place,
        })),
    );
}

export function misfitVariables({ variables }: StatePlan): Finding[] {
  return variables.flatMap((plan): Finding[] => {
    const { expects, to, place } = plan;
    if (!expects) return [];
    const value = valueOfVariable(to);
    const detail = value === ABSENT || value === undefined ? undefined : misfit(value, expects.type, to.name);
    const message = `the data in \`${to.name}\` does not fit \`${expects.text}\` as it is now: ${detail}`;
    return detail ? [{ code: 'type-changed', severity: 'error', ...place, message, hint: MIGRATION_HINT }] : [];
  });
}
