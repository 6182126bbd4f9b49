import { woven } from './contracts/weave.js';
import { transformSync, type OxcError, type TransformOptions } from 'oxc-transform';
import { positionAt, type SyntaxProblem } from './decode.js';
import type { ScriptFormat } from './format.js';
import { applyEdits, type Edit, type Mapped } from './typescript/edits.js';
import { commonjsEdits } from './typescript/to-commonjs.js';
import type { Tsconfig } from './typescript/tsconfig.js';

export interface TranspileOptions {
  extension: string;
  format: ScriptFormat;
  /** Whether the text has import or export declarations. */
  moduleSyntax: boolean;
  /** The CommonJS variables that an ES module has to be given. */
  shims: string[];
  /** Where an import or export specifier names a type without saying so. */
  types: number[];
  tsconfig: Tsconfig;
  checksContracts?: true;
}

export type Transpiled = { script: string; map: string } | { problem: SyntaxProblem };

const SHIMS: Record<string, string> = {
  require:
    'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  __dirname: 'const __dirname = import.meta.dirname;',
  __filename: 'const __filename = import.meta.filename;',
};

function transformOptions({
  format,
  moduleSyntax,
  tsconfig,
}: Pick<TranspileOptions, 'format' | 'moduleSyntax' | 'tsconfig'>): TransformOptions {
  const assignsFields = !(tsconfig.useDefineForClassFields ?? !/^es(?:\d|201\d|202[01])$/i.test(tsconfig.target ?? ''));
  const { jsxFactory: pragma, jsxFragmentFactory: pragmaFrag } = tsconfig;
  return {
    sourceType: moduleSyntax ? 'module' : format,
    // Fixed, so that a command and a process on different versions of Node make the same script.
    target: 'es2024',
    sourcemap: true,
    helpers: { mode: 'External' as NonNullable<TransformOptions['helpers']>['mode'] },
    assumptions: { setPublicClassFields: assignsFields },
    typescript: {
      removeClassFieldsWithoutInitializer: assignsFields,
      onlyRemoveTypeImports: tsconfig.verbatimModuleSyntax,
      jsxPragma: pragma,
      jsxPragmaFrag: pragmaFrag,
    },
    decorator: {
      legacy: tsconfig.experimentalDecorators,
      emitDecoratorMetadata: tsconfig.experimentalDecorators && tsconfig.emitDecoratorMetadata,
      strictNullChecks: tsconfig.strictNullChecks ?? tsconfig.strict ?? false,
    },
    jsx:
      tsconfig.jsx === 'react'
        ? { runtime: 'classic', pragma, pragmaFrag }
        : { importSource: tsconfig.jsxImportSource },
  };
}

function problemOf(error: OxcError, text: string): SyntaxProblem {
  // The transformer counts bytes.
  const before = Buffer.from(text).toString('utf8', 0, Math.max(0, ...error.labels.map(({ start }) => start)));
  return { message: error.message, ...positionAt(text, before.length) };
}

function helperEdits(code: string, names: string[]): Edit[] {
  const calls = [...code.matchAll(/\bbabelHelpers(?=\.(\w+)\()/g)].filter((call) => names.includes(call[1]));
  return calls.map(({ index, 0: name }) => ({ start: index, end: index + name.length, text: '__moult.helpers' }));
}

function toFormat(mapped: Mapped, { format, moduleSyntax, shims }: TranspileOptions): Mapped {
  const start = /^#!.*\n/.exec(mapped.code)?.[0].length ?? 0;
  if (format === 'commonjs') return applyEdits(mapped, commonjsEdits(mapped.code, start, moduleSyntax));
  return applyEdits(
    mapped,
    shims.map((name) => ({ start, end: start, text: `${SHIMS[name]}\n` })),
  );
}

/** TypeScript to JavaScript. The result depends only on the arguments. */
export function transpile(text: string, options: TranspileOptions): Transpiled {
  const marked = options.types
    .toSorted((a, b) => b - a)
    .reduce((all, at) => `${all.slice(0, at)}type ${all.slice(at)}`, text);
  const extension = options.extension === '.tsx' ? '.tsx' : '.ts';
  const source = woven(marked, `source${extension}`, options.checksContracts === true);
  if (typeof source !== 'string') return { problem: source };
  const { code, map, errors, helpersUsed } = transformSync(`source${extension}`, source, transformOptions(options));
  const error = errors.find(({ severity }) => (severity as string) === 'Error');
  if (error) return { problem: problemOf(error, source) };
  const stripped = applyEdits({ code, mappings: map?.mappings ?? '' }, helperEdits(code, Object.keys(helpersUsed)));
  const { code: script, mappings } = toFormat(stripped, options);
  return {
    script,
    map: JSON.stringify({ version: 3, sources: [`source${extension}`], names: map?.names ?? [], mappings }),
  };
}

/** What the compiler makes of a file, before moult gives it a module format or adds anything. */
export function emitted(text: string, path: string, tsconfig: Tsconfig): string {
  const options = transformOptions({ format: 'module', moduleSyntax: true, tsconfig });
  return transformSync(path.endsWith('.tsx') ? 'source.tsx' : 'source.ts', text, { ...options, sourcemap: false }).code;
}
