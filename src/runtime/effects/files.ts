// Tracks the files that start-up code has read. What the program later writes to one is its own data, and already in
// its memory. So the file is saved just before that write, and a step that runs again reads it as it was.
import fs from 'node:fs';
import { dirname, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { entryIn } from '../core/values.js';
import { type Interceptor, unwrap } from '../core/wrap.js';
import { outcomeOf, resultOf } from '../record/call-results.js';
import { copyOf } from '../record/copies.js';
import type { FileQuery, FileVersion } from '../record/node-calls.js';
import { tracer } from '../record/tracer.js';

/** A larger file is not saved, so a step that has read it cannot run again once the program has changed it. */
const MAX_BYTES = 64 << 20;

const existsSync = unwrap(fs.existsSync);
const readFileSync = unwrap(fs.readFileSync);
const statSync = unwrap(fs.statSync);

/** The versions that are still on disk. */
const current = new Map<string, FileVersion>();

function pathOf(name: unknown): string | undefined {
  if (typeof name === 'string' || Buffer.isBuffer(name)) return resolve(name.toString());
  return name instanceof URL && name.protocol === 'file:' ? fileURLToPath(name) : undefined;
}

function findQuery({ queries }: FileVersion, original: unknown, options: unknown[]): FileQuery | undefined {
  return queries.find((each) => each.original === original && isDeepStrictEqual(each.options, options));
}

function addQuery(version: FileVersion, original: Function, given: unknown[]): void {
  const options = original === readFileSync ? [] : given;
  if (!findQuery(version, original, options)) version.queries.push({ original, options });
}

function isSmall(path: string): boolean {
  const outcome = outcomeOf(() => statSync(path));
  const stats = 'value' in outcome ? (outcome.value as fs.Stats) : undefined;
  // Reading a pipe or a device could wait for ever.
  return !stats || (stats.isFile() && stats.size <= MAX_BYTES);
}

function save(path: string): void {
  const version = current.get(path);
  if (!version) return;
  current.delete(path);
  version.isSaved = true;
  addQuery(version, existsSync, []);
  if (!existsSync(path)) addQuery(version, readFileSync, []);
  for (const query of version.queries) {
    const { original, options } = query;
    if (original !== readFileSync || isSmall(path))
      query.outcome = outcomeOf(() => Reflect.apply(original, undefined, [path, ...options]));
  }
}

/** Saves the files that a write to `name` affects, so call it first. Set `isTree` if a whole folder may change. */
export function beforeWrite(name: unknown, isTree: boolean): void {
  const path = current.size > 0 ? pathOf(name) : undefined;
  if (path === undefined) return;
  const paths = isTree ? [...current.keys()].filter((each) => each.startsWith(path + sep)) : [];
  for (let each = path; each !== paths.at(-1); each = dirname(each)) paths.push(each);
  if (paths.some((each) => current.has(each))) tracer.untraced(() => paths.forEach(save));
}

function decoded(contents: Buffer, [options]: unknown[]): unknown {
  const encoding = typeof options === 'string' ? options : (options as { encoding?: string } | undefined)?.encoding;
  return encoding ? contents.toString(encoding as BufferEncoding) : Buffer.from(contents);
}

function readSaved(version: FileVersion, original: Function, options: unknown[]): unknown {
  const isContents = original === readFileSync;
  const outcome = findQuery(version, original, isContents ? [] : options)?.outcome;
  if (!outcome) return tracer.replay?.fail(`reads ${version.path}, which the program has changed since`);
  return isContents ? decoded(resultOf(outcome) as Buffer, options) : copyOf(resultOf(outcome));
}

/** Notes that the step reads the path. If the program has changed the file since, returns the saved version. */
export function noteRead(name: unknown, original: Function, options: unknown[]): FileVersion | undefined {
  const path = pathOf(name);
  if (path === undefined) return undefined;
  const earlier = tracer.replay?.recallFile(path);
  const version = earlier?.isSaved ? earlier : entryIn(current, path, () => ({ path, queries: [], isSaved: false }));
  if (!version.isSaved) addQuery(version, original, options);
  tracer.record?.trace.files.push(version);
  return version.isSaved ? version : undefined;
}

export const readFile: Interceptor = (original, receiver, args) => {
  const [name, ...options] = args;
  const saved = noteRead(name, unwrap(original), options);
  if (saved) return readSaved(saved, unwrap(original), options);
  return tracer.untraced(() => Reflect.apply(original, receiver, args));
};
