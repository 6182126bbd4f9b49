// Uses TypeScript's own compiler, a child process, for what the fast transformer cannot do. Only a cold cache needs it.
import { createRequire } from 'node:module';
import type { API, Checker, Type } from 'typescript/sync';
import { providePackages } from '../../launcher/provide.js';
import { OWN_FOLDER } from '../../store/own-folder.js';
import { positionAt, type SyntaxProblem } from '../decode.js';
import { CompilerError } from './compiler-error.js';
import type { EmitOptions } from './config/options.js';
import type { Mapped } from './edits.js';
import { stampOf } from './memo.js';
import type { NamedKind } from './symbols/metadata-kinds.js';
import type { MetadataKind } from './symbols/symbols.js';

type TypescriptApi = typeof import('typescript/sync');
type ApiOptions = NonNullable<ConstructorParameters<TypescriptApi['API']>[0]>;
type RawOptions = Parameters<API['createProgram']>[1];

function load(name: string): unknown {
  providePackages(OWN_FOLDER, 'typescript');
  return createRequire(import.meta.url)(name);
}

function withCompiler<T>(options: ApiOptions, use: (api: API, library: TypescriptApi) => T): T {
  const listeners = process.listeners('exit');
  let api: API | undefined;
  try {
    const library = load('typescript/sync') as TypescriptApi;
    api = new library.API(options);
    return use(api, library);
  } catch (error) {
    throw new CompilerError(error);
  } finally {
    api?.close();
    // This may be the user's process, so the compiler's `exit` listeners must not stay behind.
    for (const listener of process.listeners('exit')) if (!listeners.includes(listener)) process.off('exit', listener);
  }
}

/**
 * Converts options as a tsconfig.json has them to the API's form, which has numbers in place of names such as `es2024`.
 */
function parsed(compilerOptions: object, api: API): RawOptions {
  return api.parseJsonConfigFileContent({ compilerOptions, files: [] }, { configDirectory: process.cwd() }).options;
}

/** Compiles one file, and leaves its imports and exports as they are. */
export function compile(text: string, name: string, options: EmitOptions): Mapped | { problem: SyntaxProblem } {
  const compilerOptions = {
    target: options.definesFields && options.lowersFields ? 'es2021' : 'es2024',
    module: 'preserve',
    moduleDetection: 'force',
    sourceMap: true,
    useDefineForClassFields: options.definesFields,
    experimentalDecorators: options.legacyDecorators,
    verbatimModuleSyntax: options.unusedImports === 'keep',
    ...options.jsx,
    jsx: /^react(?:-jsxdev)?$/.test(options.jsx.jsx ?? '') ? options.jsx.jsx : 'react-jsx',
  };
  const output = withCompiler({}, (api) =>
    api.transpileModule(text, {
      compilerOptions: parsed(compilerOptions, api),
      fileName: name,
      reportDiagnostics: true,
    }),
  );
  const error = output.diagnostics?.find(({ fileName }) => fileName);
  if (error) return { problem: { message: error.text, ...positionAt(text, error.pos) } };
  const { mappings } = JSON.parse(output.sourceMapText ?? '{"mappings":""}') as { mappings: string };
  return { code: output.outputText.replace(/\/\/# sourceMappingURL=.*$/, ''), mappings };
}

function kindOfType(type: Type, checker: Checker, { TypeFlags, SignatureKind }: TypescriptApi): MetadataKind {
  if (type.flags & (TypeFlags.Any | TypeFlags.Unknown)) return 'Object';
  const primitives: [MetadataKind, Type][] = [
    ['void 0', checker.getVoidType()],
    ['void 0', checker.getNullType()],
    ['Boolean', checker.getBooleanType()],
    ['Number', checker.getNumberType()],
    ['BigInt', checker.getBigIntType()],
    ['String', checker.getStringType()],
    ['Symbol', checker.getESSymbolType()],
  ];
  const primitive = primitives.find(([, target]) => checker.isTypeAssignableTo(type, target));
  if (primitive) return primitive[0];
  if (checker.isTupleType(type) || checker.isArrayType(type)) return 'Array';
  const isCallable = type.flags & TypeFlags.Object && checker.getSignaturesOfType(type, SignatureKind.Call).length > 0;
  return isCallable ? 'Function' : 'Object';
}

function kindAt(file: string, at: number, checker: Checker, library: TypescriptApi): NamedKind {
  const { SymbolFlags, SignatureKind } = library;
  const symbol = checker.getSymbolAtPosition(file, at);
  if (!symbol) return 'Object';
  const value = symbol.flags & SymbolFlags.Value ? checker.getTypeOfSymbol(symbol) : undefined;
  if (value && checker.getSignaturesOfType(value, SignatureKind.Construct).length > 0) return 'class';
  return kindOfType(checker.getDeclaredTypeOfSymbol(symbol), checker, library);
}

/** Asks the type checker what decorator metadata holds for some types of one file. */
export interface KindQuestion {
  file: string;
  /** The offsets of the types' names. */
  offsets: number[];
  /** The declaration files of its project. */
  globals: string[];
  options: Record<string, unknown>;
}

/** The answer to a `KindQuestion`, by offset. */
export interface CheckedKinds {
  kinds: Record<number, NamedKind>;
  /** The stamp (see `stampOf`) of each path that the compiler read or looked for, to tell when the answer is stale. */
  stamps: Record<string, string>;
}

export function checkKinds({ file, offsets, globals, options }: KindQuestion): CheckedKinds {
  const { serverFS } = load('typescript/fs') as typeof import('typescript/fs');
  const { useOS, noop } = serverFS;
  const stamps: CheckedKinds['stamps'] = {};
  const noting = (path: string): typeof serverFS.useOS => {
    stamps[path] ??= stampOf(path);
    return serverFS.useOS;
  };
  const reads = { readFile: noting, fileExists: noting, directoryExists: noting };
  const fs = { ...reads, getAccessibleEntries: useOS, realpath: useOS, stat: useOS, writeFile: noop, removeFile: noop };
  return withCompiler({ fs } as ApiOptions, (api, library) => {
    const { checker } = api.createProgram([file, ...globals], parsed(options, api)).getProject();
    return { kinds: Object.fromEntries(offsets.map((at) => [at, kindAt(file, at, checker, library)])), stamps };
  });
}
