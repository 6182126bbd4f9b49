// Reads one tsconfig.json as tsc does, and checks the form of what moult uses.
import { readFileSync } from 'node:fs';
import { messageOf } from '../../../base/errors.js';
import { isRecord } from './packages.js';

/** The compiler options that matter at run time. */
export interface CompilerOptions {
  target?: string;
  module?: string;
  moduleDetection?: string;
  importsNotUsedAsValues?: string;
  jsx?: string;
  jsxFactory?: string;
  jsxFragmentFactory?: string;
  jsxImportSource?: string;
  reactNamespace?: string;
  alwaysStrict?: boolean;
  composite?: boolean;
  emitDecoratorMetadata?: boolean;
  esModuleInterop?: boolean;
  experimentalDecorators?: boolean;
  isolatedModules?: boolean;
  preserveConstEnums?: boolean;
  noImplicitUseStrict?: boolean;
  preserveValueImports?: boolean;
  strict?: boolean;
  strictNullChecks?: boolean;
  useDefineForClassFields?: boolean;
  verbatimModuleSyntax?: boolean;
  baseUrl?: string;
  declarationDir?: string;
  outDir?: string;
  rootDir?: string;
  rootDirs?: string[];
  customConditions?: string[];
  paths?: Record<string, string[]>;
}

/**
 * One tsconfig file, without the files that it extends (`bases`). A key whose value is `undefined` (`null` in the file)
 * resets what a base has set.
 */
export interface ConfigFile {
  bases: string[];
  options: CompilerOptions;
  lists: { files?: string[]; include?: string[]; exclude?: string[] };
  references: string[];
}

export class TsconfigError extends Error {
  readonly path: string;

  constructor(path: string, reason: string) {
    super(`${path} is not valid: ${reason}`);
    this.path = path;
  }
}

const isString = (value: unknown): value is string => typeof value === 'string';
const isList = (value: unknown): boolean => Array.isArray(value) && value.every(isString);

const FORMS = {
  'a name': isString,
  'a string': isString,
  'true or false': (value: unknown) => typeof value === 'boolean',
  'a list of strings': isList,
  'a string or a list of strings': (value: unknown) => isString(value) || isList(value),
  'an object': isRecord,
  'an object with lists of strings': (value: unknown) => isRecord(value) && Object.values(value).every(isList),
  'a list of objects with a "path"': (value: unknown) =>
    Array.isArray(value) && value.every((each) => isRecord(each) && isString(each.path)),
};
type OptionForm = keyof typeof FORMS;

const OPTIONS: Record<keyof CompilerOptions, OptionForm> = {
  target: 'a name',
  module: 'a name',
  moduleDetection: 'a name',
  importsNotUsedAsValues: 'a name',
  jsx: 'a name',
  jsxFactory: 'a string',
  jsxFragmentFactory: 'a string',
  jsxImportSource: 'a string',
  reactNamespace: 'a string',
  alwaysStrict: 'true or false',
  composite: 'true or false',
  emitDecoratorMetadata: 'true or false',
  esModuleInterop: 'true or false',
  experimentalDecorators: 'true or false',
  isolatedModules: 'true or false',
  preserveConstEnums: 'true or false',
  noImplicitUseStrict: 'true or false',
  preserveValueImports: 'true or false',
  strict: 'true or false',
  strictNullChecks: 'true or false',
  useDefineForClassFields: 'true or false',
  verbatimModuleSyntax: 'true or false',
  baseUrl: 'a string',
  declarationDir: 'a string',
  outDir: 'a string',
  rootDir: 'a string',
  rootDirs: 'a list of strings',
  customConditions: 'a list of strings',
  paths: 'an object with lists of strings',
};
const LISTS: Record<keyof ConfigFile['lists'], OptionForm> = {
  files: 'a list of strings',
  include: 'a list of strings',
  exclude: 'a list of strings',
};
const STRUCTURE: Record<string, OptionForm> = {
  extends: 'a string or a list of strings',
  compilerOptions: 'an object',
  references: 'a list of objects with a "path"',
};

interface Structure {
  extends?: string | string[];
  compilerOptions?: Record<string, unknown>;
  references?: { path: string }[];
}

/** Comments, and the spaces that tsc knows and JSON does not. Strings are matched so that they are passed over. */
const TRIVIA = /("(?:[^"\\]|\\.)*")|\/\/.*|\/\*[\s\S]*?\*\/|[^\S \n]|[\u0085\u200B]/g;
const TRAILING_COMMAS = /("(?:[^"\\]|\\.)*")|,(?=\s*[\]}])/g;

/** Windows PowerShell writes UTF-16, which tsc reads. */
function textOf(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return bytes.toString('utf16le', 2);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return bytes.swap16().toString('utf16le', 2);
  return bytes.toString('utf8');
}

/** Replaces a match by spaces, so that a position in an error message still fits the file. */
function blank(match: string, string: string | undefined): string {
  return string ?? match.replace(/[^\n]/g, ' ');
}

function parse(path: string): unknown {
  let json = '';
  try {
    json = textOf(readFileSync(path)).replace(TRIVIA, blank).replace(TRAILING_COMMAS, blank);
    return json.trim() === '' ? {} : JSON.parse(json);
  } catch (error) {
    const lineAt = (_: string, offset: string): string => `in line ${json.slice(0, +offset).split('\n').length}`;
    throw new TsconfigError(path, messageOf(error).replace(/(?:in JSON )?at position (\d+).*/, lineAt));
  }
}

/** The keys of `forms` that an object has. */
function pick<T>(given: Record<string, unknown>, forms: Record<string, OptionForm>, path: string): T {
  const picked: Record<string, unknown> = {};
  for (const [key, form] of Object.entries(forms)) {
    if (!Object.hasOwn(given, key)) continue;
    const value = given[key] ?? undefined;
    if (value !== undefined && !FORMS[form](value))
      throw new TsconfigError(path, `"${key}" must be ${form}, but is ${JSON.stringify(value)}`);
    picked[key] = form === 'a name' && isString(value) ? value.trim().toLowerCase() : value;
  }
  return picked as T;
}

export function readConfigFile(path: string): ConfigFile {
  const json = parse(path);
  if (!isRecord(json)) throw new TsconfigError(path, 'it must hold an object');
  const { extends: bases = [], compilerOptions = {}, references = [] } = pick<Structure>(json, STRUCTURE, path);
  return {
    bases: [bases].flat(),
    options: pick(compilerOptions, OPTIONS, path),
    lists: pick(json, LISTS, path),
    references: references.map((reference) => reference.path),
  };
}
