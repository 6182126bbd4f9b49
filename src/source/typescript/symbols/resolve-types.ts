// Finds the file in which tsc looks up what a module declares.
import { isBuiltin } from 'node:module';
import { isAbsolute, join, relative, sep } from 'node:path';
import { declaredFormat } from '../../format.js';
import { isRelative, isTypescript, packageOf } from '../../location.js';
import {
  bestMatch,
  entriesIn,
  installedPackage,
  isRecord,
  mappedTargets,
  type PackageFolder,
  packageFor,
  subpathOf,
} from '../config/packages.js';
import { isDeclarationFile, projectOf } from '../config/projects.js';
import { firstFile, pathsFor, probe, resolveTypescript, sourcesOf } from '../resolve.js';

const EXTENSIONS = ['.ts', '.tsx', '.d.ts'];
const ENTRY_FIELDS = ['types', 'typings', 'main'];

function asFile(path: string): string[] {
  if (isTypescript(path)) return [path];
  const declaration = path.replace(/\.([cm]?)jsx?$/, '.d.$1ts');
  const named = declaration === path ? [] : [...sourcesOf(path), declaration];
  return [...named, ...EXTENSIONS.map((extension) => path + extension)];
}

function* candidates(paths: string[]): Generator<string> {
  for (const path of paths) {
    yield* asFile(path);
    for (const entry of entriesIn(path, ENTRY_FIELDS)) yield* [...asFile(entry), ...asFile(join(entry, 'index'))];
    yield* asFile(join(path, 'index'));
  }
}

/** Follows `typesVersions`. Ranges with an upper bound are for old compilers. */
function redirected(path: string, { root, manifest: { typesVersions } }: PackageFolder): string[] {
  const tables = isRecord(typesVersions) ? Object.entries(typesVersions) : [];
  const table = tables.find(([range]) => !range.includes('<'))?.[1];
  const match = isRecord(table) ? bestMatch(relative(root, path).replaceAll(sep, '/'), table) : undefined;
  if (!match || !Array.isArray(match.value)) return [];
  return match.value.map((target) =>
    join(
      root,
      String(target).replace('*', () => match.star),
    ),
  );
}

function inPackage(specifier: string, found: PackageFolder | undefined, conditions: string[]): string | undefined {
  if (!found) return undefined;
  const targets = mappedTargets(specifier, found, conditions) ?? [];
  const mapped = firstFile(candidates(targets.filter((target) => isAbsolute(target))));
  if (mapped) return mapped;
  if (specifier.startsWith('#')) {
    const other = targets.find((target) => !isAbsolute(target) && !target.startsWith('#'));
    return other && inPackages(other, join(found.root, 'package.json'), conditions);
  }
  // The older `moduleResolution` ignores `exports`, so the package's files are also tried directly.
  const subpath = subpathOf(specifier);
  const paths = subpath === '.' ? entriesIn(found.root, ENTRY_FIELDS) : [];
  paths.push(join(found.root, subpath === '.' ? 'index' : subpath));
  return firstFile(candidates(paths.flatMap((path) => [...redirected(path, found), path])));
}

function inPackages(specifier: string, importer: string, conditions: string[]): string | undefined {
  const typesName = `@types/${packageOf(specifier).replace(/^@(.*?)\//, '$1__')}`;
  return (
    inPackage(specifier, packageFor(specifier, importer), conditions) ??
    inPackage(specifier, installedPackage(typesName, importer), conditions)
  );
}

export function resolveTypes(specifier: string, importer: string): string | undefined {
  if (isBuiltin(specifier)) return undefined;
  const project = projectOf(importer);
  const kind = declaredFormat(importer) === 'module' ? 'import' : 'require';
  const conditions = project?.options.customConditions ?? [];
  const source = isDeclarationFile(importer) ? undefined : resolveTypescript(specifier, importer, { kind, conditions });
  if (source !== undefined && isTypescript(source)) return source;
  const found = firstFile(candidates(pathsFor(specifier, importer, project)));
  if (found || isRelative(specifier) || isAbsolute(specifier)) return found;
  return inPackages(specifier, importer, ['types', 'node', kind, ...conditions]);
}

/** Whether a module exists when the program runs. With `byNode`, only what Node's own `import` finds counts. */
export function canLoad(specifier: string, importer: string, byNode: boolean): boolean {
  if (!byNode && resolveTypescript(specifier, importer) !== undefined) return true;
  if (isRelative(specifier) || isAbsolute(specifier))
    return firstFile(pathsFor(specifier, importer, undefined)) !== undefined;
  const found = packageFor(specifier, importer);
  if (!found) return false;
  const targets = mappedTargets(specifier, found, ['node', 'module-sync', 'import', ...(byNode ? [] : ['require'])]);
  if (targets?.[0] !== undefined && !isAbsolute(targets[0])) return true;
  const path = targets ? firstFile(targets.slice(0, 1)) : probe(join(found.root, subpathOf(specifier)), false);
  return path !== undefined && !isDeclarationFile(path);
}
