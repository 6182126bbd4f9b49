// The module graph of a new version while it is being built.
import type { LinkKey, ModuleFile } from '../../model/program.js';
import type { RunnableFile } from './disk.js';

/** A module of the target version. */
export interface Vertex {
  file: ModuleFile;
  reading: RunnableFile;
  /** The module in the program that it is a new version of. An earlier update may have dropped that module. */
  old: ModuleFile | undefined;
  /** Whether it is new, and only a package's lazy or caught request leads to it, so that it may never be loaded. */
  optional: boolean;
}

/** An import whose file is known, but not yet which module that is. The edge to an entry or migration has no `from`. */
export interface Edge {
  from?: { vertex: Vertex; key: LinkKey };
  path: string;
  query: string;
  /** The module that the import led to in the running version. */
  was: ModuleFile | undefined;
  optional: boolean;
}

/** A key for a file as it is imported. The same path with another query is another module. */
export function placeOf({ path, query = '' }: { path: string; query?: string }): string {
  return `${path}\0${query}`;
}

export function isChanged({ file, old }: Vertex): boolean {
  return old?.script !== file.script || old.format !== file.format;
}
