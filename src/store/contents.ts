// The content store in `$MOULT_HOME/store`: each text is kept in a file that is named by its hash.
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { privateFolder } from './home.js';

let folder: string | undefined;
let unsaved: Map<string, string> | undefined;

function pathOf(key: string): string {
  return `${(folder ??= privateFolder('store'))}/${key}`;
}

export function hashOf(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 32);
}

/** Writes a file so that no other process ever sees a part of it. */
export function writeWhole(path: string, text: string): void {
  const draft = `${path}.${randomUUID()}`;
  try {
    if (!existsSync(dirname(path))) mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(draft, text, { mode: 0o600 });
    renameSync(draft, path);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    throw error;
  }
}

export function readWhole(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}

/** From now on `put` keeps in memory what it cannot write. A full disk may stop an update, but not the program. */
export function tolerateWriteErrors(): void {
  unsaved ??= new Map();
}

/** Keeps a text, and returns its key. */
export function put(text: string, key: string = hashOf(text)): string {
  try {
    if (!has(key)) writeWhole(pathOf(key), text);
  } catch (error) {
    if (!unsaved) throw error;
    unsaved.set(key, text);
  }
  return key;
}

export function has(key: string): boolean {
  return existsSync(pathOf(key));
}

export function get(key: string): string | undefined {
  if (!/^[\da-f]+$/.test(key)) return undefined;
  const text = unsaved?.get(key) ?? readWhole(pathOf(key));
  if (text === undefined || hashOf(text) === key) return text;
  // The text does not match its hash, as after a power cut. The file is removed so that `put` writes it again.
  rmSync(pathOf(key), { force: true });
  return undefined;
}

/** Like `get`, but throws if the text is missing. */
export function mustGet(key: string): string {
  const text = get(key);
  if (text === undefined) throw new Error(`moult's store has lost ${pathOf(key)}`);
  return text;
}
