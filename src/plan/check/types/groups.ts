// Divides a version's files among the tsconfig files that govern them.
import { dirname, join, relative, sep } from 'node:path';
import { foldersAbove, isTypescript } from '../../../source/location.js';
import { MIGRATIONS } from '../../../source/project-files.js';
import type { Compiler, Config } from './compiler.js';
import { existsIn, type CheckedVersion } from './version.js';

/** Files that are checked together. */
export interface FileGroup {
  folder: string;
  /** Distinguishes this group from others in the same folder. */
  label: string;
  config: Config | undefined;
  /** Whether its modules are migrations in JavaScript, which are checked only if they have `// @ts-check`. */
  javascript: boolean;
  modules: string[];
  /**
   * Declaration files, and the other files that the tsconfig includes, which the program may load by a computed name.
   */
  others: string[];
}

const DECLARATION = /\.d\.[cm]?ts$/;
const TEST = /(?:^|\/)(?:tests?|__tests__|__mocks__)\/|\.(?:test|spec)\.\w+$/;

function configFor(path: string, version: CheckedVersion, compiler: Compiler): string | undefined {
  const above = [...foldersAbove(path)].map((folder) => join(folder, 'tsconfig.json'));
  const nearest = above.find((each) => existsIn(version, each));
  const candidates = new Set(nearest === undefined ? [] : [nearest]);
  for (const candidate of candidates) {
    const { files, references } = compiler.config(candidate);
    if (files.has(path)) return candidate;
    for (const each of references) if (existsIn(version, each)) candidates.add(each);
  }
  return nearest;
}

/**
 * The group's `others`. Leaves out tests, and migrations, since those that have run describe versions that are gone.
 */
function othersOf(config: Config | undefined, { dir, stored }: CheckedVersion, javascript: boolean): string[] {
  return [...(config?.files ?? stored.keys())].filter((path) => {
    const name = relative(dir, path).replaceAll(sep, '/');
    if (name.startsWith(`${MIGRATIONS}/`)) return false;
    return DECLARATION.test(name) || (config && !javascript && stored.has(path) && !TEST.test(name));
  });
}

export function groupsOf(version: CheckedVersion, compiler: Compiler): FileGroup[] {
  const groups = new Map<string, FileGroup>();
  for (const module of version.modules) {
    const path = configFor(module, version, compiler);
    const javascript = !isTypescript(module);
    const label = [path && relative(version.dir, path), javascript].join();
    let group = groups.get(label);
    if (!group) {
      const config = path === undefined ? undefined : compiler.config(path);
      const folder = path === undefined ? version.dir : dirname(path);
      const others = othersOf(config, version, javascript);
      group = { folder, label, config, javascript, modules: [], others };
      groups.set(label, group);
    }
    group.modules.push(module);
  }
  return [...groups.values()];
}
