// `moult run`: sets up plugins, a fleet and a standby as the flags ask, and then runs the program.
import Module from 'node:module';
import { parse, resolve } from 'node:path';
import { printable } from '../base/text.js';
import { joinFleet } from '../fleet/sidecar.js';
import { trustOf } from '../host/control/trust.js';
import { exitUnlessStarted } from '../host/start.js';
import { findProject } from '../host/start-project.js';
import { withInterception } from '../intercept/environment.js';
import { unmatchedPatterns } from '../intercept/unmatched-patterns.js';
import { loadOwn } from '../ipc/load-entry.js';
import { CHECK_CONTRACTS } from '../model/contracts.js';
import { DEFAULT_CHECKPOINT_MS, DEFAULT_STANDBY_MS } from '../model/handover.js';
import { StartError } from '../store/home.js';
import { finishPackage, launch, currentLaunchInfo } from './launch.js';
import type { RunArguments } from './run-arguments.js';

function intercept({ plugin = [], fault: faults = [], seed = 1 }: Partial<RunArguments>): void {
  Object.assign(
    process.env,
    withInterception(process.env, { plugins: plugin.map((path) => resolve(path)), faults, seed }),
  );
  try {
    loadOwn('intercept/start');
  } catch (error) {
    throw new StartError(`cannot attach a plugin: ${(error as Error).message.split('\n')[0]}`);
  }
}

/** `moult run`: becomes the program, in this process, unless it is to have a standby. */
export function run({ entry, args, ...options }: RunArguments): void {
  process.argv.splice(1, Infinity, resolve(entry), ...args);
  if (options.checkContracts) process.env[CHECK_CONTRACTS] = '1';
  const project = findProject(entry);
  const trust = exitUnlessStarted(() => trustOf(options.trust ?? [], options));
  const file = options.state ?? process.env.MOULT_STATE;
  if (project)
    exitUnlessStarted(() => joinFleet(trust, { ...options, dir: project.dir, hasStateFile: Boolean(file) }), 2);
  const faulted = options.fault?.map(({ calls }) => calls) ?? [];
  for (const message of project ? unmatchedPatterns(faulted, [project.dir]) : [])
    process.stderr.write(`warning: ${printable(message)}\n`);
  if (options.plugin || options.fault) exitUnlessStarted(() => intercept(options), 2);
  const name = options.name ?? (process.env.MOULT_NAME || undefined);
  const state = { file: file ? resolve(file) : '', intervalMs: options.checkpointInterval ?? DEFAULT_CHECKPOINT_MS };
  if (project && options.standby) {
    exitUnlessStarted(() => finishPackage(project.dir));
    const service = {
      name: name ?? parse(project.entry).name,
      state,
      trust,
      standbyMs: options.standbyTimeout ?? DEFAULT_STANDBY_MS,
    };
    return void import('./standby.js').then(({ superviseWithStandby }) =>
      superviseWithStandby(currentLaunchInfo(true), service),
    );
  }
  // Without a project, Node reports the missing entry in its own words.
  if (project) launch(project, { isCommand: true, name, trust, state: file ? state : undefined });
  // A fresh turn, outside any promise job: ticks, microtasks and uncaught errors then behave as on plain Node.
  setImmediate(() => Module.runMain());
}
