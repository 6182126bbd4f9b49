// Notes what the program writes to the files that it has loaded as modules. That is its data, and no input of an update.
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
  /** The hash of the module that ran at the time. The save no longer counts once an update has replaced that. */
  loaded: string;
  /** How many writes have not ended. */
  open: number;
  /** What the file held after the last one. */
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

/** The file itself may be missing at the moment. */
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

/** Call it before the runtime guards the same functions, so that it hears only of the calls that are really made. */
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

/** By module id. */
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

/** For a process that takes over. What these files hold now counts as saved by it. */
export function inheritSaves(files: ModuleFile[]): void {
  for (const file of files) begin(file, false)(true);
}

/** A worker that starts now reads these from disk, as it would on plain Node. */
export function savedPaths(): string[] {
  return [...saves.keys()].filter((path) => isSaved(path));
}
