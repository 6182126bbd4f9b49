// Starts a program's main thread. The code for handovers and checkpoints is loaded only when it is needed.
import { existsSync } from 'node:fs';
import { join, parse } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import type { HandoverHost, LaunchInfo } from '../handover/host.js';
import type { Abilities } from '../host/control/thread.js';
import { providePackagesLater } from '../host/own-build.js';
import { type StartOptions, exitUnlessStarted, hasStarted, makeUpdatable, startTranspileOnly } from '../host/start.js';
import { checkEntry, type Project } from '../host/start-project.js';
import { loadOwn } from '../ipc/load-entry.js';
import { SUPERVISED, type Service } from '../model/handover.js';
import { DONE, PENDING, RECORD_FOLDER } from '../model/package.js';
import { envFilesOfFlags } from '../runtime/inputs/env-files.js';

export type LaunchOptions = Partial<Service> & Pick<LaunchInfo, 'isCommand'>;

export function currentLaunchInfo(isCommand: boolean): LaunchInfo {
  const { execArgv, argv, env, kill } = process;
  const exit = (Reflect.get(process, 'reallyExit') as LaunchInfo['exit']).bind(process);
  return {
    isCommand,
    execArgv: [...execArgv],
    argv: argv.slice(1),
    cwd: process.cwd(),
    // A new process reads `--env-file` again, and would let inherited values win over the file's.
    env: Object.fromEntries(Object.entries(env).filter(([key]) => !Object.hasOwn(envFilesOfFlags().values, key))),
    kill: kill.bind(process),
    exit,
  };
}

export function startHost<OwnService extends Service>(
  project: Project,
  launchInfo: LaunchInfo,
  service: OwnService,
  startOptions: StartOptions = {},
): HandoverHost<OwnService> {
  const abilities: Abilities = {
    handOver: async (job) => (await import('../handover/old-process.js')).handOver(host, job),
    record: async (request, client) => (await import('../shadow/record.js')).record(host, request, client),
  };
  const host: HandoverHost<OwnService> = {
    launchInfo,
    service,
    abilities,
    thread: makeUpdatable(project, service.name, { ...startOptions, abilities, trust: service.trust }),
  };
  return host;
}

/**
 * If the installing of an update package was cut short, this finishes or undoes it, so the files are all old or all
 * new.
 */
export function finishPackage(dir: string): void {
  if (![PENDING, DONE].some((name) => existsSync(join(dir, RECORD_FOLDER, name)))) return;
  loadOwn<typeof import('../package/journal.js')>('package/journal').recover(dir);
}

/** Call it before the entry is loaded. */
export function launch(
  project: Project,
  { isCommand, name = parse(project.entry).name, ...rest }: LaunchOptions,
): void {
  const isSupervised = isMainThread && SUPERVISED in process.env;
  if (hasStarted()) return;
  if (isMainThread) for (const variable of [SUPERVISED, 'MOULT_STATE']) delete process.env[variable];
  exitUnlessStarted(() => {
    if (!isMainThread) return startTranspileOnly(project);
    checkEntry(process.argv[1]);
    providePackagesLater();
    if (!isSupervised) finishPackage(project.dir);
    const launchInfo = currentLaunchInfo(isCommand);
    const service = { name, ...rest };
    const { state } = service;
    const durable = state && { ...service, state };
    if (!isSupervised && !durable) return void startHost(project, launchInfo, service);
    const { startWithData } = loadOwn<typeof import('./new-process.js')>('service/new-process');
    startWithData(project, launchInfo, isSupervised ? undefined : durable);
  });
}
