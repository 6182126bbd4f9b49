// Words the findings about obstacles: the suspended calls and unmet conditions that an update has waited for.
import type { Finding } from '../../model/findings/finding.js';
import type { Obstacle } from '../../model/plan-parts/timing.js';

export function obstacleText({ kind, title, count, reason }: Obstacle): string {
  if (kind === 'condition') return `${title} does not hold: ${reason}`;
  const calls = count === 1 ? `a call of ${title} is` : `${count} calls of ${title} are`;
  return `${calls} ${kind === 'section' ? 'under way' : 'suspended here'}, and ${reason}`;
}

/** `waitedMs` is undefined for a dry run, which does not wait. */
export function obstacleFinding(obstacle: Obstacle, waitedMs: number | undefined): Finding {
  const { kind, place, endless } = obstacle;
  const message = obstacleText(obstacle);
  if (endless && kind === 'condition')
    return { code: 'migration-throws', severity: 'error', ...place, message, hint: 'correct it, then update again' };
  if (endless)
    return {
      code: 'endless-loop',
      severity: 'error',
      ...place,
      message,
      hint: "keep the loop's head and variables as they were, or use `--strategy handover`",
    };
  const code = kind === 'condition' ? 'condition-unmet' : 'blocking-call';
  if (waitedMs === undefined)
    return { code, severity: 'note', ...place, message, hint: 'the update itself waits for it' };
  return {
    code,
    severity: 'error',
    ...place,
    message,
    hint: `the update waited ${waitedMs} ms; try again later, or wait longer with \`--timeout MS\``,
  };
}

export function cancellation(entry: string): Finding {
  return {
    code: 'cancelled',
    severity: 'error',
    file: entry,
    line: 1,
    message: 'the update was cancelled',
    hint: 'nothing was changed',
  };
}
