// Turns a file's text into its script: the JavaScript that runs, which for TypeScript is the transpiled text.
import type { ModuleFile, ModuleFormat } from '../model/program.js';
import type { SyntaxProblem } from '../source/decode.js';
import { declaredFormat, detectFormat, type ScriptFormat } from '../source/format.js';
import { isTypescript } from '../source/location.js';
import { hashOf, put } from '../store/contents.js';
import { cached } from './cache.js';
import { transpiled } from './typescript.js';

/** A file's text, and what runs in its place. */
export interface PreparedScript {
  format: ModuleFormat;
  text: string;
  script: string;
  map?: string;
  /** Why TypeScript could not be transpiled. */
  problem?: SyntaxProblem;
}

/** A `PreparedScript` whose texts are replaced by their keys in the store. */
export type StoredScript = Pick<ModuleFile, 'format' | 'hash' | 'script' | 'scriptMap'>;

/** The format of JavaScript that neither its name nor its package declares. */
export function formatBySyntax(text: string): ScriptFormat {
  if (!/\b(?:import|export|await)\b/.test(text)) return 'commonjs';
  return cached(['format', hashOf(text)], () => detectFormat(text));
}

export function scriptOf(path: string, text: string, preferred?: ScriptFormat, checksContracts?: true): PreparedScript {
  if (isTypescript(path)) return { text, script: text, ...transpiled(path, text, preferred, checksContracts) };
  return { text, script: text, format: declaredFormat(path) ?? formatBySyntax(text) };
}

export function storeScript({ format, text, script, map }: PreparedScript): StoredScript {
  const hash = put(text);
  return map === undefined
    ? { format, hash, script: hash }
    : { format, hash, script: put(script), scriptMap: put(map) };
}
