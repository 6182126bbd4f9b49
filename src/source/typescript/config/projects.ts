// Finds the tsconfig file that governs a file, and the source that an output file is built from.
import { basename, dirname, join, relative, sep } from 'node:path';
import { isInside, isTypescript } from '../../location.js';
import { typescriptNames } from '../../project-files.js';
import { memoized } from '../memo.js';
import { readTsconfig, type Tsconfig } from './tsconfig.js';
import { typescriptMajor } from './version.js';

export function isDeclarationFile(path: string): boolean {
  return /\.d\.[cm]?ts$/.test(path);
}

function segmentPattern(segment: string): string {
  if (segment === '**') return '(?:/[^/]+)*';
  const escaped = segment.replace(/[.+^${}()|[\]\\]/g, '\\$&');
  return `/${escaped.replaceAll('?', '[^/]').replaceAll('*', '[^/]*')}`;
}

/** A pattern that names a folder also matches all that is in it. */
const globOf = memoized(
  (pattern) => new RegExp(`^${pattern.split(sep).filter(Boolean).map(segmentPattern).join('')}(?:/|$)`),
);

function matches(patterns: (string | undefined)[], path: string): boolean {
  const name = path.replaceAll(sep, '/').replace(/^\/*/, '/');
  return patterns.some((pattern) => pattern !== undefined && globOf(pattern).test(name));
}

function excludes({ lists, options }: Tsconfig, path: string): boolean {
  return matches(lists.exclude ?? [options.outDir, options.declarationDir], path);
}

function includes(project: Tsconfig, path: string): boolean {
  const { files, include = files ? [] : [project.folder] } = project.lists;
  return files?.includes(path) || (matches(include, path) && !excludes(project, path));
}

/** A project and those that it refers to, directly or not, the nearest first. */
export function withReferences(project: Tsconfig): Tsconfig[] {
  const found = new Set([project]);
  for (const { references } of found)
    for (const other of references.flatMap((path) => readTsconfig(path) ?? [])) found.add(other);
  return [...found];
}

const nearestIn = memoized((folder): Tsconfig | undefined => {
  // A package never takes its settings from the project that installed it.
  if (basename(folder) === 'node_modules') return undefined;
  const parent = dirname(folder);
  return readTsconfig(join(folder, 'tsconfig.json')) ?? (parent === folder ? undefined : nearestIn(parent));
});

export const projectOf = memoized((path): Tsconfig | undefined => {
  const nearest = nearestIn(dirname(path));
  if (!nearest || nearest.references.length === 0) return nearest;
  const projects = withReferences(nearest);
  // A file that no `files` or `include` names is compiled only as an import, so its project must list some other file.
  const mayImport = (project: Tsconfig): boolean => {
    const { files, include = files ? [] : [project.folder] } = project.lists;
    return include.length + (files?.length ?? 0) > 0 && isInside(project.folder, path) && !excludes(project, path);
  };
  return projects.find((project) => includes(project, path)) ?? projects.find(mayImport) ?? nearest;
});

const includedIn = memoized((config): string[] => {
  const project = readTsconfig(config);
  if (!project) return [];
  const { folder, lists } = project;
  const outside = (lists.include ?? []).filter((pattern) => !isInside(folder, pattern));
  const roots = [folder, ...outside.map((pattern) => pattern.replace(/[^/\\]*[*?].*/, ''))];
  const below = roots.flatMap((root) => typescriptNames(root).map((name) => join(root, name)));
  const named = [...(lists.files ?? []), ...outside.filter((pattern) => !/[*?]/.test(pattern))];
  return [...new Set([...named, ...below])].filter((path) => isTypescript(path) && includes(project, path));
});

/** The TypeScript files that a project's `files`, `include` and `exclude` select. */
export function filesOf({ path }: Tsconfig): string[] {
  return includedIn(path);
}

/** The source folder whose layout tsc repeats under `outDir`. */
function rootOf(project: Tsconfig): string {
  const { folder, options } = project;
  if (options.rootDir !== undefined) return options.rootDir;
  if (options.composite || (typescriptMajor(folder) ?? 0) >= 6) return folder;
  const sources = filesOf(project).filter((path) => !isDeclarationFile(path));
  let root = dirname(sources[0] ?? project.path);
  for (const path of sources) while (!isInside(root, path) && root !== dirname(root)) root = dirname(root);
  return root;
}

/** Where an output file would be if the project had no `outDir`. Undefined if the project does not build that file. */
export function besideSource(output: string, project: Tsconfig): string | undefined {
  const { outDir, declarationDir } = project.options;
  const folder = [declarationDir, outDir].find((each) => each !== undefined && isInside(each, output));
  if (folder !== undefined) return join(rootOf(project), relative(folder, output));
  return undefined;
}
