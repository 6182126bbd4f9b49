// Reads a version of a program from disk, by following its imports from the entry.
import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { notesAtStart, storeTypescript } from '../../instrument/project.js';
import type { Finding } from '../../model/findings/finding.js';
import type { ModuleFile, Program } from '../../model/program.js';
import { isTypescript, locate, realFile } from '../../source/location.js';
import { migrationNames } from '../../source/project-files.js';
import { TsconfigError } from '../../source/typescript/config/tsconfig.js';
import { probe } from '../../source/typescript/resolve.js';
import { checkFiles, syntaxError } from './checks.js';
import { Disk, sourceFiles } from './disk.js';
import { goneDynamic, missingEntry, refusal } from './findings.js';
import { markTransient, renamedFiles } from './migrations.js';
import { checkPackages } from './packages.js';
import { RunningModules, type Running } from './running-modules.js';
import { jsonBases, savedFindings } from './saved.js';
import type { Edge } from './types.js';
import { GraphWalk } from './walk.js';

export interface FollowedProgram {
  program: Program;
  findings: Finding[];
}

const rootAt = (path: string, was?: ModuleFile): Edge => ({ path, query: was?.query ?? '', was, optional: false });

function realFolder(dir: string): string {
  return existsSync(dir) ? realpathSync(dir) : resolve(dir);
}

function findRoots(modules: RunningModules): { roots: Edge[]; findings: Finding[] } {
  const { dir, running } = modules;
  if (running.everyFile) {
    const roots = sourceFiles(dir).map((path) =>
      rootAt(
        path,
        modules.named(locate(path, dir).name).find(({ root }) => root),
      ),
    );
    return { roots, findings: [] };
  }
  const roots: Edge[] = [];
  const findings: Finding[] = [];
  for (const file of running.files.filter(({ root }) => root)) {
    const path = modules.relocate(file);
    if (path) roots.push(rootAt(path, file));
    else findings.push(file.entry ? missingEntry(file.name, dir) : goneDynamic(file, file.name));
  }
  return { roots, findings };
}

function walkUntilStable(
  roots: Edge[],
  disk: Disk,
  modules: RunningModules,
  renames: Map<string, ModuleFile>,
): GraphWalk {
  for (;;) {
    const walk = new GraphWalk(roots, disk, modules, renames);
    const found = walk.findRenames();
    if (found.length === 0) return walk;
    for (const [place, old] of found) renames.set(place, old);
  }
}

/** Turns a broken tsconfig.json into a finding, with `fallback` as the program, since nothing can then be resolved. */
function unlessBrokenConfig(fallback: Program, dir: string, follow: () => FollowedProgram): FollowedProgram {
  try {
    return follow();
  } catch (error) {
    if (!(error instanceof TsconfigError)) throw error;
    const place = { file: locate(error.path, dir).name, line: 1 };
    return {
      program: fallback,
      findings: [refusal('syntax-error', place, error.message, 'correct it, then update again')],
    };
  }
}

/**
 * Reads the new version of a running program from `folder`. Each file gets the id of the running module that it
 * replaces. Set `mayBeInstalling` if nothing has verified the folder, to check for half-installed packages.
 */
export function followProgram(running: Running, folder: string, { mayBeInstalling = false } = {}): FollowedProgram {
  const dir = realFolder(folder);
  const { conditions, lookup, checksContracts, everyFile } = running;
  return unlessBrokenConfig({ dir: running.dir, files: running.files }, dir, () => {
    const disk = new Disk(running);
    const modules = new RunningModules(running, dir, disk.resolver);
    const { roots, findings } = findRoots(modules);
    const pending = migrationNames(dir).filter((name) => !running.migrated?.includes(name));
    const paths = pending.flatMap((name) => realFile(resolve(dir, name)) ?? []);
    const walk = walkUntilStable(
      [...roots, ...paths.map((path) => rootAt(path))],
      disk,
      modules,
      renamedFiles(paths, disk, modules),
    );
    const vertices = [...walk.vertices.values()];
    const files = vertices.map(({ file }) => file);
    markTransient(files, paths);
    const notes = { migrated: [...(running.migrated ?? []), ...pending], typed: running.typed && storeTypescript(dir) };
    const program = { dir, files, conditions, lookup, checksContracts, everyFile, ...notes };
    const packages = mayBeInstalling ? checkPackages(vertices, disk, modules) : undefined;
    const checks = [
      ...checkFiles(vertices, disk, dir, packages?.whole),
      ...(packages?.findings ?? []),
      ...savedFindings(vertices, running.saved),
    ];
    return {
      program: { ...program, jsonBases: jsonBases(vertices, running.saved) },
      findings: [...checks, ...findings, ...walk.findings],
    };
  });
}

/** Reads a program that is not running from disk. Without an entry, imports are followed from every source file. */
export function readProgram(folder: string, entry?: string): FollowedProgram {
  const dir = realFolder(folder);
  const empty = { dir, files: [], everyFile: entry === undefined };
  const main = entry === undefined ? undefined : (realFile(resolve(dir, entry)) ?? probe(resolve(dir, entry)));
  if (entry !== undefined && main === undefined) return { program: empty, findings: [missingEntry(entry, dir)] };
  return unlessBrokenConfig(empty, dir, () => {
    const disk = new Disk();
    const roots = (main === undefined ? sourceFiles(dir) : [main]).map((path) => rootAt(path));
    const walk = new GraphWalk(
      roots,
      disk,
      new RunningModules({ ...empty, dormant: [] }, dir, disk.resolver),
      new Map(),
    );
    const vertices = [...walk.vertices.values()];
    const files = vertices.map(({ file }) =>
      file.path === main && file.root ? Object.assign(file, { entry: true }) : file,
    );
    const broken = vertices.flatMap((vertex) => syntaxError(vertex, disk) ?? []);
    const notes = notesAtStart(
      dir,
      files.some(({ path }) => isTypescript(path)),
    );
    return { program: { ...empty, files, ...notes }, findings: [...broken, ...walk.findings] };
  });
}
