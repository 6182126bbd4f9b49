// The cache on disk for instrumented and transpiled code. Each build of moult has a folder of its own in it.
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { ModuleFile } from '../model/program.js';
import type { ScriptFormat } from '../source/format.js';
import { get, hashOf, mustGet, readWhole, writeWhole } from '../store/contents.js';
import { privateFolder } from '../store/home.js';
import { OWN_BUILD } from '../store/own-folder.js';
import { withTool } from './tools.js';

/** A script's updatable code, or in `opaque` the reason why the script has to run as it is. */
export type Instrumented = { code: string } | { opaque: string };

const KEEP_OTHER_BUILDS_MS = 30 * 24 * 60 * 60 * 1000;
/** Ends every entry, so that an entry which a power cut has truncated is not taken for complete. */
const END = '\n\0';

let folder: string | undefined;

/** Returns this build's folder. If that does not exist yet, the folders of builds not written to for 30 days go. */
function openFolder(): string {
  const parent = privateFolder('cache');
  const own = join(parent, OWN_BUILD);
  for (const name of existsSync(own) ? [] : readdirSync(parent)) {
    const used = statSync(join(parent, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (Date.now() - used > KEEP_OTHER_BUILDS_MS) rmSync(join(parent, name), { recursive: true, force: true });
  }
  return own;
}

function read(name: string): string | undefined {
  const text = readWhole(join((folder ??= openFolder()), name));
  return text?.endsWith(END) ? text.slice(0, -END.length) : undefined;
}

function write(name: string, text: string): string {
  try {
    writeWhole(join((folder ??= openFolder()), name), text + END);
  } catch {
    // The cache is optional. If the write fails, the entry is computed again next time.
  }
  return text;
}

/** The result of `compute`, which must be JSON and depend only on `inputs`. */
export function cached<T>(inputs: unknown[], compute: () => T): T {
  const name = hashOf(JSON.stringify(inputs));
  return JSON.parse(read(name) ?? write(name, JSON.stringify(compute()))) as T;
}

function entryOf({ script, format, project }: ModuleFile): string {
  return `${script}.${format}.${project ? 'project' : 'package'}`;
}

function compute(file: ModuleFile, script: string): { code: string; layout: string } | { opaque: string } {
  const options = { format: file.format as ScriptFormat, project: file.project };
  const result = withTool('instrument/instrument', ({ instrument }) => instrument(script, options));
  if ('layout' in result) write(`${entryOf(file)}.layout`, result.layout);
  write(entryOf(file), 'opaque' in result ? `-${result.opaque}` : `+${result.code}`);
  return result;
}

/** The updatable code of a script. Pass the script's text if it is at hand. */
export function instrumented(file: ModuleFile, script?: string): Instrumented {
  const entry = read(entryOf(file));
  if (entry === undefined) return compute(file, script ?? mustGet(file.script));
  return entry.startsWith('+') ? { code: entry.slice(1) } : { opaque: entry.slice(1) };
}

/** The script's `CodeLayout` as JSON. Undefined if the file is not instrumented, or the store has lost its text. */
export function readLayout(file: ModuleFile): string | undefined {
  if (file.opaque !== undefined || (file.format !== 'module' && file.format !== 'commonjs')) return undefined;
  const layout = read(`${entryOf(file)}.layout`);
  if (layout !== undefined) return layout;
  const script = get(file.script);
  const result = script === undefined ? undefined : compute(file, script);
  return result && 'layout' in result ? result.layout : undefined;
}
