// Identifies builds. A build is one release of moult as it was bundled. Different builds read each other's `build-id`
// file and `moult.build` symbol, so those must not change.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

/** The `dist` folders of the build that a thread runs. */
export interface LoadedBuild {
  running: string;
  /** Where the package manager has put it. It may be gone by now, or hold another build. */
  installed: string;
}

const LOADED = Symbol.for('moult.build');

export function loadedBuild(): LoadedBuild | undefined {
  return Reflect.get(process, LOADED);
}

/** The first build that a thread loads stays its only one. Returns that build. */
export function noteBuild(build: LoadedBuild): LoadedBuild {
  const first = loadedBuild() ?? build;
  Reflect.defineProperty(process, LOADED, { value: first });
  return first;
}

/** The id of the build in a `dist` folder, or nothing if there is none. */
export function buildIn(dist: string): string | undefined {
  try {
    const id = readFileSync(join(dist, 'build-id'), 'utf8').trim();
    return /^\w[\w.-]*$/.test(id) ? id : undefined;
  } catch {
    return undefined;
  }
}

/** Whether the file is the command of any build. */
export function isCommand(path: string): boolean {
  return path.endsWith(`${sep}cli${sep}main.js`) && existsSync(join(dirname(path), '../build-id'));
}
