// Stores which files each thread of a program runs, so that a worker that starts later can load the same, and be rolled
// back.
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Program } from '../../model/program.js';
import { hashOf, readWhole, writeWhole } from '../../store/contents.js';

/**
 * The id of the code that a program starts with. Each update makes a new id, and a rollback returns to an earlier one.
 */
export const FIRST_MANIFEST = 'first';

export class VersionManifests {
  constructor(readonly folder: string) {}

  /** Returns the manifest's name. Threads that run the same files share one. */
  write(manifestKey: string, list: Program): string | undefined {
    const text = JSON.stringify(list);
    const name = `${manifestKey}.${hashOf(text)}.json`;
    try {
      writeWhole(join(this.folder, name), text);
      return name;
    } catch {
      // A full disk must not stop the program. A later worker then reads its files from disk.
      return undefined;
    }
  }

  /** Reads all the manifests of one version. The one whose name is `first` leads, and so wins where two differ. */
  read(manifestKey: string, first?: string): Program[] {
    const names = this.#names().filter((name) => name.startsWith(`${manifestKey}.`));
    return names.toSorted((a, b) => Number(b === first) - Number(a === first)).flatMap((name) => this.#parse(name));
  }

  remove(name: string): void {
    try {
      rmSync(join(this.folder, name), { force: true });
    } catch {
      // It goes with the folder, when the program ends.
    }
  }

  keepOnly(manifestKeys: string[]): void {
    for (const name of this.#names()) if (!manifestKeys.includes(name.split('.')[0])) this.remove(name);
  }

  #parse(name: string): Program[] {
    try {
      return [JSON.parse(readWhole(join(this.folder, name)) ?? '') as Program];
    } catch {
      return [];
    }
  }

  #names(): string[] {
    try {
      return readdirSync(this.folder).filter((name) => name.endsWith('.json'));
    } catch {
      return [];
    }
  }
}
