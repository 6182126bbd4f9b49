// `moult rehearse`: checks the arguments, and rehearses the update between two folders.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Caller } from '../client/caller.js';
import { usage } from '../client/failure.js';
import { existingFolder } from '../client/folder.js';
import { mistakeIn } from '../intercept/attach.js';
import { withInterception } from '../intercept/environment.js';
import { unmatchedPatterns } from '../intercept/unmatched-patterns.js';
import type { FaultRule } from '../model/plugin.js';
import { isTypescript } from '../source/location.js';
import { isSame, testsIn } from './folders.js';
import { Rehearsal, type RehearsalReport, type RehearsalSettings } from './rehearsal.js';
import { withRunner, TestRunner } from './test-runner.js';

export interface RehearsalRequest extends RehearsalSettings, Pick<Caller, 'onProgress'> {
  fault?: FaultRule[];
  plugin?: string[];
  /** `done` goes from 0 to 1. */
  onPhase(phase: string, done: number): void;
}

/** The environment of the tests, which carries the faults and plugins to each of their processes. */
function environmentFor(
  { fault: faults = [], plugin = [], seed, onProgress }: RehearsalRequest,
  dirs: string[],
): NodeJS.ProcessEnv {
  const patterns = faults.map(({ calls }) => calls);
  const mistake = patterns.map(mistakeIn).find(Boolean);
  if (mistake) throw usage(mistake);
  const unusable = plugin.find((path) => !existsSync(path) || isTypescript(path));
  if (unusable !== undefined) throw usage(`cannot attach the plugin \`${unusable}\``, 'name a JavaScript file');
  for (const message of unmatchedPatterns(patterns, dirs)) onProgress?.({ phase: 'warning', message });
  const plugins = plugin.map((path) => resolve(path));
  return faults.length + plugins.length > 0 ? withInterception(process.env, { faults, plugins, seed }) : process.env;
}

/** `command` runs the tests. */
export async function rehearseFolders(
  from: string,
  to: string,
  command: string[],
  request: RehearsalRequest,
): Promise<RehearsalReport> {
  const old = existingFolder(from);
  const next = existingFolder(to);
  const runner = new TestRunner({ old, next }, command, environmentFor(request, [old, next]));
  const haveTestsChanged = [old, next].some((dir) =>
    [...testsIn(dir, runner.tests)].some((name) => !isSame(join(old, name), join(next, name))),
  );
  return withRunner(runner, () => new Rehearsal(runner, request, request.onPhase).run(haveTestsChanged));
}
