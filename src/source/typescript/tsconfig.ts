import { dirname, join, resolve } from 'node:path';
import { readText } from '../decode.js';
import { foldersAbove, isRelative, realFile } from '../location.js';

/** The compiler options that matter at run time. */
export interface Tsconfig {
  target?: string;
  module?: string;
  useDefineForClassFields?: boolean;
  experimentalDecorators?: boolean;
  emitDecoratorMetadata?: boolean;
  verbatimModuleSyntax?: boolean;
  strict?: boolean;
  strictNullChecks?: boolean;
  jsx?: string;
  jsxFactory?: string;
  jsxFragmentFactory?: string;
  jsxImportSource?: string;
  /** Absolute. */
  baseUrl?: string;
  paths?: Record<string, string[]>;
  /** The folder of the file that declares `paths`. */
  pathsBase?: string;
}

interface ConfigFile {
  extends?: string | string[];
  compilerOptions?: Tsconfig;
  /** In a package.json. */
  tsconfig?: string;
  exports?: Record<string, unknown>;
}

export class TsconfigError extends Error {
  readonly path: string;

  constructor(path: string, cause: Error) {
    super(`${path} is not valid: ${cause.message}`);
    this.path = path;
  }
}

const COMMENTS = /("(?:[^"\\]|\\.)*")|\/\/.*|\/\*[\s\S]*?\*\//g;
const TRAILING_COMMAS = /("(?:[^"\\]|\\.)*")|,(?=\s*[\]}])/g;

function parse(path: string): ConfigFile | undefined {
  const json = readText(path)?.replace(COMMENTS, '$1').replace(TRAILING_COMMAS, '$1');
  try {
    return json === undefined ? undefined : (JSON.parse(json.trim() || '{}') as ConfigFile);
  } catch (error) {
    throw new TsconfigError(path, error as Error);
  }
}

function configAt(path: string): string | undefined {
  const direct = realFile(path) ?? realFile(`${path}.json`);
  return direct ?? realFile(join(path, parse(join(path, 'package.json'))?.tsconfig ?? 'tsconfig.json'));
}

function inPackage(folder: string, specifier: string): string | undefined {
  const [, name, rest] = /^((?:@[^/]+\/)?[^/]*)(.*)/.exec(specifier) as string[];
  const root = join(folder, 'node_modules', name);
  const exported = parse(join(root, 'package.json'))?.exports?.[`.${rest}`];
  return configAt(join(root, typeof exported === 'string' && exported.endsWith('.json') ? exported : rest));
}

function findBase(specifier: string, from: string): string | undefined {
  if (isRelative(specifier) || resolve(specifier) === specifier) return configAt(resolve(dirname(from), specifier));
  for (const folder of foldersAbove(from)) {
    const found = inPackage(folder, specifier);
    if (found) return found;
  }
  // Shared settings are often a development dependency, which a production install leaves out.
  return undefined;
}

/** The options of a tsconfig.json and of all that it extends, or nothing if there is no such file. */
export function readTsconfig(path: string, children: string[] = []): Tsconfig | undefined {
  const config = children.includes(path) ? undefined : parse(path);
  if (!config) return undefined;
  const own = { ...config.compilerOptions };
  const expand = (value: string): string => value.replace('${configDir}', dirname(children[0] ?? path));
  if (typeof own.baseUrl === 'string') own.baseUrl = resolve(dirname(path), expand(own.baseUrl));
  if (own.paths) {
    own.paths = Object.fromEntries(Object.entries(own.paths).map(([pattern, list]) => [pattern, list.map(expand)]));
    own.pathsBase = dirname(path);
  }
  const bases = [config.extends ?? []].flat().flatMap((specifier) => findBase(specifier, path) ?? []);
  return Object.assign({}, ...bases.map((base) => readTsconfig(base, [...children, path])), own) as Tsconfig;
}
