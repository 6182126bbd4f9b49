// Merges a tsconfig.json with all that it extends. The library get-tsconfig does not fit: it throws on a missing base,
// where moult has to go on with the other options, and it accepts malformed JSON and mistyped options in silence.
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { isRelative, realFile } from '../../location.js';
import { memoized } from '../memo.js';
import { type CompilerOptions, type ConfigFile, readConfigFile, TsconfigError } from './config-file.js';
import { entriesIn, mappedTargets, packageFor, subpathOf } from './packages.js';

export { TsconfigError };

/** A file that `extends` names, and that does not exist. */
export interface MissingBase {
  /** The file that names it. */
  config: string;
  specifier: string;
}

/** All paths in these settings are absolute, except those in `paths`. */
interface TsconfigSettings {
  options: CompilerOptions & {
    /** The folder of the file that declares `paths`. */
    pathsBase?: string;
  };
  lists: ConfigFile['lists'];
  missing: MissingBase[];
}

export interface Tsconfig extends TsconfigSettings {
  path: string;
  folder: string;
  /** The tsconfig files of the projects that it refers to. */
  references: string[];
}

const CONDITIONS = ['node', 'require', 'types'];
const PATH_OPTIONS = ['baseUrl', 'declarationDir', 'outDir', 'rootDir'] as const;

const withSlashes = (path: string): string => path.replaceAll('\\', '/');

function configAt(path: string): string | undefined {
  const candidates = [path, `${path}.json`, ...entriesIn(path, ['tsconfig']), join(path, 'tsconfig.json')];
  return candidates.find((candidate) => realFile(candidate));
}

function findBase(specifier: string, from: string): string | undefined {
  if (isRelative(specifier) || isAbsolute(specifier)) return configAt(resolve(dirname(from), specifier));
  const found = packageFor(specifier, from);
  if (!found) return undefined;
  const exported = mappedTargets(specifier, found, CONDITIONS)?.filter((target) => target.endsWith('.json')) ?? [];
  const paths = [...exported, join(found.root, subpathOf(specifier))];
  const base = paths.map(configAt).find((path) => path !== undefined);
  return base && realFile(base);
}

/** Makes one file's paths absolute. `configDir` is the folder of the file at which the chain of `extends` starts. */
function anchored(
  { options, lists }: ConfigFile,
  folder: string,
  configDir: string,
): Omit<TsconfigSettings, 'missing'> {
  const expand = (path: string): string => withSlashes(path).replace(/^\$\{configDir\}/, () => configDir);
  const absolute = (path: string): string => resolve(folder, expand(path));
  const own: TsconfigSettings['options'] = { ...options };
  for (const name of PATH_OPTIONS) if (own[name] !== undefined) own[name] = absolute(own[name]);
  if (own.rootDirs) own.rootDirs = own.rootDirs.map(absolute);
  if (own.paths) {
    own.paths = Object.fromEntries(Object.entries(own.paths).map(([pattern, list]) => [pattern, list.map(expand)]));
    own.pathsBase = folder;
  }
  const given = Object.entries(lists).filter(([, list]) => list !== undefined);
  return { options: own, lists: Object.fromEntries(given.map(([name, list]) => [name, list.map(absolute)])) };
}

/**
 * The settings of a file and of those that it extends, bases first. `chain` leads from the project's tsconfig to the
 * file.
 */
function layersOf(file: ConfigFile, chain: string[]): TsconfigSettings[] {
  const path = chain[chain.length - 1];
  const inherited = file.bases.flatMap((specifier): TsconfigSettings[] => {
    const base = findBase(withSlashes(specifier), path);
    // A missing base is only noted, since it is often a development dependency that a production install leaves out.
    if (base === undefined) return [{ options: {}, lists: {}, missing: [{ config: path, specifier }] }];
    if (chain.includes(base)) throw new TsconfigError(path, `"extends" leads in a circle, back to ${base}`);
    return layersOf(readConfigFile(base), [...chain, base]);
  });
  return [...inherited, { ...anchored(file, dirname(path), dirname(chain[0])), missing: [] }];
}

/** A later layer overrides an earlier one, key by key. */
function merged<Layer extends object>(layers: Layer[]): Layer {
  return layers.reduce((earlier, later) => ({ ...earlier, ...later }));
}

/** The project that a tsconfig file describes, or nothing if there is no such file. */
export const readTsconfig = memoized((path): Tsconfig | undefined => {
  if (!realFile(path)) return undefined;
  const folder = dirname(path);
  const file = readConfigFile(path);
  const layers = layersOf(file, [path]);
  const references = file.references.map((reference) => resolve(folder, withSlashes(reference)));
  return {
    path,
    folder,
    options: merged(layers.map(({ options }) => options)),
    lists: merged(layers.map(({ lists }) => lists)),
    missing: layers.flatMap(({ missing }) => missing),
    references: references.map((each) => (each.endsWith('.json') ? each : join(each, 'tsconfig.json'))),
  };
});

export function describeMissing({ specifier }: MissingBase): { message: string; hint: string } {
  const isPath = isRelative(specifier) || isAbsolute(specifier);
  return {
    message: `"extends" names ${specifier}, which is not there, so TypeScript runs without the options in it`,
    hint: isPath
      ? 'put that file in place, or correct the path'
      : 'install that package as a dependency, or copy its options into this file',
  };
}
