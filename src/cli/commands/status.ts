import { askStatus, hasEnded } from '../../client/connection.js';
import { CommandError } from '../../client/failure.js';
import { type ProgramHandle, isOtherBuild, named, programsAmong, runningMembers } from '../../client/find.js';
import type { HistoryEntry, LiveStatus } from '../../model/messages.js';
import { count, duration, painter, printable } from '../../base/text.js';
import { statusByBuildOf } from '../../client/other-build.js';
import { printFailure, printJson, printLines } from '../print/print.js';
import { settlingLines } from './settle.js';

const SHOWN_HISTORY = 10;

interface StatusEntry extends Partial<LiveStatus> {
  name: string;
  pid: number;
  keeper?: number;
  dir: string;
  entry: string;
  node: string;
  startedAt: string;
  uptimeMs: number;
  /** Why the version and the history are missing. */
  error?: { code: string; message: string };
  workers?: WorkerStatus[];
}

interface WorkerStatus extends Pick<StatusEntry, 'pid' | 'entry' | 'version' | 'migrations' | 'error'> {
  thread?: number;
}

/** `moult status` */
export async function status(options: { name?: string; json?: boolean; answerTimeout: number }): Promise<void> {
  const all = programsAmong(await runningMembers());
  const chosen = options.name === undefined ? all : named(all, options.name);
  const programs = await Promise.all(chosen.map((members) => programStatus(members, options.answerTimeout)));
  if (options.json) printJson({ programs });
  else if (programs.length > 0) printLines(programs.flatMap((program) => ['', ...linesOf(program)]).slice(1));
  if (programs.some((program) => program.error)) process.exitCode = 1;
  if (programs.length > 0) return;
  const message = options.name === undefined ? 'no program is running' : `no running program is named ${options.name}`;
  const failure = new CommandError('no-program', message, 'start one with `moult run ENTRY`');
  if (!options.json) printFailure(failure, false);
  process.exitCode = failure.status;
}

async function programStatus(members: ProgramHandle[], answerMs: number): Promise<StatusEntry> {
  if (isOtherBuild(members[0].record))
    return statusByBuildOf<StatusEntry>(members[0].record, answerMs).catch(() => statusOf(members[0], answerMs));
  const [program, ...others] = await Promise.all(members.map((member) => statusOf(member, answerMs)));
  const workers = others
    .map(({ pid, entry, version, migrations, error }, index): WorkerStatus => {
      return { pid, thread: members[index + 1].record.thread, entry, version, migrations, error };
    })
    .filter(({ error }) => !error || !hasEnded(error));
  return workers.length > 0 ? { ...program, workers } : program;
}

async function statusOf(found: ProgramHandle, answerMs: number): Promise<StatusEntry> {
  const { name, pid, keeper, folders, entry, node, startedAt } = found.record;
  const known = {
    name,
    pid,
    keeper,
    dir: folders.dir,
    entry,
    node,
    startedAt,
    uptimeMs: Date.now() - Date.parse(startedAt),
  };
  try {
    return { ...known, ...(await askStatus(found, answerMs)) };
  } catch (error) {
    const { code, message } = CommandError.from(error);
    return { ...known, error: { code, message } };
  }
}

function linesOf(program: StatusEntry): string[] {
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

function migrationLines({ migrations = [] }: Partial<LiveStatus>): string[] {
  return migrations.filter(({ state, failed }) => state !== 'done' || failed > 0).flatMap(settlingLines);
}

function workerLines(worker: WorkerStatus): string[] {
  const { pid, thread, entry, version, error } = worker;
  const who = thread === undefined ? `worker pid ${pid}` : `thread ${thread} of pid ${pid}`;
  const line = printable(`${who}, ${entry}: ${error?.message ?? `version ${version}`}`);
  return [line, ...migrationLines(worker)].map((each) => `  ${each}`);
}

function historyLine({ time, kind, strategy, outcome, version, pauseMs, changes, findings }: HistoryEntry): string {
  const details = `${count(changes, 'change')}, ${count(findings, 'finding')}, paused ${duration(pauseMs)}${strategy ? `, by ${strategy}` : ''}`;
  return `  ${time.slice(0, 19)}Z  ${kind.padEnd(8)}  ${outcome}  version ${version}  ${details}`;
}
