// Runs the user's command, each time in a fresh copy of a version.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, relative, resolve } from 'node:path';
import { entryUrl } from '../ipc/entries.js';
import { withNodeOption } from '../ipc/launch.js';
import { type RehearsalEvent, REHEARSAL, type RunScript } from '../model/rehearsal.js';
import { isInside, foldersAbove, realPath } from '../source/location.js';
import { StartError } from '../store/home.js';
import { eventsIn } from './events.js';
import { copyProject, testsIn } from './folders.js';

const JOIN = entryUrl('rehearse/join');
const MAX_OUTPUT = 4000;
/** The time limit of the first test run. Later limits follow from how long the first took. */
export const FIRST_TIMEOUT_MS = 600_000;

export interface TestRun {
  /** How the test run has failed, or undefined if it passed. */
  failure: string | undefined;
  hasHung: boolean;
  output: string;
  events: RehearsalEvent[];
  ms: number;
}

/** The parts of a `RunScript` that differ between test runs. */
export type Directions = Pick<RunScript, 'watched' | 'probes'> &
  Partial<Pick<RunScript, 'targets' | 'isRoundTrip' | 'policy'>>;

function killGroup(pid: number): void {
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // The whole process group has ended already.
  }
}

export class TestRunner {
  readonly root = realpathSync(mkdtempSync(join(tmpdir(), 'moult-')));
  readonly versions = { old: join(this.root, 'old'), next: join(this.root, 'new') };
  readonly #command: string[];
  readonly tests: string[];
  readonly #running = new Set<number>();
  #count = 0;

  constructor(
    private readonly given: RunScript['versions'],
    command: string[],
    private readonly env: NodeJS.ProcessEnv,
  ) {
    this.#command = command.map((word) => this.#inCopy(word));
    this.tests = this.#command
      .filter((word) => /\.[cm]?[jt]sx?$/.test(word))
      .map((word) => relative(given.next, resolve(given.next, word)));
  }

  /**
   * Rewrites a word of the command for the copy. A path inside either version becomes relative, and any other path
   * absolute.
   */
  #inCopy(word: string): string {
    const folders = Object.values(this.given);
    const path =
      word.startsWith('/') || !folders.some((dir) => existsSync(join(dir, word))) ? realPath(word) : undefined;
    const home = path && folders.find((dir) => isInside(dir, path));
    return home ? relative(home, path) || '.' : path && /[./]/.test(word) ? path : word;
  }

  /**
   * Copies both versions, and gives both the tests of `testsFrom`. It also links the nearest `node_modules` above the
   * new version's folder.
   */
  prepare(testsFrom: 'old' | 'next'): void {
    rmSync(this.root, { recursive: true });
    mkdirSync(this.root);
    const above = [...foldersAbove(this.given.next)]
      .map((each) => join(each, 'node_modules'))
      .find((each) => existsSync(each));
    if (above) symlinkSync(above, join(this.root, 'node_modules'));
    const source = this.given[testsFrom];
    const tests = testsIn(this.given[testsFrom], this.tests);
    for (const version of ['old', 'next'] as const) {
      const own = testsIn(this.given[version], this.tests);
      copyProject(this.given[version], this.versions[version], (name) => !own.has(name));
      copyProject(source, this.versions[version], (name) => tests.has(name));
    }
  }

  #environment(home: string, dir: string): NodeJS.ProcessEnv {
    const bins = [dir, this.root].map((each) => join(each, 'node_modules/.bin'));
    const env = {
      ...this.env,
      NODE_TEST_CONTEXT: undefined,
      PWD: dir,
      PATH: [...bins, this.env['PATH']].join(delimiter),
      [REHEARSAL]: join(home, 'script'),
    };
    return withNodeOption(env, '--import', JOIN);
  }

  async #execute(home: string, dir: string, timeoutMs: number): Promise<Pick<TestRun, 'failure' | 'hasHung'>> {
    const [file, ...args] = this.#command;
    const output = openSync(join(home, 'output'), 'a');
    const child = spawn(file, args, {
      cwd: dir,
      env: this.#environment(home, dir),
      detached: true,
      stdio: ['ignore', output, output],
    });
    closeSync(output);
    const { pid } = child;
    if (pid === undefined) throw new StartError(`cannot run \`${file}\`: ${(await once(child, 'error'))[0].message}`);
    let hasHung = false;
    const timer = setTimeout(() => ((hasHung = true), killGroup(pid)), timeoutMs);
    this.#running.add(pid);
    const [code, signal] = await once(child, 'exit');
    clearTimeout(timer);
    killGroup(pid);
    this.#running.delete(pid);
    const ending = signal ? `were ended by ${signal}` : `exited with status ${code}`;
    return {
      hasHung,
      failure: hasHung
        ? `the tests did not end within ${Math.round(timeoutMs)} ms`
        : code === 0
          ? undefined
          : `the tests ${ending}`,
    };
  }

  async run(version: 'old' | 'next', directions: Directions, timeoutMs: number): Promise<TestRun> {
    const home = join(this.root, `run-${String((this.#count += 1)).padStart(6, '0')}`);
    const dir = join(home, 'project');
    const started = performance.now();
    const defaults = { targets: [], isRoundTrip: false, policy: { strict: false, accept: [] } };
    copyProject(this.versions[version], dir);
    writeFileSync(
      join(home, 'script'),
      JSON.stringify({
        home,
        dir,
        versions: this.versions,
        tests: this.tests,
        ...defaults,
        ...directions,
      } satisfies RunScript),
    );
    const ending = await this.#execute(home, dir, timeoutMs);
    const output = readFileSync(join(home, 'output'), 'utf8').replaceAll(`${dir}/`, '');
    const run = {
      ...ending,
      output: output.slice(-MAX_OUTPUT),
      events: eventsIn(home),
      ms: performance.now() - started,
    };
    rmSync(home, { recursive: true, force: true, maxRetries: 3 });
    return run;
  }

  close = (): void => {
    this.#running.forEach(killGroup);
    rmSync(this.root, { recursive: true, force: true, maxRetries: 3 });
  };
}

/** Leaves no process and no copy behind, even if the command exits meanwhile. */
export async function withRunner<T>(runner: TestRunner, use: () => Promise<T>): Promise<T> {
  process.once('exit', runner.close);
  return use().finally(() => {
    process.off('exit', runner.close);
    runner.close();
  });
}
