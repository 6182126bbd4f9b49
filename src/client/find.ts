// Finds the user's running programs by their records in the home, and chooses the one that a command is about.
import { hostname } from 'node:os';
import { Address } from '../ipc/address.js';
import type { ProgramRecord } from '../model/messages.js';
import { isInside, realPath } from '../source/location.js';
import { OWN_BUILD } from '../store/own-folder.js';
import type { Caller } from './caller.js';
import { codeOf, CommandError } from './failure.js';
import { pathFrom } from './folder.js';
import { listens } from './socket.js';

/** A thread that runs under moult and has a control socket: the main thread of a program, or one of its workers. */
export interface ProgramHandle {
  address: Address;
  record: ProgramRecord;
}

/** Which program to ask, and how many milliseconds it may take to answer. */
export interface ProgramQuery extends Caller {
  /** A name or a pid. */
  name?: string;
  answerTimeout: number;
}

/** The result of an operation, with the name of the program or fleet that it is about. */
export interface NamedReport<Result> {
  name: string;
  report: Result;
}

/** The program that a command is about runs another build of moult, whose command has to take over. */
export class OtherBuild extends CommandError {
  constructor(readonly record: ProgramRecord) {
    const message = `${record.name} (pid ${record.pid}) runs under another build of moult`;
    super('other-release', message, 'use the moult that has started it, or restart it');
  }
}

export function isOtherBuild({ build }: ProgramRecord): boolean {
  return build !== OWN_BUILD;
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/**
 * Whether a socket that refuses connections was left behind by a crash. It may instead belong to another machine that
 * shares the home, be about to listen, or (outside Linux) have a full queue.
 */
function isLeftOver(address: Address, record: ProgramRecord | undefined): boolean {
  if (record && record.hostname !== hostname()) return false;
  return (record !== undefined && process.platform === 'linux') || !exists(address.pid);
}

/** The main threads and workers of the user's programs, oldest first. Removes the files that crashed ones left. */
export async function runningWorkers(onProgress?: Caller['onProgress']): Promise<ProgramHandle[]> {
  const found: ProgramHandle[] = [];
  for (const address of Address.all()) {
    const record = address.read();
    if (!(await listens(address))) {
      if (isLeftOver(address, record)) address.remove();
    } else if (record?.format === 1) found.push({ address, record });
    else if (record) onProgress?.({ phase: 'note', message: `pid ${address.pid} runs under another release of moult` });
  }
  return found.toSorted((a, b) => a.record.startedAt.localeCompare(b.record.startedAt));
}

/** Cluster workers whose primary has no moult, as under pm2, are one program if they have the same key. */
function programKey({ address, record }: ProgramHandle): string {
  const { primary, hostname: host, name, folders } = record;
  return primary === undefined ? address.id : JSON.stringify([host, primary, name, folders.origin]);
}

/** Groups them by program, with the root (the thread that started the others) first. An orphaned worker is a root. */
export function programsAmong(workers: ProgramHandle[]): ProgramHandle[][] {
  const byId = new Map(workers.map((worker) => [worker.address.id, worker]));
  const rootOf = (worker: ProgramHandle): ProgramHandle => byId.get(worker.record.root ?? '') ?? worker;
  const programs = new Map<string, ProgramHandle[]>();
  for (const worker of workers.toSorted((a, b) => Number(rootOf(a) !== a) - Number(rootOf(b) !== b))) {
    const root = rootOf(worker);
    const key = root.record.root ?? programKey(root);
    programs.set(key, [...(programs.get(key) ?? []), worker]);
  }
  return [...programs.values()];
}

/** The program's root and workers as they are now. The list has `handle` itself even if that has ended. */
export async function workersOf(handle: ProgramHandle): Promise<ProgramHandle[]> {
  const others = (await runningWorkers()).filter(({ address }) => address.id !== handle.address.id);
  return programsAmong([handle, ...others])
    .filter((workers) => workers.includes(handle))
    .flat();
}

export async function otherWorkersOf(handle: ProgramHandle): Promise<ProgramHandle[]> {
  return (await workersOf(handle)).filter((worker) => worker !== handle);
}

export function named(programs: ProgramHandle[][], name: string): ProgramHandle[][] {
  return programs.filter((workers) =>
    workers.some(({ record }) => record.name === name || [record.pid, record.keeper].includes(Number(name))),
  );
}

/** How well a program fits a folder: the deepest project wins, and merely having started there counts least. */
function fit({ folders, cwd }: ProgramRecord, folder: string): number {
  const projects = [folders.dir, realPath(folders.source), realPath(folders.origin)];
  const depths = projects.map((project) => (project && isInside(project, folder) ? 1 + project.length : 0));
  return Math.max(...depths, cwd === folder ? 1 : 0);
}

/** The programs that best fit the first of `folders` that any program fits. */
function nearest(programs: ProgramHandle[], folders: string[]): ProgramHandle[] {
  for (const folder of folders) {
    const fits = programs.map(({ record }) => fit(record, folder));
    const best = Math.max(0, ...fits);
    if (best > 0) return programs.filter((_, index) => fits[index] === best);
  }
  return [];
}

const listed = ({ record }: ProgramHandle): string => `${record.name} (pid ${record.pid}) in ${record.folders.dir}`;

/** The one program that a command is about. docs/commands.md has the rules, under "Finding the program". */
export async function findProgram({
  name,
  to,
  cwd,
  onProgress,
}: Caller & { name?: string; to?: string }): Promise<ProgramHandle> {
  const programs = programsAmong(await runningWorkers(onProgress));
  const all = programs.map(([first]) => first);
  const candidates = name === undefined ? all : named(programs, name).map(([first]) => first);
  const folders = ['.', to].flatMap((folder) => (folder && realPath(pathFrom(cwd, folder))) || []);
  const near = nearest(candidates, folders);
  const matches = near.length > 0 || name === undefined ? near : candidates;
  if (matches.length === 1 && isOtherBuild(matches[0].record)) throw new OtherBuild(matches[0].record);
  if (matches.length === 1) return matches[0];
  if (matches.length > 1) {
    const hint = 'choose one with `--name NAME` or `--name PID`';
    throw new CommandError('several-programs', `${matches.length} running programs match`, hint, matches.map(listed));
  }
  const message = name === undefined ? 'no program is running in this folder' : `no running program is named ${name}`;
  if (all.length === 0) throw new CommandError('no-program', message, 'start one with `moult run ENTRY`');
  throw new CommandError('no-program', message, 'choose one of these with `--name`', all.map(listed));
}
