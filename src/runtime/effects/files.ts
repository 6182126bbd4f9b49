// Tracks the files that start-up code has read, which are inputs of the version. What the program later writes to one is its own data, and already in
// its memory. So the file is saved just before that write, and a step that runs again reads it as it was.
import fs from 'node:fs';
import { dirname, sep } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { asTool, usingTool } from '../../instrument/tools.js';
import { type InputKind, MISSING } from '../../model/plan-parts/inputs.js';
import { isVolatile } from '../../source/input-state.js';
import { entryIn } from '../core/values.js';
import { type Interceptor, unwrap } from '../core/wrap.js';
import { forgetLaterRead, isOwnFile, laterReads, noteLaterRead } from '../inputs/later-reads.js';
import { kindOfListing, noteWritten, pathOf, stateNow } from '../inputs/paths.js';
import { callingStep, outcomeOf, resultOf } from '../record/call-results.js';
import { contain } from '../record/containment.js';
import { copyOf } from '../record/copies.js';
import type { CallOutcome, FileQuery, FileVersion } from '../record/node-calls.js';
import { tracer } from '../record/tracer.js';
import { watch } from '../record/write-barrier.js';

/** A larger file is not saved, so a step that has read it cannot run again once the program has changed it. */
const MAX_BYTES = 64 << 20;

const existsSync = unwrap(fs.existsSync);
const readFileSync = unwrap(fs.readFileSync);
const statSync = unwrap(fs.statSync);

/** For a rollback, the contents of files up to this size stay in memory, until they add up to `MAX_KEPT_BYTES`. */
const MAX_KEPT_FILE = 1 << 20;
const MAX_KEPT_BYTES = 32 << 20;
const readdirSync = unwrap(fs.readdirSync);
let keptBytes = 0;

/** The version of each file that a step gets if it reads it now. */
export const current = new Map<string, FileVersion>();

function findQuery({ queries }: FileVersion, original: unknown, options: unknown[]): FileQuery | undefined {
  return queries.find((each) => each.original === original && isDeepStrictEqual(each.options, options));
}

function addQuery(version: FileVersion, original: Function, given: unknown[]): FileQuery | undefined {
  const query = { original, options: original === readFileSync ? [] : given };
  if (findQuery(version, original, query.options)) return undefined;
  version.queries.push(query);
  return query;
}

function ask(version: FileVersion, { original, options }: FileQuery): CallOutcome {
  return outcomeOf(() =>
    asTool(() => Reflect.apply(original, undefined, [version.source ?? version.path, ...options])),
  );
}

function kindOfQuery({ original, options }: FileQuery): InputKind {
  return original === readFileSync ? 'file' : original === readdirSync ? kindOfListing(options[0]) : 'presence';
}

/** Takes the fingerprint of what the query asks for, and keeps its answer if that is small. */
function recordInput(version: FileVersion, query: FileQuery): void {
  if (isVolatile(version.path)) return;
  const kind = kindOfQuery(query);
  const { state, bytes } = stateNow(version.source ?? version.path, kind);
  version.states[kind] = state;
  if (kind !== 'file' || state === MISSING) query.outcome = ask(version, query);
  else if (bytes && bytes.length <= MAX_KEPT_FILE && (keptBytes += bytes.length) <= MAX_KEPT_BYTES)
    query.outcome = { value: bytes };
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
    if (query.original !== readFileSync || isSmall(path)) query.outcome ??= ask(version, query);
  }
}

/** Saves the files that a write to `name` affects, so call it first. Set `isTree` if a whole folder may change. */
export function beforeWrite(name: unknown, isTree: boolean): void {
  const path = usingTool() ? undefined : pathOf(name);
  if (path === undefined) return;
  noteWritten(path);
  forgetLaterRead(path);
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
  if (!outcome)
    return tracer.replay?.fail(
      `reads ${version.path}, which ${version.isSaved ? 'the program has changed since' : 'was too large to keep for a rollback'}`,
    );
  return isContents ? decoded(resultOf(outcome) as Buffer, options) : copyOf(resultOf(outcome));
}

/** Notes that the step reads the path. Returns the version of the file that it is to get. */
export function noteRead(name: unknown, original: Function, options: unknown[]): FileVersion | undefined {
  const path = pathOf(name);
  // A failed `assert` reads the step's own source, in order to quote the call.
  if (path === undefined || isOwnFile(path) || path === tracer.record?.run.module?.file.path) return undefined;
  const earlier = tracer.replay?.recallFile(path);
  const version = earlier?.isSaved ? earlier : entryIn(current, path, () => newVersion(path));
  const query = version.isSaved ? undefined : addQuery(version, original, options);
  if (query) tracer.untraced(() => recordInput(version, query));
  tracer.record?.trace.files.push(version);
  return version;
}

export function newVersion(path: string): FileVersion {
  return { path, queries: [], isSaved: false, states: {} };
}

/** Notes an asynchronous read, which belongs to the running step if there is one. */
export function noteAsyncRead(name: unknown, isListing: boolean, options: unknown): void {
  const step = callingStep.current;
  if (!step) return noteLaterRead(name, isListing ? kindOfListing(options) : 'file');
  const given = isListing && typeof options !== 'function' && options !== undefined ? [options] : [];
  tracer.within(step, () => contain(step, () => noteRead(name, isListing ? readdirSync : readFileSync, given)));
}

export const readFile: Interceptor = (original, receiver, args) => {
  const [name, ...options] = args;
  const version = watch(() => noteRead(name, unwrap(original), options));
  if (version?.isSaved || version?.isPinned) return readSaved(version, unwrap(original), options);
  laterReads.isMuted = true;
  try {
    return tracer.untraced(() =>
      Reflect.apply(original, receiver, version?.source ? [version.source, ...options] : args),
    );
  } finally {
    laterReads.isMuted = false;
  }
};
