// Prints the report of a rollout, and the status of a fleet.
import { count, duration, painter, printable, shortHash } from '../../base/text.js';
import { noMembers } from '../../fleet/findings.js';
import type { FleetStatus } from '../../fleet/rollout/status.js';
import { type FleetReport, membersOnPackage, type MemberStatus, sizeOfWave } from '../../model/fleet.js';
import { exitStatusOf, printFailure, printJson, printLines } from './print.js';
import { printReport, type ReportView } from './report.js';

const short = (id: string | undefined): string => (id === undefined ? '-' : shortHash(id));

function waveLines({ waves }: FleetReport): string[] {
  return waves.map(({ startedAt, committedAt, endedAt }, index) => {
    const size = count(sizeOfWave(waves, index), 'member');
    const times = [
      ...(committedAt ? [`committed in ${duration(committedAt - startedAt)}`] : []),
      endedAt && committedAt ? `soaked for ${duration(endedAt - committedAt)}` : 'halted',
    ];
    return `  wave ${index + 1}: ${size}, ${times.join(', ')}`;
  });
}

function summary(report: FleetReport, { kind }: ReportView): string {
  const paint = painter(process.stdout);
  const { outcome, members, fleet, package: id, pauseMs } = report;
  const among = (some: unknown[]): string => `${some.length} of ${count(members.length, 'member')} of ${fleet}`;
  const having = membersOnPackage(report);
  const back = members.filter(({ rolledBackAt }) => rolledBackAt);
  if (report.dryRun) {
    const forecast = { applied: paint('green', 'would go ahead'), refused: paint('red', 'would be refused') };
    return `${paint('bold', 'dry run')}: the rollout to ${fleet} ${{ ...forecast, unchanged: 'would change nothing' }[outcome]}`;
  }
  if (outcome === 'refused') {
    const rest = having.length > 0 ? `${having.length} still on package ${short(id)}` : 'none runs the package';
    const moved =
      report.waves.length + back.length > 0 ? `${among(back)} rolled back; ${rest}` : `${fleet} is as it was`;
    return `${paint('red', 'refused')}: ${moved}`;
  }
  if (kind === 'rollback') return `${paint('green', 'rolled back')}: ${among(back)} left package ${short(id)}`;
  if (outcome === 'unchanged') return `${paint('bold', 'unchanged')}: ${among(having)} already on package ${short(id)}`;
  return `${paint('green', 'applied')}: ${among(having)} on package ${short(id)} (paused at most ${duration(pauseMs)})`;
}

export function printFleetReport(report: FleetReport, view: ReportView): void {
  const resumed = report.resumed ? ['  resumed a rollout that was cut short'] : [];
  printReport(report, view, [...resumed, ...waveLines(report), summary(report, view)]);
}

function memberLines(members: MemberStatus[]): string[] {
  const rows = members.map(({ id, host, pid, name, version, package: at, state, dir }) =>
    [id, host, pid, name, version, short(at), state, dir].map((cell) => printable(String(cell))),
  );
  const table = [['MEMBER', 'HOST', 'PID', 'NAME', 'VERSION', 'PACKAGE', 'STATE', 'FOLDER'], ...rows];
  const widths = table[0].map((_, column) => Math.max(...table.map((row) => row[column].length)));
  return table.flatMap((row, index) => {
    const line = row.map((cell, column) => cell.padEnd(widths[column])).join('  ');
    const problem = members[index - 1]?.trouble;
    return [line.trimEnd(), ...(problem ? [`    ${printable(problem)}`] : [])];
  });
}

function rolloutLine({ package: id, reach, members, isRunning }: NonNullable<FleetStatus['rollout']>): string {
  const state = isRunning ? 'is under way' : 'was cut short; run it again to resume it';
  return `the rollout of package ${short(id)}, at ${reach} of ${count(members, 'member')}, ${state}`;
}

export function printFleetStatus(status: FleetStatus, json: boolean | undefined): void {
  const { fleet, package: id, rollout, members } = status;
  const empty = noMembers(fleet);
  if (members.length === 0) process.exitCode = exitStatusOf(empty);
  if (json) return printJson(status);
  if (members.length === 0) return printFailure(empty, false);
  const head = `${fleet}: ${count(members.length, 'member')}, ${id ? `package ${short(id)}` : 'no package yet'}`;
  printLines([head, ...(rollout ? [rolloutLine(rollout)] : []), ...memberLines(members)]);
}
