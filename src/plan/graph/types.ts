// The module graph of a new version while it is being built.
import type { LinkKey, ModuleFile } from '../../model/program.js';
import type { RunnableFile } from './disk.js';

/** A module of the target version. */
export interface Vertex {
  file: ModuleFile;
  reading: RunnableFile;
  /** The running or dormant module that it continues. */
  old: ModuleFile | undefined;
  /** Whether it is new, and only reached by code of a package that may never run. */
  optional: boolean;
}

/** An import of a file whose module is yet to be decided. The edge to a root has no `from`. */
export interface Edge {
  from?: { vertex: Vertex; key: LinkKey };
  path: string;
  query: string;
  /** Where it led in the running version. */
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
