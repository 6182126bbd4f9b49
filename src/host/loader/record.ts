// Turns a file that is loading into a catalog entry, and into the instrumented code that Node runs.
import { attachBuiltMap } from '../../instrument/built-map.js';
import { instrumented } from '../../instrument/cache.js';
import { scriptOf, storeScript, type PreparedScript } from '../../instrument/script.js';
import { checksContracts } from '../../model/contracts.js';
import type { ModuleFile } from '../../model/program.js';
import { lineOf } from '../../source/decode.js';
import type { ScriptFormat } from '../../source/format.js';
import { projectOf } from '../../source/typescript/config/projects.js';
import { describeMissing } from '../../source/typescript/config/tsconfig.js';
import { mustGet } from '../../store/contents.js';
import { mapComment } from '../stack/debugging.js';
import type { Catalog } from './catalog.js';

export const FOREIGN_HOOK = 'another module hook transforms it';

/**
 * `moult rehearse` sets this, so that test files are not instrumented. All that they do would count as start-up code.
 */
export const testFiles = { has: (_path: string, _text: string): boolean => false };

/** A file, and the code that Node is to run for it. */
export interface Runnable {
  file: ModuleFile;
  code: string;
}

const warned = new Set<string>();

function warnOfMissingBases(path: string): void {
  for (const missing of projectOf(path)?.missing ?? []) {
    const { message, hint } = describeMissing(missing);
    const line = `warning: ${missing.config}: ${message}; ${hint}\n`;
    if (!warned.has(line)) process.stderr.write(line);
    warned.add(line);
  }
}

/** Transpiles a file, or throws as Node does for a syntax error. */
export function runnableScript(path: string, text: string, preferred?: ScriptFormat): PreparedScript {
  warnOfMissingBases(path);
  const script = scriptOf(path, text, preferred, checksContracts());
  if (!script.problem) return script;
  const { message, line, column } = script.problem;
  const error = new SyntaxError(message);
  error.stack = `${path}:${line}\n${lineOf(text, line)}\n${' '.repeat(column - 1)}^\n\n${error.stack}`;
  throw error;
}

/** Enters files in the catalog as they load. */
export class ModuleRecorder {
  readonly #catalog: Catalog;
  readonly #updatable: boolean;

  constructor(catalog: Catalog, updatable: boolean) {
    this.#catalog = catalog;
    this.#updatable = updatable;
  }

  record(path: string, query: string, script: PreparedScript, opaque?: string): Runnable {
    const file = this.#catalog.describe(path, query, storeScript(script));
    if (opaque !== undefined || testFiles.has(path, script.text)) file.opaque = opaque ?? 'it is a test';
    attachBuiltMap(file, script.text);
    const code = this.#codeOf(file, script.script);
    this.#catalog.emit({ kind: 'recorded', file });
    return { file, code };
  }

  /** The code of a file that is recorded already. The disk may hold a later version by now. */
  recall(known: ModuleFile): Runnable {
    const file = { ...known };
    const code = this.#codeOf(file, mustGet(file.script));
    if (file.opaque === known.opaque) return { file: known, code };
    this.#catalog.emit({ kind: 'recorded', file });
    return { file, code };
  }

  #codeOf(file: ModuleFile, script: string): string {
    if (!this.#updatable || file.opaque !== undefined || file.format === 'json') return script;
    const result = instrumented(file, script);
    if ('code' in result) return result.code + mapComment(file, result.code);
    file.opaque = result.opaque;
    return script;
  }
}
