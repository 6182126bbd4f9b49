// The undocumented parts of Node's CommonJS loader that moult uses.
import Module from 'node:module';
import { dirname } from 'node:path';

/** A CommonJS module, with the members that Node leaves out of its documentation but keeps for hooks. */
export interface CommonjsModule extends NodeJS.Module {
  load(filename: string): void;
  _compile(content: string, filename: string, format?: string): unknown;
}

export type Parent = CommonjsModule | null | undefined;

interface Internals {
  new (id: string, parent?: Parent): CommonjsModule;
  prototype: CommonjsModule;
  _cache: Record<string, CommonjsModule | undefined>;
  _pathCache: Record<string, string>;
  _extensions: Record<string, ((module: CommonjsModule, filename: string) => void) | undefined>;
  _load(request: string, parent: Parent, isMain?: boolean, ...rest: unknown[]): unknown;
  _resolveFilename(request: string, parent: Parent, isMain?: boolean, options?: { paths?: string[] }): string;
  _findPath(request: string, paths: string[] | null, isMain: boolean): string | false;
  _nodeModulePaths(folder: string): string[];
}

export const internals = Module as unknown as Internals;

/** Tells a module where its file now is. */
export function relocate(module: CommonjsModule, path: string): void {
  if (module.id === module.filename) module.id = path;
  module.filename = path;
  module.path = dirname(path);
  module.paths = internals._nodeModulePaths(module.path);
}
