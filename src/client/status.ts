// `moult status`: asks each running program for its version and its history.
import { askStatus, hasEnded } from './connection.js';
import { CommandError } from './failure.js';
import { isOtherBuild, named, type ProgramHandle, type ProgramQuery, programsAmong, runningWorkers } from './find.js';
import { commandOf, runForJson } from './other-build.js';
import type { StatusEntry, StatusReport, WorkerStatus } from './status-report.js';

export async function listPrograms(query: ProgramQuery): Promise<StatusReport> {
  const all = programsAmong(await runningWorkers(query.onProgress));
  const chosen = query.name === undefined ? all : named(all, query.name);
  return { programs: await Promise.all(chosen.map((workers) => programStatus(workers, query))) };
}

async function programStatus([root, ...others]: ProgramHandle[], query: ProgramQuery): Promise<StatusEntry> {
  if (isOtherBuild(root.record)) return (await askOtherBuild(root, query)) ?? statusOf(root, query);
  const [program, ...all] = await Promise.all([
    statusOf(root, query),
    ...others.map((worker) => workerStatus(worker, query)),
  ]);
  const workers = all.filter(({ error }) => !error || !hasEnded(error));
  return workers.length > 0 ? { ...program, workers } : program;
}

/**
 * Asks through the program's own build of moult. Undefined on any failure; the program is then listed with an error.
 */
async function askOtherBuild({ record }: ProgramHandle, query: ProgramQuery): Promise<StatusEntry | undefined> {
  const args = ['status', '--json', `--name=${record.pid}`, `--answer-timeout=${query.answerTimeout}`];
  try {
    return (await runForJson<StatusReport>(commandOf(record), args, query)).programs[0];
  } catch {
    return undefined;
  }
}

async function workerStatus(worker: ProgramHandle, query: ProgramQuery): Promise<WorkerStatus> {
  const { pid, entry, version, migrations, error } = await statusOf(worker, query);
  return { pid, thread: worker.record.thread, entry, version, migrations, error };
}

async function statusOf(program: ProgramHandle, { answerTimeout, signal }: ProgramQuery): Promise<StatusEntry> {
  const { name, pid, keeper, folders, entry, node, startedAt } = program.record;
  const uptimeMs = Date.now() - Date.parse(startedAt);
  const known = { name, pid, keeper, dir: folders.dir, entry, node, startedAt, uptimeMs };
  try {
    return { ...known, ...(await askStatus(program, answerTimeout, 'status', signal)) };
  } catch (error) {
    const { code, message } = CommandError.from(error);
    return { ...known, error: { code, message } };
  }
}
