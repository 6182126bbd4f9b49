// Chooses a TypeScript file's module format and options, and transpiles it through the cache.
import { extname } from 'node:path';
import { declaredFormat, type ScriptFormat } from '../source/format.js';
import type { Transpiled, TranspileOptions } from '../source/transpile.js';
import { CompilerError } from '../source/typescript/compiler-error.js';
import { type EmitOptions, emitOptionsOf } from '../source/typescript/config/options.js';
import type { FileFacts } from '../source/typescript/facts.js';
import { isolatingEdits } from '../source/typescript/isolate.js';
import { hashOf } from '../store/contents.js';
import { cached } from './cache.js';
import { withTool } from './tools.js';
import { factsOf, sources } from './typescript-sources.js';

export { forgetTypes } from './typescript-sources.js';

/**
 * Whether the file is taken to be written for Node's type stripping: it has no tsconfig.json, and Node could run it.
 */
function isForNode(
  { features, commonjs, tested, runtimeModuleSyntax }: FileFacts,
  { configured }: EmitOptions,
): boolean {
  if (configured || features.includes('beyond-stripping')) return false;
  return !runtimeModuleSyntax || commonjs.every((name) => tested.includes(name));
}

function chooseFormat(path: string, facts: FileFacts, emit: EmitOptions, preferred?: ScriptFormat): ScriptFormat {
  const declared = declaredFormat(path);
  if (declared === 'module') return 'module';
  if (extname(path) === '.cts') return 'commonjs';
  if (facts.awaits) return 'module';
  const forNode = isForNode(facts, emit);
  if (!facts.importMeta && !(forNode ? facts.runtimeModuleSyntax : facts.moduleSyntax))
    return preferred === 'module' && facts.commonjs.length === 0 ? preferred : 'commonjs';
  if (forNode && declared === undefined) return 'module';
  if (facts.commonjs.includes('module') || facts.commonjs.includes('exports')) return 'commonjs';
  return preferred ?? (declared === undefined && emit.module === 'module' ? 'module' : 'commonjs');
}

/** The CommonJS variables, such as `require`, that the file has to be given if it runs as an ES module. */
function shimsOf(path: string, facts: FileFacts, emit: EmitOptions): string[] {
  if (declaredFormat(path) === 'module') return facts.features.includes('import-require') ? ['require'] : [];
  return isForNode(facts, emit) ? [] : facts.commonjs.filter((name) => name !== 'module' && name !== 'exports');
}

function isModule(path: string, facts: FileFacts, emit: EmitOptions): boolean {
  if (facts.importMeta) return true;
  if (!emit.configured) return facts.runtimeModuleSyntax;
  return facts.moduleSyntax || emit.forcesModule || extname(path) === '.cts';
}

/**
 * Transpiles the file through the cache. `preferred` decides if the file could run in either format: pass the format
 * that the file is running in already, or CommonJS if it is being required.
 */
export function transpiled(
  path: string,
  text: string,
  preferred: ScriptFormat | undefined,
  checksContracts: true | undefined,
): Transpiled & { format: ScriptFormat } {
  const facts = factsOf(path, text);
  const emit = emitOptionsOf(path);
  const format = chooseFormat(path, facts, emit, preferred);
  try {
    const options: TranspileOptions = {
      extension: extname(path),
      format,
      moduleSyntax: facts.moduleSyntax || facts.importMeta,
      isModule: isModule(path, facts, emit),
      shims: format === 'module' ? shimsOf(path, facts, emit) : [],
      edits: isolatingEdits({ file: path, facts, options: emit, format, sources: sources() }),
      features: facts.features,
      emit,
      checksContracts,
    };
    const compute = (): Transpiled => withTool('source/transpile', (tool) => tool.transpile(text, options));
    return { format, ...cached(['script', hashOf(text), options], compute) };
  } catch (error) {
    if (!(error instanceof CompilerError)) throw error;
    return { format, problem: { message: error.message, line: 1, column: 1 } };
  }
}
