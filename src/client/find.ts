import { connect, type Socket } from 'node:net';
import { hostname } from 'node:os';
import { Address } from '../ipc/address.js';
import type { ProgramRecord } from '../model/messages.js';
import { contains, realPath } from '../source/location.js';
import { OWN_BUILD } from '../store/own-folder.js';
import { CommandError } from './failure.js';

export interface ProgramHandle {
  address: Address;
  record: ProgramRecord;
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
export async function listens(address: Address): Promise<boolean> {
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

/** The members of this user's running programs, oldest first. What crashed ones left behind is removed on the way. */
export async function runningMembers(): Promise<ProgramHandle[]> {
  const found: ProgramHandle[] = [];
  for (const address of Address.all()) {
    const record = address.read();
    if (!(await listens(address))) {
      if (isLeftOver(address, record)) address.remove();
    } else if (record?.format === 1) found.push({ address, record });
    else if (record) process.stderr.write(`note: pid ${address.pid} runs under another release of moult\n`);
  }
  return found.toSorted((a, b) => a.record.startedAt.localeCompare(b.record.startedAt));
}

/** Cluster workers whose primary has no moult, as under pm2, are one program if they agree in all of this. */
function kinOf({ address, record }: ProgramHandle): string {
  const { primary, hostname: host, name, folders } = record;
  return primary === undefined ? address.id : JSON.stringify([host, primary, name, folders.origin]);
}

/** The members of each program. The first of them stands for it. A worker that has outlived its root is a root. */
export function programsAmong(members: ProgramHandle[]): ProgramHandle[][] {
  const byId = new Map(members.map((member) => [member.address.id, member]));
  const rootOf = (member: ProgramHandle): ProgramHandle => byId.get(member.record.root ?? '') ?? member;
  const programs = new Map<string, ProgramHandle[]>();
  for (const member of members.toSorted((a, b) => Number(rootOf(a) !== a) - Number(rootOf(b) !== b))) {
    const root = rootOf(member);
    const key = root.record.root ?? kinOf(root);
    programs.set(key, [...(programs.get(key) ?? []), member]);
  }
  return [...programs.values()];
}

/** The members that `found`'s program has now, even if `found` itself has ended. */
export async function membersOf(found: ProgramHandle): Promise<ProgramHandle[]> {
  const others = (await runningMembers()).filter(({ address }) => address.id !== found.address.id);
  return programsAmong([found, ...others]).find((members) => members.includes(found))!;
}

export function named(programs: ProgramHandle[][], name: string): ProgramHandle[][] {
  return programs.filter((members) =>
    members.some(({ record }) => record.name === name || [record.pid, record.keeper].includes(Number(name))),
  );
}

/** How well a program fits a folder: the deepest project wins, and merely having started there counts least. */
function fit({ folders, cwd }: ProgramRecord, folder: string): number {
  const projects = [folders.dir, realPath(folders.source), realPath(folders.origin)];
  const depths = projects.map((project) => (project && contains(project, folder) ? 1 + project.length : 0));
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

/** The one program that a command is about. */
export async function findProgram(name: string | undefined, to?: string): Promise<ProgramHandle> {
  const programs = programsAmong(await runningMembers());
  const all = programs.map(([first]) => first);
  const candidates = name === undefined ? all : named(programs, name).map(([first]) => first);
  const folders = ['.', to].flatMap((folder) => (folder && realPath(folder)) || []);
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
