// Finds the packages that moult depends on, wherever a package manager has put them, and lays them out as npm would.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';

export interface Dependency {
  /** The chain of package names that leads from moult to this one. */
  via: string[];
  version: string;
  /** Its folder inside the copy. */
  path: string;
  /** moult's direct dependencies that need it. */
  neededBy: string[];
}

interface DependencyLists {
  version: string;
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
}

export function packageJsonIn(folder: string): DependencyLists {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

function findPackage(name: string, from: string): string | undefined {
  const folder = join(from, 'node_modules', name);
  if (existsSync(join(folder, 'package.json'))) return realpathSync.native(folder);
  return dirname(from) === from ? undefined : findPackage(name, dirname(from));
}

/** The package's folder in the installation of moult at `root`, if that has exactly this version. */
export function sourceOf({ via, version }: Dependency, root: string): string | undefined {
  const folder = via.reduce<string | undefined>((from, name) => from && findPackage(name, from), root);
  return folder && packageJsonIn(folder).version === version ? folder : undefined;
}

/** A package's installed dependencies. Missing ones are left out: most are binaries for other platforms. */
function installedFor(folder: string): [name: string, source: string][] {
  const { dependencies, optionalDependencies } = packageJsonIn(folder);
  return Object.keys({ ...dependencies, ...optionalDependencies }).flatMap((name): [string, string][] => {
    const source = findPackage(name, folder);
    return source === undefined ? [] : [[name, source]];
  });
}

/** All packages that moult needs. Each comes before those that are nested in its folder. */
export function dependenciesOf(root: string): Dependency[] {
  const direct = installedFor(root);
  const hoisted = new Map(direct);
  const byPath = new Map<string, Dependency>();
  function visit(name: string, source: string, via: string[], parent: string): void {
    if (!hoisted.has(name)) hoisted.set(name, source);
    const path = join(hoisted.get(name) === source ? '' : parent, 'node_modules', name);
    const dependency = byPath.get(path) ?? { via, version: packageJsonIn(source).version, path, neededBy: [] };
    byPath.set(path, dependency);
    if (dependency.neededBy.includes(via[0])) return;
    dependency.neededBy.push(via[0]);
    for (const [inner, folder] of installedFor(source))
      if (!via.includes(inner)) visit(inner, folder, [...via, inner], path);
  }
  for (const [name, source] of direct) visit(name, source, [name], '');
  return [...byPath.values()];
}
