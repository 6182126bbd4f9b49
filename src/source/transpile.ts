// Transpiles one TypeScript file: with oxc where that gives the same result as tsc, and otherwise with tsc.
import { transformSync, type OxcError, type TransformOptions } from 'oxc-transform';
import { TYPESCRIPT_HELPERS } from '../model/emitted-names.js';
import { woven } from './contracts/weave.js';
import { positionAt, type SyntaxProblem } from './decode.js';
import type { ScriptFormat } from './format.js';
import { compile } from './typescript/compiler.js';
import { type EmitOptions, emitOptionsOf } from './typescript/config/options.js';
import { applyEdits, type TextEdit, editText, locatorOf, type Mapped, relocateSources } from './typescript/edits.js';
import type { Feature } from './typescript/features.js';
import { commonjsEdits } from './typescript/to-commonjs.js';
import { unwrappingEdits } from './typescript/unwrap.js';

export { checkKinds } from './typescript/compiler.js';

export interface TranspileOptions {
  extension: string;
  format: ScriptFormat;
  /** Whether the text has import or export declarations, or `import.meta`. */
  moduleSyntax: boolean;
  /** Whether it counts as a module, also if it runs as CommonJS. */
  isModule: boolean;
  /** The CommonJS variables that an ES module has to be given. */
  shims: string[];
  /** Edits that write into the text what it needs from other files. See `typescript/isolate.ts`. */
  edits: TextEdit[];
  features: Feature[];
  emit: EmitOptions;
  checksContracts?: true;
}

export type Transpiled = { script: string; map: string } | { problem: SyntaxProblem };

const SHIMS: Record<string, string> = {
  require:
    'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  __dirname: 'const __dirname = import.meta.dirname;',
  __filename: 'const __filename = import.meta.filename;',
};

function transformOptions(sourceType: ScriptFormat, emit: EmitOptions): TransformOptions {
  const { jsx, jsxFactory: pragma, jsxFragmentFactory: pragmaFrag, jsxImportSource: importSource } = emit.jsx;
  return {
    sourceType,
    // The target is fixed, so that a command and a program on different versions of Node make the same script.
    target: 'es2024',
    sourcemap: true,
    helpers: { mode: 'External' as NonNullable<TransformOptions['helpers']>['mode'] },
    assumptions: { setPublicClassFields: !emit.definesFields },
    typescript: {
      removeClassFieldsWithoutInitializer: !emit.definesFields,
      onlyRemoveTypeImports: emit.unusedImports === 'keep',
      jsxPragma: pragma,
      jsxPragmaFrag: pragmaFrag,
    },
    decorator: { legacy: emit.legacyDecorators },
    jsx: {
      throwIfNamespace: false,
      ...(jsx === 'react'
        ? { runtime: 'classic', pragma, pragmaFrag }
        : { importSource, development: jsx === 'react-jsxdev' }),
    },
  };
}

/** Whether tsc is needed, because oxc's transformer lacks one of the file's constructs or compiles it differently. */
function needsCompiler({ features, emit }: TranspileOptions): boolean {
  const beyond: Feature[] = emit.legacyDecorators ? ['decorated-static-or-computed'] : ['decorator', 'accessor'];
  if (emit.definesFields && emit.lowersFields) beyond.push('fields-after-parameters');
  return [...beyond, 'open-namespace' as const].some((feature) => features.includes(feature));
}

function problemOf(error: OxcError, text: string): SyntaxProblem {
  // The transformer's offsets count bytes, so they are converted to characters.
  const before = Buffer.from(text).toString('utf8', 0, Math.max(0, ...error.labels.map(({ start }) => start)));
  return { message: error.message, ...positionAt(text, before.length) };
}

function helperEdits(code: string, names: string[]): TextEdit[] {
  const calls = [...code.matchAll(/\bbabelHelpers(?=\.(\w+)\()/g)].filter((call) => names.includes(call[1]));
  return calls.map(({ index, 0: name }) => ({ start: index, end: index + name.length, text: TYPESCRIPT_HELPERS }));
}

type TranspileResult = (Mapped & { names?: string[] }) | { problem: SyntaxProblem };

function compiled(source: string, name: string, options: TranspileOptions): TranspileResult {
  const settings = transformOptions(options.moduleSyntax ? 'module' : options.format, options.emit);
  const { code, map, errors, helpersUsed } = transformSync(name, source, settings);
  const error = errors.find(({ severity }) => severity === 'Error');
  if (error) return { problem: problemOf(error, source) };
  if (needsCompiler(options)) {
    const result = compile(source, name, options.emit);
    return 'problem' in result ? result : applyEdits(result, unwrappingEdits(result.code));
  }
  const mapped = { code, mappings: map?.mappings ?? '' };
  return { ...applyEdits(mapped, helperEdits(code, Object.keys(helpersUsed))), names: map?.names };
}

function formatEdits(code: string, { format, isModule, shims, features, emit }: TranspileOptions): TextEdit[] {
  const start = /^#!.*\n/.exec(code)?.[0].length ?? 0;
  if (format === 'module') return shims.map((name) => ({ start, end: start, text: `${SHIMS[name]}\n` }));
  return commonjsEdits(code, start, {
    isModule,
    isStrict: isModule ? emit.strictModules : emit.strictScripts,
    assignsExports: features.includes('export-assignment'),
    interop: emit.interop,
    requiresLazily: emit.module === 'commonjs',
  });
}

/** TypeScript to JavaScript. The result depends only on the arguments. */
export function transpile(text: string, options: TranspileOptions): Transpiled {
  const name = options.extension === '.tsx' ? 'source.tsx' : 'source.ts';
  const source = woven(editText(text, options.edits), name, options.checksContracts === true);
  const result = typeof source === 'string' ? compiled(source, name, options) : { problem: source };
  const locate = locatorOf(text, options.edits);
  if ('problem' in result) {
    const [line, column] = locate(result.problem.line - 1, result.problem.column - 1);
    return { problem: { ...result.problem, line: line + 1, column: column + 1 } };
  }
  const { code: script, mappings: edited } = applyEdits(result, formatEdits(result.code, options));
  const mappings = options.edits.length > 0 ? relocateSources(edited, locate) : edited;
  return { script, map: JSON.stringify({ version: 3, sources: [name], names: result.names ?? [], mappings }) };
}

/** What the transformer makes of a file alone, before moult gives it a module format or adds anything. */
export function emitted(text: string, path: string): string {
  const emit = emitOptionsOf(path);
  const decorator = {
    legacy: emit.legacyDecorators,
    emitDecoratorMetadata: emit.metadata,
    strictNullChecks: emit.strictNullChecks,
  };
  const options = { ...transformOptions('module', emit), decorator, sourcemap: false };
  return transformSync(path.endsWith('.tsx') ? 'source.tsx' : 'source.ts', text, options).code;
}
