// Where moult's own files are.
import { readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { buildIn, noteBuild } from './build.js';

// This module is one folder deep in `build`, and so is its chunk in `dist`.
const DIST = dirname(dirname(fileURLToPath(import.meta.url)));
export const OWN_FOLDER = DIST + sep;
export const OWN_URL = pathToFileURL(OWN_FOLDER).href;
export const OWN_BUILD = buildIn(DIST) ?? 'unknown';
/** Where the package manager has put moult. `OWN_FOLDER` is usually a copy of it. */
export const INSTALLED_FOLDER = noteBuild({ running: DIST, installed: DIST }).installed + sep;

/** Where `import 'moult'` leads. It counts as a built-in, because no update replaces it. */
export const OWN_LINK = 'node:moult';
export const OWN_INDEX = join(OWN_FOLDER, 'index.js');
export const OWN_COMMAND = join(OWN_FOLDER, 'cli/main.js');

export function isOwn(path: string): boolean {
  return path.startsWith(OWN_FOLDER) || path.startsWith(INSTALLED_FOLDER);
}

/** moult's `package.json`. */
export function ownManifest(): { version: string; description: string; engines: { node: string } } {
  return JSON.parse(readFileSync(join(DIST, '../package.json'), 'utf8'));
}
