// Finds the files that have probably moved, where an update cannot tell that by itself.
import type { ModuleFile, Program } from '../../model/program.js';
import type { Script } from '../script.js';
import { makersIn } from '../state/object-makers.js';
import { overlap, pairUp } from './pairing.js';
import { holdsData, variablesIn } from './start-up-variables.js';
import { scriptIn, type MigrationVersions } from './versions.js';

const MIN_OVERLAP = 0.5;

function declaredNames({ outline }: Script): string[] {
  const own = [...outline.top.bindings.values()].filter(({ kind, declaration }) => kind !== 'import' && declaration);
  return own.map(({ name }) => name);
}

/** A class is matched by its name in any file, so a rename of a file matters only for its variables. */
function hasState(script: Script): boolean {
  return [...variablesIn(script).values()].some(holdsData);
}

function similarity(old: Script, next: Script): number {
  const names = (script: Script): string[] => [...declaredNames(script), ...makersIn(script).map(({ name }) => name)];
  const shared = overlap(names(old), names(next));
  return old.file.format === next.file.format && shared >= MIN_OVERLAP ? shared : 0;
}

export function renamedFiles({ before, after }: MigrationVersions): [ModuleFile, ModuleFile][] {
  const gone = before.edited.filter((script) => !scriptIn(after, script.file.id) && hasState(script));
  const come = after.edited.filter(({ file }) => !scriptIn(before, file.id));
  return pairUp(gone, come, similarity).map(([old, next]) => [old.file, next.file]);
}

/** The program as an update will see it once a migration states the renames. */
export function withRenames(program: Program, pairs: [ModuleFile, ModuleFile][]): Program {
  const ids = new Map(pairs.map(([old, next]) => [next.id, old.id]));
  const idOf = (id: string): string => ids.get(id) ?? id;
  const files = program.files.map((file) => ({
    ...file,
    id: idOf(file.id),
    links: Object.fromEntries(Object.entries(file.links).map(([key, id]) => [key, id && idOf(id)])),
  }));
  return { ...program, files };
}
