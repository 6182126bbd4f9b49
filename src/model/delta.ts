// The files that differ between two versions. The command works them out, so that the length of a commit depends on the
// size of the update and not on that of the program.
import type { LinkKey, ModuleFile, Program } from './program.js';

/** How the files of a version differ from those that run. */
export interface Delta {
  dir: string;
  /** The files that are new, or have another text or path, or whose imports lead elsewhere. */
  files: ModuleFile[];
  /** The ids of known files that the version lacks. */
  gone: string[];
}

function sameLinks(a: ModuleFile['links'], b: ModuleFile['links']): boolean {
  const keys = Object.keys(a) as LinkKey[];
  return keys.length === Object.keys(b).length && keys.every((key) => a[key] === b[key]);
}

const sameMaps = (a: ModuleFile, b: ModuleFile): boolean => a.scriptMap === b.scriptMap && a.builtMap === b.builtMap;

function isSame(a: ModuleFile | undefined, b: ModuleFile): boolean {
  if (a?.path !== b.path || a.name !== b.name || a.root !== b.root || a.transient !== b.transient) return false;
  return a.hash === b.hash && a.script === b.script && sameMaps(a, b) && sameLinks(a.links, b.links);
}

export function deltaOf(running: Program & { dormant: ModuleFile[] }, next: Program): Delta {
  const before = new Map(running.files.map((file) => [file.id, file]));
  const kept = new Set(next.files.map(({ id }) => id));
  return {
    dir: next.dir,
    files: next.files.filter((file) => !isSame(before.get(file.id), file)),
    gone: [...running.files, ...running.dormant].map(({ id }) => id).filter((id) => !kept.has(id)),
  };
}
