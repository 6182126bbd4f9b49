// Lays out the status of a running program.
import { count, duration, painter, printable } from '../../base/text.js';
import type { LazyMigrationStatus, PastUpdate, StatusEntry, WorkerStatus } from '../../client/status-report.js';

const SHOWN_HISTORY = 10;

const STATES = {
  sweeping: 'under way',
  unconfirmed: 'none is left in sight, and `moult settle` searches for hidden ones',
  done: 'done',
};

export function lazyMigrationLines({
  shapes,
  converted,
  atMost,
  state,
  failed,
  failure = '',
}: LazyMigrationStatus): string[] {
  const total = atMost === undefined || state === 'done' ? '' : ` of at most ${atMost}`;
  const line = `  migration of ${printable(shapes.join(', '))}: ${count(converted, 'object')}${total} converted; ${STATES[state]}`;
  return failed === 0 ? [line] : [line, `    ${count(failed, 'object')} kept the old shape: ${printable(failure)}`];
}

export function programLines(program: StatusEntry): string[] {
  const paint = painter(process.stdout);
  const { history = [], error } = program;
  const state = error
    ? paint('red', printable(error.message))
    : `version ${program.version}, ${count(program.rollbacks ?? 0, 'rollback')} possible`;
  const hidden = history.length - SHOWN_HISTORY;
  return [
    `${paint('bold', printable(program.name))}: ${state}`,
    `  pid ${program.pid}${program.keeper ? ` under ${program.keeper}` : ''}, Node ${program.node}, up ${duration(program.uptimeMs)}`,
    `  ${printable(program.entry)} in ${printable(program.dir)}`,
    ...migrationLines(program),
    ...(program.workers ?? []).flatMap(workerLines),
    ...(hidden > 0 ? [`  (${hidden} earlier in --json)`] : []),
    ...history.slice(-SHOWN_HISTORY).map(historyLine),
  ];
}

function migrationLines({ migrations = [] }: WorkerStatus): string[] {
  return migrations.filter(({ state, failed }) => state !== 'done' || failed > 0).flatMap(lazyMigrationLines);
}

function workerLines(worker: WorkerStatus): string[] {
  const { pid, thread, entry, version, error } = worker;
  const who = thread === undefined ? `worker pid ${pid}` : `thread ${thread} of pid ${pid}`;
  const line = printable(`${who}, ${entry}: ${error?.message ?? `version ${version}`}`);
  return [line, ...migrationLines(worker)].map((each) => `  ${each}`);
}

function historyLine({ time, kind, strategy, outcome, version, pauseMs, changes, findings }: PastUpdate): string {
  const details = `${count(changes, 'change')}, ${count(findings, 'finding')}, paused ${duration(pauseMs)}${strategy ? `, by ${strategy}` : ''}`;
  return `  ${time.slice(0, 19)}Z  ${kind.padEnd(8)}  ${outcome}  version ${version}  ${details}`;
}
