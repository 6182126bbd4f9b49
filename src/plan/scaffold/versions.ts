// The two versions that a migration is written between.
import type { ModuleFile, Program, RunningProgram } from '../../model/program.js';
import { isTypescript } from '../../source/location.js';
import { MIGRATIONS } from '../../source/project-files.js';
import { Linker } from '../link/exports.js';
import { foreignNames } from '../link/foreign-names.js';
import { inOrder, ModuleVersion } from '../match/module-version.js';
import { isScript, type Script, Scripts } from '../script.js';
import type { ShapeVersion } from '../state/field-diff.js';
import { ClassIndex } from '../state/object-makers.js';
import { ProjectTypes } from '../state/types.js';
import { Usage } from '../state/usage.js';

export interface TypedVersion extends ShapeVersion {
  types: ProjectTypes;
  /** The project's scripts that the other version lacks, or has in another text. */
  edited: Script[];
}

export interface MigrationVersions {
  before: TypedVersion;
  after: TypedVersion;
}

/** The store keys of the TypeScript modules. They exist even if the program did not record `typed` when it started. */
function typedModules({ files }: Scripts): Record<string, string> {
  const typed = [...files.values()].filter(({ project, path }) => project && isTypescript(path));
  return Object.fromEntries(typed.map(({ name, hash }) => [name, hash]));
}

function versionOf(scripts: Scripts, typed: Program['typed'], edited: ModuleFile[]): TypedVersion {
  const isOwn = (file: ModuleFile): boolean =>
    file.project && !file.transient && !file.name.startsWith(`${MIGRATIONS}/`) && isScript(file);
  return {
    classIndex: new ClassIndex(scripts, new Linker(scripts, foreignNames(scripts))),
    usage: new Usage(scripts),
    moduleOf: ({ script }) => new ModuleVersion(script, inOrder(script)),
    types: new ProjectTypes({ ...typedModules(scripts), ...typed }),
    edited: edited.filter(isOwn).map(({ id }) => scripts.get(id)),
  };
}

export function versionsOf(running: RunningProgram, target: Program): MigrationVersions {
  const before = new Scripts([...running.dormant, ...running.files]);
  const after = new Scripts(target.files, before);
  const differsIn = (other: Scripts, { id, hash }: ModuleFile): boolean => other.files.get(id)?.hash !== hash;
  // A module that has not run holds no data.
  const loaded = running.files.filter(({ id }) => running.loaded?.includes(id) ?? true);
  // The old version may be kept in a folder inside the new one. The files there are not part of the new version.
  const isCopy = ({ path }: ModuleFile): boolean =>
    running.dir.startsWith(`${target.dir}/`) && path.startsWith(`${running.dir}/`);
  const old = loaded.filter((file) => differsIn(after, file));
  const next = target.files.filter((file) => differsIn(before, file) && !isCopy(file));
  return { before: versionOf(before, running.typed, old), after: versionOf(after, target.typed, next) };
}

export function scriptIn({ classIndex: { scripts } }: ShapeVersion, id: string): Script | undefined {
  return isScript(scripts.files.get(id)) ? scripts.get(id) : undefined;
}
