// Runs first in each Node process of a test run, and makes it part of the rehearsal.
import { readFileSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { setInterval } from 'node:timers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { testFiles } from '../host/loader/record.js';
import { hasStarted, makeUpdatable } from '../host/start.js';
import { findProject } from '../host/start-project.js';
import { isLauncher } from '../intercept/environment.js';
import { RUNTIME } from '../model/emitted-names.js';
import { REHEARSAL, type RunScript } from '../model/rehearsal.js';
import { readText } from '../source/decode.js';
import { isInside, isPackaged, locate, realPath } from '../source/location.js';
import { isCommand } from '../store/build.js';
import { hashOf } from '../store/contents.js';
import { annotationsFor } from './annotations.js';
import { countResources } from './count-resources.js';
import { type Tell, tellerOf } from './events.js';
import { isTest } from './folders.js';
import { startProbes } from './probes.js';
import { betweenTurns } from './turns.js';
import { UpdateScheduler } from './update-scheduler.js';

/** An idle server is woken this often, so that it notices `ensureUpdated`. */
const WAKE_MS = 20;
const COUNT_MS = 250;

/** Processes that have the same entry are told apart by the order in which they start. */
function claimName(home: string, name: string, count = 1): string {
  try {
    writeFileSync(join(home, `process-${hashOf(name)}-${count}`), '', { flag: 'wx' });
    return count === 1 ? name : `${name} (${count})`;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    return claimName(home, name, count + 1);
  }
}

/** A server that the test kills runs no exit handler, so the counts are also reported at intervals. */
function reportResources(tell: Tell, scheduler: UpdateScheduler | undefined): void {
  const report = (isFinal: boolean): void =>
    tell({ type: 'resources', resources: countResources(), isFinal, turns: scheduler?.turns ?? 0 });
  setInterval(() => report(false), COUNT_MS).unref();
  process.once('exit', () => report(true));
}

function takePart(script: RunScript, entry: string): void {
  const { home, dir, tests, targets, watched, probes } = script;
  const runner = isPackaged(entry) ? locate(entry, dir).root : undefined;
  const isOutside = (path: string): boolean => !isInside(dir, path) && !isPackaged(path) && path === entry;
  testFiles.has = (path, text) =>
    (runner !== undefined && isInside(runner, path)) ||
    isOutside(path) ||
    (!isPackaged(path) && isTest(relative(dir, path), text, tests));
  const name = claimName(home, locate(entry, dir).name);
  const thread = makeUpdatable({ entry, dir, source: dir }, 'rehearsal', { supervisorPid: process.ppid });
  const tell = tellerOf(home, name);
  const scheduler =
    watched &&
    new UpdateScheduler(
      thread,
      script,
      watched,
      targets.find((each) => each.process === name),
      tell,
    );
  Object.assign(Reflect.get(globalThis, RUNTIME), annotationsFor(script));
  if (scheduler) betweenTurns(scheduler.betweenTurns);
  if (probes) startProbes(probes, tell);
  else reportResources(tell, scheduler);
  setInterval(() => {}, WAKE_MS).unref();
  // node:test runs synchronous tests in one turn of the event loop. This adds a turn before each, where an update can
  // come.
  if (/['"]node:test['"]/.test(readText(entry) ?? ''))
    process.getBuiltinModule('node:test').beforeEach(() => nextTurn());
}

const [, main, ...words] = process.argv;
const given = isCommand(realPath(main ?? '') ?? '')
  ? words.slice(1).find((word) => /\.[cm]?[jt]sx?$/.test(word))
  : main;
const entry = isMainThread && !hasStarted() && !isLauncher() && given ? findProject(resolve(given))?.entry : undefined;
if (entry) takePart(JSON.parse(readFileSync(process.env[REHEARSAL]!, 'utf8')), entry);
