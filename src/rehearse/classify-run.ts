// Reads the events of a test run: its opportunities (the moments at which an update could be made), and what went
// wrong, if anything.
import type { Finding } from '../model/findings/finding.js';
import type { ResourceCounts, UpdateMoment } from '../model/rehearsal.js';
import { ofType } from './events.js';
import type { TestRun } from './test-runner.js';

export interface RunFault {
  kind: 'test' | 'hang' | 'refusal' | 'leak';
  reason: string;
  findings: Finding[];
  output: string;
}

export interface Opportunity extends UpdateMoment {
  number: number;
  /** The `FILE:LINE` of the last function called before this moment, among those that the update concerns. */
  after: string | undefined;
}

/**
 * Numbers the opportunities, sorted by process name. Those for a combination of the tests' `operation()` names come
 * last.
 */
export function opportunitiesOf({ events }: TestRun): Opportunity[] {
  const rank = ({ operations, process }: UpdateMoment): string => `${operations ?? ''}\0${process}`;
  const sorted = ofType(events, 'opportunity').toSorted((a, b) =>
    rank(a) === rank(b) ? 0 : rank(a) < rank(b) ? -1 : 1,
  );
  return sorted.map(({ process, index, operations, after }, i) => ({
    number: i + 1,
    process,
    index,
    operations,
    after,
  }));
}

/** How many turns of the event loop could have had the update. */
export function turnsOf({ events }: TestRun): number {
  const tails = new Map(
    ofType(events, 'resources')
      .filter(({ isFinal }) => isFinal)
      .map(({ process, turns }) => [process, turns]),
  );
  return [...ofType(events, 'opportunity').map(({ turns }) => turns), ...tails.values()].reduce(
    (sum, each) => sum + each,
    0,
  );
}

const lastCounts = ({ events }: TestRun): Map<string, ResourceCounts> =>
  new Map(ofType(events, 'resources').map(({ process, resources }) => [process, resources]));

/**
 * The highest count of a resource in the test runs of each version alone. A killed process has no final count, so all
 * its counts are used.
 */
function mostOf(baselines: TestRun[], process: string, kind: string): number {
  const counts = baselines.flatMap(({ events }) => {
    const all = ofType(events, 'resources').filter((each) => each.process === process);
    return (all.at(-1)?.isFinal ? all.slice(-1) : all).map(({ resources }) => resources[kind] ?? 0);
  });
  return counts.length > 0 ? Math.max(...counts) : Infinity;
}

function leaksOf(run: TestRun, baselines: TestRun[]): string[] {
  return [...lastCounts(run)].flatMap(([process, resources]) =>
    Object.entries(resources).flatMap(([kind, count]) => {
      const most = mostOf(baselines, process, kind);
      return count > most
        ? `${process} is left with ${count} × ${kind}, where either version alone has at most ${most}`
        : [];
    }),
  );
}

export function faultOf(run: TestRun, baselines: TestRun[]): RunFault | undefined {
  const { output, failure, hasHung } = run;
  const [refusal] = ofType(run.events, 'refused');
  const leaks = leaksOf(run, baselines);
  if (refusal)
    return { kind: 'refusal', reason: 'the update or its rollback is refused', findings: refusal.findings, output };
  if (hasHung) return { kind: 'hang', reason: [failure, ...leaks].join('; '), findings: [], output };
  if (failure) return { kind: 'test', reason: failure, findings: [], output };
  return leaks.length > 0 ? { kind: 'leak', reason: leaks.join('; '), findings: [], output } : undefined;
}
