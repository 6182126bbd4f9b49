// Decides whether a file is CommonJS or an ES module, by Node's rules.
import { extname } from 'node:path';
import { compileFunction } from 'node:vm';
import { messageOf } from '../base/errors.js';
import type { ModuleFormat } from '../model/program.js';
import { packageScope } from './settings.js';

export type ScriptFormat = 'module' | 'commonjs';

const BY_EXTENSION: Record<string, ModuleFormat | undefined> = {
  '.mjs': 'module',
  '.mts': 'module',
  '.cjs': 'commonjs',
  '.cts': 'commonjs',
  '.json': 'json',
  '.node': 'addon',
};

/** The format that a file's name or package gives it. Without one, its syntax decides. */
export function declaredFormat(path: string): ModuleFormat | undefined {
  const extension = extname(path);
  if (BY_EXTENSION[extension]) return BY_EXTENSION[extension];
  const { type } = packageScope(path);
  if (type === 'commonjs') return type;
  return type === 'module' && ['', '.js', '.ts', '.tsx'].includes(extension) ? type : undefined;
}

const WRAPPER = ['exports', 'require', 'module', '__filename', '__dirname'];
const MODULE_SYNTAX = /import statement outside|Unexpected token 'export'|'import\.meta' outside/;

function compileError(text: string, parameters: string[]): string | undefined {
  try {
    compileFunction(text, parameters);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** Node's rule: a file is an ES module if only that explains why it does not compile as CommonJS. */
export function detectFormat(text: string): ScriptFormat {
  const error = compileError(text, WRAPPER);
  if (error === undefined) return 'commonjs';
  if (MODULE_SYNTAX.test(error)) return 'module';
  // What remains is top-level await, or a declaration that clashes with the wrapper's parameters.
  const retried = compileError(`async () => {${text.replace(/^#!/, '//')}\n}`, []);
  return retried === undefined || /outside a module|token '(?:export|\{|\*)'/.test(retried) ? 'module' : 'commonjs';
}
