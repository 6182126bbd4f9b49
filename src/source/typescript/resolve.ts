// Resolves specifiers by TypeScript's rules: `paths`, left-out extensions, `.js` for `.ts`, and outputs for sources.
import { dirname, extname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { LinkKind } from '../../model/program.js';
import { isInside, isPackaged, isRelative, isTypescript, realFile } from '../location.js';
import { bestMatch, entriesIn, mappedTargets, packageFor, subpathOf } from './config/packages.js';
import { besideSource, isDeclarationFile, projectOf, withReferences } from './config/projects.js';
import type { Tsconfig } from './config/tsconfig.js';

const SOURCES: Record<string, string[] | undefined> = {
  '.js': ['.ts', '.tsx'],
  '.jsx': ['.tsx'],
  '.mjs': ['.mts'],
  '.cjs': ['.cts'],
};

export function firstFile(paths: Iterable<string>): string | undefined {
  for (const path of paths) {
    const found = realFile(path);
    if (found) return found;
  }
  return undefined;
}

/** The TypeScript files that compile to a path. */
export function sourcesOf(path: string): string[] {
  return SOURCES[extname(path)]?.map((extension) => path.replace(/\.\w+$/, extension)) ?? [];
}

function* candidates(path: string, sourceFirst: boolean): Generator<string> {
  const extensions = sourceFirst ? ['.ts', '.tsx', '.js', '.json'] : ['.js', '.ts', '.tsx', '.json'];
  function* asFile(file: string): Generator<string> {
    yield* sourceFirst ? [...sourcesOf(file), file] : [file, ...sourcesOf(file)];
    yield* extensions.map((extension) => file + extension);
  }
  if (!path.endsWith(sep)) yield* asFile(path);
  for (const main of entriesIn(path, ['main'])) {
    yield* asFile(main);
    yield* asFile(join(main, 'index'));
  }
  yield* extensions.map((extension) => join(path, `index${extension}`));
}

/**
 * The file that TypeScript means by a path, which may lack its extension or have that of the compiled file. In the
 * project a source wins over a stale build beside it. In a package that ships both, the build wins.
 */
export function probe(path: string, sourceFirst = !isPackaged(path)): string | undefined {
  return firstFile(candidates(path, sourceFirst));
}

/** The paths that a specifier may mean without the help of a package.json. A folder may end in a separator. */
export function pathsFor(specifier: string, importer: string, project: Tsconfig | undefined): string[] {
  const { paths = {}, baseUrl, pathsBase = '', rootDirs = [] } = project?.options ?? {};
  if (isRelative(specifier) || isAbsolute(specifier)) {
    const path = resolve(dirname(importer), specifier);
    const [root] = rootDirs.filter((each) => isInside(each, path)).sort((a, b) => b.length - a.length);
    const merged = root === undefined ? [] : rootDirs.map((each) => join(each, relative(root, path)));
    return [path, ...merged].map((each) => (/(?:^|\/)\.{0,2}$/.test(specifier) ? each + sep : each));
  }
  const match = bestMatch(specifier, paths);
  const targets = match?.value.map((target) => target.replace('*', () => match.star)) ?? [];
  const mapped = targets.map((target) => resolve(baseUrl ?? pathsBase, target));
  // A pattern such as `"*": ["node_modules/*"]` names what Node finds by better rules.
  const aliases = mapped.filter((path) => !path.endsWith(join(sep, 'node_modules', specifier)));
  return baseUrl ? [...aliases, join(baseUrl, specifier)] : aliases;
}

/** The source file from which one of the projects builds `output`. */
export function builtFrom(output: string, projects: Tsconfig[]): string | undefined {
  const asScript = output.replace(/\.d\.([cm]?)ts$/, '.$1js');
  for (const project of projects) {
    const path = besideSource(asScript, project);
    const found = path && probe(path, true);
    if (found) return found;
  }
  return undefined;
}

function inReferences(path: string, references: Tsconfig[]): string | undefined {
  if (references.length === 0) return undefined;
  return [path, ...entriesIn(path, ['main'])].map((each) => builtFrom(each, references)).find(Boolean);
}

/** What a path in a package.json means. `own` are the projects that `tsc --build` would bring up to date first. */
function sourceOfTarget(target: string, own: Tsconfig[]): string | undefined {
  const rebuilt = builtFrom(target, own);
  if (rebuilt) return rebuilt;
  const home = projectOf(target);
  const found = probe(target, home !== undefined && own.includes(home));
  if (found) return isTypescript(found) ? found : undefined;
  return home && builtFrom(target, withReferences(home));
}

/** The source behind a `#` import, a package's own name, or a package of the workspace. */
function inWorkspace(specifier: string, importer: string, conditions: string[], own: Tsconfig[]): string | undefined {
  const found = packageFor(specifier, importer);
  if (!found || (isPackaged(found.root) && !specifier.startsWith('#'))) return undefined;
  const subpath = subpathOf(specifier);
  const unmapped = (): string[] =>
    subpath === '.' ? [...entriesIn(found.root, ['main']), join(found.root, 'index.js')] : [join(found.root, subpath)];
  const [target] = mappedTargets(specifier, found, conditions) ?? unmapped();
  if (target === undefined) return undefined;
  if (isAbsolute(target)) return sourceOfTarget(target, own);
  return target.startsWith('#') ? undefined : inWorkspace(target, join(found.root, 'package.json'), conditions, own);
}

/** Whether the importer uses `import` or `require`, and the export conditions on Node's command line. */
export interface ResolveRequest {
  kind: LinkKind;
  conditions: string[];
}

/**
 * Resolves by the rules that TypeScript adds to Node's. For a TypeScript importer, callers try them before Node's. For
 * any other importer they come last and find only TypeScript, so that a JavaScript program fails as on plain Node.
 */
export function resolveTypescript(
  specifier: string,
  importer: string,
  { kind, conditions }: ResolveRequest = { kind: 'require', conditions: [] },
): string | undefined {
  const isTyped = isTypescript(importer);
  const project = isTyped ? projectOf(importer) : undefined;
  const own = project ? withReferences(project) : [];
  for (const path of pathsFor(specifier, importer, project)) {
    const rebuilt = inReferences(path, own.slice(1));
    // With no tsconfig.json nothing is built, so `./a.js` means that very file if it exists, as it does for Node.
    const found = rebuilt ?? probe(path, !isPackaged(path) && (project !== undefined || !isTyped));
    if (found && !isDeclarationFile(found)) return isTyped || isTypescript(found) ? found : undefined;
  }
  if (isRelative(specifier) || isAbsolute(specifier) || /^\w+:|^$/.test(specifier)) return undefined;
  return inWorkspace(specifier, importer, ['node', 'node-addons', 'module-sync', kind, ...conditions], own);
}
