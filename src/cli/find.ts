import { connect, type Socket } from 'node:net';
import { hostname } from 'node:os';
import { Address } from '../host/control-address.js';
import { contains, realPath } from '../host/start-project.js';
import type { ProgramRecord } from '../model/messages.js';
import { Failure } from './failure.js';

export interface Found {
  address: Address;
  record: ProgramRecord;
}

export function dial(address: Address): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = address.withSocket((path) => connect({ path }));
    socket.once('connect', () => resolve(socket)).once('error', reject);
  });
}

export function nobodyListens(error: unknown): boolean {
  return ['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes((error as NodeJS.ErrnoException).code ?? '');
}

/** The kernel accepts for a program whose loop is blocked, so this tells dead from busy without waiting. */
async function listens(address: Address): Promise<boolean> {
  try {
    (await dial(address)).destroy();
    return true;
  } catch (error) {
    return !nobodyListens(error);
  }
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** A refused connection can also mean another machine's socket, one about to listen, or outside Linux a full queue. */
function isLeftOver(address: Address, record: ProgramRecord | undefined): boolean {
  if (record && record.hostname !== hostname()) return false;
  return (record !== undefined && process.platform === 'linux') || !exists(address.pid);
}

/** This user's running programs, oldest first. What crashed programs left behind is removed on the way. */
export async function runningPrograms(): Promise<Found[]> {
  const found: Found[] = [];
  for (const address of Address.all()) {
    const record = address.read();
    if (!(await listens(address))) {
      if (isLeftOver(address, record)) address.remove();
    } else if (record?.format === 1) found.push({ address, record });
    else if (record) process.stderr.write(`note: pid ${address.pid} runs under another release of moult\n`);
  }
  return found.toSorted((a, b) => a.record.startedAt.localeCompare(b.record.startedAt));
}

export function named(programs: Found[], name: string): Found[] {
  return programs.filter(({ record }) => record.name === name || String(record.pid) === name);
}

/** How well a program fits a folder: the deepest project wins, and merely having started there counts least. */
function fit({ folders, cwd }: ProgramRecord, folder: string): number {
  const projects = [folders.dir, realPath(folders.source), realPath(folders.origin)];
  const depths = projects.map((project) => (project && contains(project, folder) ? 1 + project.length : 0));
  return Math.max(...depths, cwd === folder ? 1 : 0);
}

/** The programs that best fit the first of `folders` that any program fits. */
function nearest(programs: Found[], folders: string[]): Found[] {
  for (const folder of folders) {
    const fits = programs.map(({ record }) => fit(record, folder));
    const best = Math.max(0, ...fits);
    if (best > 0) return programs.filter((_, index) => fits[index] === best);
  }
  return [];
}

const listed = ({ record }: Found): string => `${record.name} (pid ${record.pid}) in ${record.folders.dir}`;

/** The one program that a command is about. */
export async function findProgram(name: string | undefined, to?: string): Promise<Found> {
  const all = await runningPrograms();
  const candidates = name === undefined ? all : named(all, name);
  const folders = ['.', to].flatMap((folder) => (folder && realPath(folder)) || []);
  const near = nearest(candidates, folders);
  const fitting = near.length > 0 || name === undefined ? near : candidates;
  // A cluster is addressed through its primary, which warns of the workers.
  const matches = fitting.filter(({ record }) => !fitting.some((other) => other.record.pid === record.primary));
  if (matches.length === 1) return matches[0];
  if (matches.length > 1) {
    const hint = 'choose one with `--name NAME` or `--name PID`';
    throw new Failure('several-programs', `${matches.length} running programs match`, hint, matches.map(listed));
  }
  const message = name === undefined ? 'no program is running in this folder' : `no running program is named ${name}`;
  if (all.length === 0) throw new Failure('no-program', message, 'start one with `moult run ENTRY`');
  throw new Failure('no-program', message, 'choose one of these with `--name`', all.map(listed));
}
