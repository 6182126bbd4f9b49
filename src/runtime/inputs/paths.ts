// The paths of inputs: which ones the program has written itself, and which release each belongs to.
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { asTool } from '../../instrument/tools.js';
import type { InputKind } from '../../model/plan-parts/inputs.js';
import { inputState } from '../../source/input-state.js';
import { isObject, ownValue } from '../core/values.js';
import { tracer } from '../record/tracer.js';

/** Past this many, the oldest is forgotten. It counts as an input only if the program reads it without writing again. */
const MAX_WRITTEN = 10_000;

const written = new Set<string>();

/** The project folders that the program has run from, the present one last. */
export const releases: string[] = [];

export function noteRelease(dir: string): void {
  if (releases.at(-1) !== dir) releases.splice(0, Infinity, ...releases.filter((each) => each !== dir), dir);
}

/** The absolute path that an argument of `fs` names. A file descriptor has none. */
export function pathOf(name: unknown): string | undefined {
  if (typeof name === 'string') return resolve(name);
  if (Buffer.isBuffer(name)) return resolve(name.toString());
  return name instanceof URL && name.protocol === 'file:' ? fileURLToPath(name) : undefined;
}

export function isRelativeName(name: unknown): boolean {
  return typeof name === 'string' && !isAbsolute(name);
}

/** The innermost of the `releases` that has the path. */
export function releaseOf(path: string): string | undefined {
  return releases.filter((dir) => path === dir || path.startsWith(dir + sep)).sort((a, b) => b.length - a.length)[0];
}

export function nameInRelease(path: string): string | undefined {
  const release = releaseOf(path);
  return release === undefined ? undefined : relative(release, path);
}

export function noteWritten(path: string): void {
  written.add(path);
  for (const oldest of written) {
    if (written.size <= MAX_WRITTEN) break;
    written.delete(oldest);
  }
}

/** Whether the program has written the file, which makes it data and no input. */
export function isWritten(path: string): boolean {
  return written.has(path);
}

/** `inputState`, in a way that neither the tracer nor the watch on later reads takes for the program's own read. */
export function stateNow(path: string, kind: InputKind): ReturnType<typeof inputState> {
  return tracer.untraced(() => asTool(() => inputState(path, kind)));
}

export function kindOfListing(options: unknown): InputKind {
  return isObject(options) && ownValue(options, 'recursive') === true ? 'tree' : 'folder';
}
