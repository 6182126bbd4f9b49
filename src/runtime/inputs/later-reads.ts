// Follows the files that the program reads outside traced start-up code. One that is read on each use needs no word when
// it changes. One that has been read once may be cached, as templates often are.
//
// A reader is a place in the program, known by the top of its stack. It does not cache if it has read one file twice.
// Only the first read of a turn counts for that: a template engine reads a shared layout once for each page it caches.
import { basename, dirname, extname, join, sep } from 'node:path';
import { printable } from '../../base/text.js';
import { usingTool } from '../../instrument/tools.js';
import type { ChangedInput, InputKind, ProgramInput } from '../../model/plan-parts/inputs.js';
import { isVolatile } from '../../source/input-state.js';
import { packageOf } from '../../source/location.js';
import { OWN_URL } from '../../store/own-folder.js';
import { rawFrames } from '../core/call-sites.js';
import { tracer } from '../record/tracer.js';
import { isRelativeName, isWritten, nameInRelease, pathOf, releaseOf, releases, stateNow } from './paths.js';

/** A file or folder, as it was when the program first read it. */
interface LaterRead {
  path: string;
  kind: InputKind;
  state: string | undefined;
  isRelative: boolean;
  /** For each reader, the reader that led the turn in which it read this. */
  readers: Map<string, string>;
  /** How often the stack has been looked at for it. */
  looks: number;
}

const MAX_INPUTS = 2000;
/** After so many reads, the stack is no longer looked at, which keeps a hot path cheap. */
const MAX_LOOKS = 8;
const READER_FRAMES = 4;
/** Modules are followed by the loader. moult itself reads the others in order to resolve and map them. */
const CODE = new Set(['.js', '.cjs', '.mjs', '.ts', '.cts', '.mts', '.tsx', '.jsx', '.node', '.map']);

const reads = new Map<string, LaterRead>();
const rereaders = new Set<string>();
let leader: { reader: string; path: string } | undefined;
let hasWarned = false;

/** `isFull` is set once there have been too many files to follow. `isMuted` is set while a traced step reads. */
export const laterReads = { isFull: false, isMuted: false, ownFolders: [] as string[] };

/** Whether the file is in moult's store, which moult may read while a step runs, as to quote a function. */
export function isOwnFile(path: string): boolean {
  return laterReads.ownFolders.some((folder) => path.startsWith(folder + sep));
}

function isOfTheLoader(path: string): boolean {
  const name = basename(path);
  if (CODE.has(extname(name)) || name === 'package.json' || name.startsWith('tsconfig')) return true;
  return isOwnFile(path);
}

function readerNow(): string {
  const frames = rawFrames(undefined, undefined, 16).filter((frame) => {
    const name = frame.getScriptNameOrSourceURL() ?? 'node:';
    return !name.startsWith('node:') && !name.startsWith(OWN_URL);
  });
  const places = frames.map(
    (frame) =>
      `${frame.getScriptNameOrSourceURL()}:${frame.getEnclosingLineNumber()}:${frame.getEnclosingColumnNumber()}`,
  );
  return places.slice(0, READER_FRAMES).join('\n');
}

function noteReader(read: LaterRead): void {
  const reader = readerNow();
  // No code of the program's is on the stack, so moult or Node reads it.
  if (reader === '') return;
  if (!leader) void Promise.resolve().then(() => (leader = undefined));
  leader ??= { reader, path: read.path };
  if (leader.path === read.path && read.readers.has(reader)) rereaders.add(reader);
  read.readers.set(reader, leader.reader);
}

/** Says so, once, if the program goes on reading a release that an update has left. */
function warnOfOldRelease(path: string, kind: InputKind): void {
  const release = hasWarned || releases.length < 2 ? undefined : releaseOf(path);
  if (release === undefined || release === releases.at(-1)) return;
  const present = join(releases[releases.length - 1], path.slice(release.length));
  if (stateNow(path, kind).state === stateNow(present, kind).state) return;
  hasWarned = true;
  const help =
    'the working folder does not follow an update in place. Build the path from the folder of a module, or hand over';
  process.stderr.write(
    printable(`warning: the program reads ${path}, which differs in the release that it runs now`) +
      `\n  = help: ${help}\n`,
  );
}

function note(name: unknown, kind: InputKind, isStream: boolean): void {
  const path = pathOf(name);
  if (path === undefined || isWritten(path) || isVolatile(path) || (kind === 'file' && isOfTheLoader(path))) return;
  let read = reads.get(path);
  if (!read) warnOfOldRelease(path, kind);
  if (!read && reads.size >= MAX_INPUTS) return void (laterReads.isFull ||= !isStream);
  if (!read)
    reads.set(path, (read = { path, kind, state: undefined, isRelative: false, readers: new Map(), looks: 0 }));
  read.isRelative ||= isRelativeName(name);
  if (isStream || ++read.looks > MAX_LOOKS) return;
  read.state ??= stateNow(path, kind).state;
  noteReader(read);
}

/** Call it before each read. A stream's contents pass through, and are not taken for cached. */
export function noteLaterRead(name: unknown, kind: InputKind, isStream = false): void {
  if (laterReads.isMuted || usingTool()) return;
  try {
    tracer.untraced(() => note(name, kind, isStream));
  } catch {
    // The program's own call reports a bad path.
  }
}

/** What the program writes is its data, and so is the listing of the folder that it writes in. */
export function forgetLaterRead(path: string): void {
  reads.delete(path);
  reads.delete(dirname(path));
}

/** Notes that an update has been applied with the input in this state, so that it is not reported again. */
export function settleLaterRead({ path, state }: ChangedInput): void {
  const read = reads.get(path);
  if (read) read.state = state;
}

function packagesOf(readers: string[]): string[] {
  const packageAt = (place: string): string[] => {
    const [, ...inside] = place.split('/node_modules/');
    return inside.slice(-1).map(packageOf);
  };
  const stacks = readers.map((reader) => reader.split('\n'));
  return stacks.every(([top]) => packageAt(top).length > 0) ? [...new Set(stacks.flat().flatMap(packageAt))] : [];
}

export function laterInputs(): ProgramInput[] {
  return [...reads.values()].map(({ path, kind, state, isRelative, readers }) => {
    const isFresh = [...readers].every(([reader, led]) => rereaders.has(reader) || rereaders.has(led));
    return {
      path,
      name: nameInRelease(path),
      kind,
      state,
      isRelative,
      use: isFresh ? 'each-use' : 'once',
      modules: [],
      readBy: packagesOf([...readers.keys()]),
    };
  });
}
