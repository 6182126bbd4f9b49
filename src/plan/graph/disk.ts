// Reads the files of a new version into the store.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { scriptOf, storeScript, type StoredScript } from '../../instrument/script.js';
import { forgetTypes } from '../../instrument/typescript.js';
import type { ModuleFile, Program } from '../../model/program.js';
import { decode, positionAt, type SyntaxProblem } from '../../source/decode.js';
import { declaredFormat, type ScriptFormat } from '../../source/format.js';
import { scanImports, type Imports } from '../../source/imports.js';
import { isPackaged, isTypescript } from '../../source/location.js';
import { Resolver } from '../../source/resolve.js';
import { forgetSettings } from '../../source/settings.js';
import { get, hashOf, put } from '../../store/contents.js';

interface FileContents {
  text: string;
  hash: string;
  stamp: string | undefined;
  unreadable?: string;
  /** Set if the contents were remembered or assumed, and not read just now. */
  isRecalled?: true;
}

/** A file as it would run. */
export interface RunnableFile {
  stored: StoredScript;
  text: string;
  script: string;
  map?: string;
  /** A syntax error, placed in the text as written. Errors in the JavaScript that runs come from `importsOf`. */
  problem?: SyntaxProblem;
}

function stampOf(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats && `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
}

/**
 * A cache that all `Disk`s share. File times are coarse, so it takes only files that have been unchanged for
 * `SETTLED_MS`. Any later write to those is sure to change their times.
 */
const settled = new Map<string, FileContents>();
const SETTLED_MS = 2500;

function contentsOf(path: string): FileContents {
  const stamp = stampOf(path);
  const known = settled.get(path);
  if (known && known.stamp === stamp) return known;
  const contents = readContents(path, stamp);
  const changedAt = Number(stamp?.slice(stamp.lastIndexOf(' ')));
  if (!contents.unreadable && Date.now() - changedAt > SETTLED_MS) settled.set(path, { ...contents, isRecalled: true });
  return contents;
}

function readContents(path: string, stamp: string | undefined): FileContents {
  try {
    if (path.endsWith('.node')) return { text: '', hash: hashOf(readFileSync(path)), stamp };
    const text = decode(readFileSync(path, 'utf8'));
    return { text, hash: hashOf(text), stamp };
  } catch (error) {
    return { text: '', hash: hashOf(''), stamp, unreadable: (error as Error).message };
  }
}

export function jsonProblem(text: string): SyntaxProblem | undefined {
  try {
    return void JSON.parse(text);
  } catch (error) {
    const [, message, offset] = /^(.*?)(?: at position (\d+).*)?$/s.exec((error as Error).message) as string[];
    return { message, ...positionAt(text, Math.min(Number(offset ?? Infinity), text.trimEnd().length)) };
  }
}

/** One view of the disk: each file is read once, however often the imports are walked. */
export class Disk {
  readonly resolver: Resolver;
  readonly #contents = new Map<string, FileContents>();
  readonly #imports = new Map<string, Imports>();
  readonly #checksContracts: true | undefined;
  readonly #defaultsToModule: boolean;

  constructor({
    conditions,
    lookup,
    checksContracts,
  }: Pick<Program, 'conditions' | 'lookup' | 'checksContracts'> = {}) {
    this.#defaultsToModule = lookup?.defaultsToModule ?? false;
    this.#checksContracts = checksContracts;
    forgetSettings();
    forgetTypes();
    this.resolver = new Resolver(conditions, lookup);
  }

  contents(path: string): FileContents {
    const contents = this.#contents.get(path) ?? contentsOf(path);
    this.#contents.set(path, contents);
    return contents;
  }

  /** Treats the file as having the text that `old` was loaded with, whatever is on disk. */
  assumeUnchanged(path: string, { hash }: ModuleFile): void {
    this.#contents.set(path, { text: get(hash) ?? '', hash, stamp: undefined, isRecalled: true });
  }

  changedSinceRead(path: string): boolean {
    const { isRecalled, stamp } = this.contents(path);
    return !isRecalled && stampOf(path) !== stamp;
  }

  /** Reads a file into the store. An unchanged one goes there too, in case the store has been cleaned. */
  read(path: string, old: ModuleFile | undefined, preferred: ScriptFormat | undefined): RunnableFile {
    const { text, hash, isRecalled } = this.contents(path);
    if (path.endsWith('.node')) return { stored: { format: 'addon', hash, script: hash }, text, script: text };
    // An unchanged file need not be compiled again, unless it is TypeScript. That output also depends on tsconfig.json,
    // and on which imports are types.
    if (old?.hash === hash && (!isTypescript(path) || old.scriptMap === undefined)) {
      const format = old.opaque === undefined ? (declaredFormat(path) ?? old.format) : old.format;
      return { stored: { format, hash, script: isRecalled ? hash : put(text, hash) }, text, script: text };
    }
    const script = scriptOf(
      path,
      text,
      old?.format === 'module' || old?.format === 'commonjs' ? old.format : preferred,
      this.#checksContracts,
    );
    if (this.#defaultsToModule && !isTypescript(path) && !isPackaged(path))
      script.format = declaredFormat(path) ?? 'module';
    return {
      ...script,
      stored: storeScript(script),
      problem: script.format === 'json' ? jsonProblem(text) : script.problem,
    };
  }

  importsOf({
    stored: { format, script: key },
    script,
    problem,
  }: Pick<RunnableFile, 'stored' | 'script' | 'problem'>): Imports {
    if (problem || format === 'json' || format === 'addon')
      return { requests: [], computed: false, strings: new Set() };
    const imports = this.#imports.get(format + key) ?? scanImports(script, format);
    this.#imports.set(format + key, imports);
    return imports;
  }
}

/** Every source file of a project. */
export function sourceFiles(dir: string, isTop = true): string[] {
  const entries = readdirSync(dir, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  return entries.flatMap((entry) => {
    const { name } = entry;
    if (name.startsWith('.') || name === 'node_modules' || (isTop && name === 'moult')) return [];
    if (entry.isDirectory()) return sourceFiles(join(dir, name), false);
    return entry.isFile() && /(?<!\.d)\.(?:[cm]?[jt]s|tsx)$/.test(name) ? [join(dir, name)] : [];
  });
}
