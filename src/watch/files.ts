// Turns the file system's events into one notification for each save, however many files the save touches.
import { once } from 'node:events';
import { existsSync, type Stats } from 'node:fs';
import { basename, join, relative, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type FSWatcher, watch } from 'chokidar';
import { foldersAbove } from '../source/location.js';

const SOURCE = /\.(?:[cm]?[jt]s|[jt]sx|json|node)$/;
/** Package managers write these last, so nothing else inside node_modules needs watching. */
const INSTALLED = ['.package-lock.json', '.modules.yaml', '.yarn-integrity', '.yarn-state.yml'];
/** A save is over when nothing has happened for this long. The wait is longer once several files have changed. */
const QUIET_MS = { single: 3, burst: 40 };
const MAX_GIT_WAIT_MS = 10_000;

function isSource(name: string): boolean {
  return INSTALLED.includes(name) || (SOURCE.test(name) && !name.startsWith('.'));
}

export class Saves {
  readonly #watcher: FSWatcher;
  readonly #gitLock: string | undefined;
  /** The files that have changed since the last save was taken. */
  readonly #changed = new Set<string>();
  #events = 0;
  #wake: (() => void) | undefined;

  /** `isInput` says whether the program has read a file that is no source, such as `.env`. */
  constructor(dir: string, isInput: (path: string) => Promise<boolean>, onError: (error: unknown) => void) {
    const isIgnored = (path: string, stats?: Stats): boolean => {
      const parts = relative(dir, path).split(sep);
      if (parts[0] === 'node_modules') return parts.length > 1 && !INSTALLED.includes(parts[1]);
      const folders = stats?.isDirectory() ? parts : parts.slice(0, -1);
      return parts[0] !== '..' && folders.some((part) => part === 'node_modules' || part.startsWith('.'));
    };
    this.#gitLock = [...foldersAbove(join(dir, 'entry'))]
      .map((folder) => join(folder, '.git'))
      .find(existsSync)
      ?.concat(`${sep}index.lock`);
    this.#watcher = watch(dir, { ignored: isIgnored, ignoreInitial: true, atomic: false });
    this.#watcher.on('error', onError).on('all', (_, path) => {
      if (isSource(basename(path))) this.#note(basename(path));
      else isInput(path).then((isRead) => isRead && this.#note(basename(path)), onError);
    });
    // The watcher reports a file only once in 50 ms, and so may miss a write after a truncation. Raw events show it.
    this.#watcher.on(
      'raw',
      (_, name) =>
        typeof name === 'string' && !name.startsWith('.') && isSource(basename(name)) && this.#note(basename(name)),
    );
  }

  async ready(): Promise<void> {
    await once(this.#watcher, 'ready');
  }

  /** For modules and inputs outside the project folder, such as those of a workspace. */
  add(paths: string[]): void {
    this.#watcher.add(paths);
  }

  get isPending(): boolean {
    return this.#changed.size > 0;
  }

  #note(name: string): void {
    this.#changed.add(name);
    this.#events += 1;
    this.#wake?.();
  }

  /** Resolves once files have changed, and have then been left alone for a moment. */
  async next(): Promise<void> {
    if (!this.isPending) await new Promise<void>((resolve) => (this.#wake = resolve));
    const deadline = Date.now() + MAX_GIT_WAIT_MS;
    const isSwitching = (): boolean =>
      this.#gitLock !== undefined && Date.now() < deadline && existsSync(this.#gitLock);
    for (let seen = -1; seen !== this.#events || isSwitching();) {
      seen = this.#events;
      await sleep(this.#changed.size > 1 ? QUIET_MS.burst : QUIET_MS.single);
    }
    this.#changed.clear();
  }
}
