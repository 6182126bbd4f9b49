// Chooses the copy of moult to run from. `moult run` and `moult/register` do this before they load anything else.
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

/**
 * The `dist` folder, at `relativePath` from the module at `url`. Under `--preserve-symlinks-main`, `url` may be a
 * symlink.
 */
export function distOf(url: string, relativePath: string): string {
  return join(dirname(realpathSync(fileURLToPath(url))), relativePath);
}

function keptOrInstalled(installed: string): string {
  try {
    return keepBuild(installed);
  } catch (error) {
    // If the home cannot be used at all, a later stage of the start reports that.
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
