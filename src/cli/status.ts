import type { HistoryEntry, LiveStatus } from '../model/messages.js';
import { Connection } from './connection.js';
import { Failure } from './failure.js';
import { type Found, named, runningPrograms } from './find.js';
import { printFailure, printJson, printLines } from './print.js';
import { settlingLines } from './settle.js';
import { count, duration, painter, printable } from './text.js';

const SHOWN_HISTORY = 10;

interface ProgramStatus extends Partial<LiveStatus> {
  name: string;
  pid: number;
  dir: string;
  entry: string;
  node: string;
  startedAt: string;
  uptimeMs: number;
  /** Why the version and the history are missing. */
  error?: { code: string; message: string };
}

/** `moult status` */
export async function status(options: { name?: string; json?: boolean; answerTimeout: number }): Promise<void> {
  const all = await runningPrograms();
  const chosen = options.name === undefined ? all : named(all, options.name);
  const programs = await Promise.all(chosen.map((found) => statusOf(found, options.answerTimeout)));
  if (options.json) printJson({ programs });
  else if (programs.length > 0) printLines(programs.flatMap((program) => ['', ...linesOf(program)]).slice(1));
  if (programs.some((program) => program.error)) process.exitCode = 1;
  if (programs.length > 0) return;
  const message = options.name === undefined ? 'no program is running' : `no running program is named ${options.name}`;
  const failure = new Failure('no-program', message, 'start one with `moult run ENTRY`');
  if (!options.json) printFailure(failure, false);
  process.exitCode = failure.status;
}

async function statusOf(found: Found, answerMs: number): Promise<ProgramStatus> {
  const { name, pid, folders, entry, node, startedAt } = found.record;
  const known = { name, pid, dir: folders.dir, entry, node, startedAt, uptimeMs: Date.now() - Date.parse(startedAt) };
  let connection: Connection | undefined;
  try {
    connection = await Connection.open(found, answerMs);
    const answer = await connection.ask({ type: 'status' });
    if (answer.type !== 'status') throw new Error(`the program answered "status" with "${answer.type}"`);
    return { ...known, ...answer.status };
  } catch (error) {
    const { code, message } = Failure.from(error);
    return { ...known, error: { code, message } };
  } finally {
    connection?.close();
  }
}

function linesOf(program: ProgramStatus): string[] {
  const paint = painter(process.stdout);
  const { history = [], error } = program;
  const state = error
    ? paint('red', printable(error.message))
    : `version ${program.version}, ${count(program.rollbacks ?? 0, 'rollback')} possible`;
  const hidden = history.length - SHOWN_HISTORY;
  return [
    `${paint('bold', printable(program.name))}: ${state}`,
    `  pid ${program.pid}, Node ${program.node}, up ${duration(program.uptimeMs)}`,
    `  ${printable(program.entry)} in ${printable(program.dir)}`,
    ...(program.migrations ?? [])
      .filter(({ state: each, failed }) => each !== 'done' || failed > 0)
      .flatMap(settlingLines),
    ...(hidden > 0 ? [`  (${hidden} earlier in --json)`] : []),
    ...history.slice(-SHOWN_HISTORY).map(historyLine),
  ];
}

function historyLine({ time, kind, outcome, version, pauseMs, changes, findings }: HistoryEntry): string {
  const details = `${count(changes, 'change')}, ${count(findings, 'finding')}, paused ${duration(pauseMs)}`;
  return `  ${time.slice(0, 19)}Z  ${kind.padEnd(8)}  ${outcome}  version ${version}  ${details}`;
}
