// Adds a large dependency, such as TypeScript, to the copy of moult that this process runs from, when it is needed.
import { realpathSync } from 'node:fs';
import { sep } from 'node:path';
import { buildIn } from '../store/build.js';
import { completeBuild, installationOf, type KeptBuild, keptBuild } from './kept-build.js';

/** The kept build that `dist` is part of. Undefined if `dist` is an installation, or the copy is gone. */
export function copyAt(dist: string): KeptBuild | undefined {
  try {
    const build = keptBuild(buildIn(dist) ?? '');
    return build && dist.startsWith(realpathSync(build.folder) + sep) ? build : undefined;
  } catch {
    return undefined;
  }
}

/** `prefix` is the start of the package's name. */
export function providePackages(dist: string, prefix?: string): void {
  const build = copyAt(dist);
  const installed = build && installationOf(build.folder);
  if (build && installed) completeBuild(build, installed, prefix);
}
