// `node --import moult/register ENTRY`. It is bundled by itself, like the command.
import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { chooseBuild, distOf, exitIf } from './launcher/choose-build.js';
import { pm2Launch } from './launcher/pm2.js';
import { programProblem } from './launcher/unsupported.js';
import { isCommand } from './store/build.js';
import { adoptHome } from './store/home.js';

function start(main: string): void {
  const problem = programProblem();
  // A worker whose own Node flags rule moult out runs without it. An update then warns of that worker.
  if (problem && !isMainThread) return;
  exitIf(problem);
  // NODE_OPTIONS reaches the moult command too, which is not a program to update.
  if (existsSync(main) && isCommand(realpathSync(main))) return;
  const home = pm2Launch(main)?.home;
  if (home) adoptHome(home);
  createRequire(import.meta.url)(join(chooseBuild(distOf(import.meta.url, '.')), 'service/register.js'));
}

// With no entry there is nothing to update: Node runs its REPL or `--eval`.
if (process.argv[1]) start(process.argv[1]);
