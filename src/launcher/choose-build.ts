// What `moult run` and `moult/register` do before any other file of moult's is loaded.
import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../base/errors.js';
import { loadedBuild, noteBuild } from '../store/build.js';
import { HomeError } from '../store/home.js';
import { keepBuild } from './kept-build.js';

export function exitIf(problem: string | undefined): void {
  if (problem === undefined) return;
  process.stderr.write(`error: ${problem}\n`);
  process.exit(1);
}

/** `way` leads from the folder of the module at `url` to `dist`. Under `--preserve-symlinks-main` that URL may be a link's. */
export function distOf(url: string, relativePath: string): string {
  return join(dirname(realpathSync(fileURLToPath(url))), relativePath);
}

function keptOrInstalled(installed: string): string {
  try {
    return keepBuild(installed);
  } catch (error) {
    // The start goes on to report a home that cannot be used at all.
    if (error instanceof HomeError) return installed;
    process.stderr.write(
      `warning: moult cannot keep a copy of itself in its home (${messageOf(error)}), so ${dirname(installed)} must stay as it is while this program runs\n`,
    );
    return installed;
  }
}

/** The `dist` folder that the rest of moult is to be loaded from. */
export function chooseBuild(installed: string): string {
  return (loadedBuild() ?? noteBuild({ running: keptOrInstalled(installed), installed })).running;
}
