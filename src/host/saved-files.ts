// Notes what the program writes to files that it has loaded as modules. Such a write is data, and not an edit to apply.
import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { asTool, usingTool } from '../instrument/tools.js';
import type { ModuleFile, Saved } from '../model/program.js';
import { tracer } from '../runtime/record/tracer.js';
import { decode, readText } from '../source/decode.js';
import { realPath } from '../source/location.js';
import { hashOf, put } from '../store/contents.js';
import { watchFileWrites } from './file-writes.js';

interface Save {
  /** The hash of the module when the program wrote its file. The write no longer counts once an update replaces it. */
  loaded: string;
  /** How many writes have not ended. */
  open: number;
  /** What the file held after the last write. */
  bytes: Buffer | undefined;
}

const MODULE_NAME = /\.(?:json|[cm]?[jt]s|tsx)$/;
const saves = new Map<string, Save>();
let moduleAt = (_path: string): ModuleFile | undefined => undefined;

function quietly<T>(action: () => T): T | undefined {
  try {
    return tracer.untraced(() => asTool(action));
  } catch {
    // The program's own call reports a bad path. Without a note, the file counts as edited.
    return undefined;
  }
}

/** The real path of a file that is being written, which need not exist yet. */
function realTarget(given: unknown): string | undefined {
  const path = given instanceof URL ? fileURLToPath(given) : String(given);
  return realPath(path) ?? join(fs.realpathSync(dirname(path)), basename(path));
}

function stampOf(path: string): string | undefined {
  const stats = quietly(() => fs.statSync(path));
  return stats && `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
}

function begin({ path, hash }: ModuleFile, mayWriteNothing: boolean): (hasWritten: boolean) => void {
  const known = saves.get(path);
  const save = known?.loaded === hash ? known : { loaded: hash, open: 0, bytes: undefined };
  const before = mayWriteNothing ? stampOf(path) : undefined;
  saves.set(path, save);
  save.open += 1;
  return (hasWritten) => {
    save.open -= 1;
    if (hasWritten && (before === undefined || before !== stampOf(path)))
      save.bytes = quietly(() => fs.readFileSync(path));
  };
}

/** Call it before the runtime wraps the same `fs` functions, so that calls which the runtime skips are not noted. */
export function watchSaves(findModule: typeof moduleAt): void {
  moduleAt = findModule;
  watchFileWrites((target, mayWriteNothing) => {
    const isPath = typeof target === 'string' || target instanceof URL || Buffer.isBuffer(target);
    if (!isPath || usingTool() || !MODULE_NAME.test(String(target))) return undefined;
    const file = moduleAt(quietly(() => realTarget(target)) ?? '');
    return file && begin(file, mayWriteNothing);
  });
}

function isSameJson(first: string, second: string): boolean {
  return quietly(() => JSON.stringify(JSON.parse(first)) === JSON.stringify(JSON.parse(second))) ?? false;
}

function stateOf({ path, hash, format }: ModuleFile): Saved | undefined {
  const save = saves.get(path);
  if (save?.loaded !== hash || (save.bytes === undefined && save.open === 0)) return undefined;
  const text = decode(save.bytes ?? '');
  const present = save.open > 0 ? text : (readText(path) ?? '');
  const isEdited = present !== text && !(format === 'json' && isSameJson(present, text));
  return { isEdited, hash: isEdited ? put(text) : hashOf(text) };
}

/** For each of the files that the program has written, by module id: what it wrote, and whether it was edited since. */
export function savedAmong(files: ModuleFile[]): Record<string, Saved> | undefined {
  if (saves.size === 0) return undefined;
  const states = files.flatMap((file) => {
    const state = stateOf(file);
    return state ? [[file.id, state] as const] : [];
  });
  return states.length > 0 ? Object.fromEntries(states) : undefined;
}

export function isSaved(path: string): boolean {
  return saves.has(path) && saves.get(path)?.loaded === moduleAt(path)?.hash;
}

/** For the new process of a handover: counts what these files hold now as written by the program. */
export function inheritSaves(files: ModuleFile[]): void {
  for (const file of files) begin(file, false)(true);
}

/** The files that the program has written. A new worker reads them from disk, as it would on plain Node. */
export function savedPaths(): string[] {
  return [...saves.keys()].filter((path) => isSaved(path));
}
