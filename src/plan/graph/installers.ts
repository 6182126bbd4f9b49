// Reads the records that npm, pnpm and Yarn keep in node_modules, to tell whether a package is fully installed.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { readText } from '../../source/decode.js';
import { foldersAbove } from '../../source/location.js';

export interface Installed {
  /** The package's folder. */
  root: string;
  name: string;
  version: string | undefined;
}

/**
 * `finished`: `at` is when the installer recorded the package. `unfinished`: `sign` says what shows that. `unknown`: no
 * installer has put the package there.
 */
export type InstallProgress =
  | { state: 'finished'; at: number }
  | { state: 'unfinished'; sign: string }
  | { state: 'unknown' };

type Lists = (text: string, installed: Installed, project: string) => boolean;

/** Matches the folders, such as `.lodash-AbCd1234`, in which npm keeps old versions until an install has succeeded. */
const SET_ASIDE = /^\..+-[A-Za-z\d]{8}$/;

/** The version that a lock file of npm has for the folder. */
function lockedVersion(text: string | undefined, { root }: Installed, project: string): string | undefined {
  try {
    return JSON.parse(text ?? '').packages[relative(project, root).replaceAll(sep, '/')].version;
  } catch {
    return undefined;
  }
}

const npmLists: Lists = (text, installed, project) => lockedVersion(text, installed, project) === installed.version;

/** The file that each installer writes last, with a test of whether that file lists a package. */
const RECEIPTS: Record<string, Lists> = {
  '.package-lock.json': npmLists,
  '.pnpm/lock.yaml': (text, { name, version }) => text.includes(`${name}@${version}`),
  '.yarn-integrity': (text, { name, version }) => text.includes(`/${basename(name)}-${version}.tgz`),
  '.yarn-state.yml': (text, { name, version }) => text.includes(`${name}@npm:${version}`),
};

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

export class Installers {
  readonly #texts = new Map<string, string | undefined>();

  #read(path: string): string | undefined {
    if (!this.#texts.has(path)) this.#texts.set(path, readText(path));
    return this.#texts.get(path);
  }

  progressOf(installed: Installed): InstallProgress {
    const folders = [...foldersAbove(installed.root)].filter((folder) => basename(folder) === 'node_modules');
    // The record of a workspace's packages is in the root project.
    const everyFolder = [...foldersAbove(installed.root)].map((folder) => join(folder, 'node_modules'));
    for (const folder of installed.version === undefined ? [] : everyFolder)
      for (const [name, lists] of Object.entries(RECEIPTS)) {
        const path = join(folder, name);
        const text = this.#read(path);
        if (text !== undefined && lists(text, installed, dirname(folder)))
          return { state: 'finished', at: statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0 };
      }
    const sign = folders.map((folder) => this.#signOfWork(installed, folder)).find(Boolean);
    return sign ? { state: 'unfinished', sign } : { state: 'unknown' };
  }

  #signOfWork(installed: Installed, folder: string): string | undefined {
    const project = dirname(folder);
    const aside = [...namesIn(dirname(installed.root)), ...namesIn(folder)].find((name) => SET_ASIDE.test(name));
    const receipts = Object.keys(RECEIPTS).filter((name) => existsSync(join(folder, name)));
    const npmReceipt = this.#read(join(folder, '.package-lock.json'));
    if (aside && npmReceipt !== undefined) return `npm has not yet removed its folder ${aside}`;
    const wanted = lockedVersion(this.#read(join(project, 'package-lock.json')), installed, project);
    const isNpms = receipts.length === 0 || npmReceipt !== undefined;
    if (isNpms && wanted !== undefined && wanted === (installed.version ?? wanted))
      return 'package-lock.json lists it, and npm has not yet entered it in node_modules/.package-lock.json';
    if (receipts.length === 0 && this.#read(join(project, 'yarn.lock'))?.includes(`${installed.name}@`))
      return 'yarn.lock lists it, and Yarn has not yet written its record in node_modules';
    const isPnpms = existsSync(join(folder, '.pnpm')) && installed.root.includes(`${sep}.pnpm${sep}`);
    if (isPnpms && this.#read(join(project, 'pnpm-lock.yaml'))?.includes(`${installed.name}@${installed.version}`))
      return 'pnpm-lock.yaml lists it, and pnpm has not yet entered it in node_modules/.pnpm/lock.yaml';
    return undefined;
  }
}
