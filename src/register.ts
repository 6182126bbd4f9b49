// `node --import moult/register ENTRY`
import { fileURLToPath } from 'node:url';
import { pm2Launch } from './host/pm2.js';
import { findProject } from './host/start-project.js';
import { start } from './host/start.js';
import { adoptHome } from './model/home.js';

const pm2 = pm2Launch(process.argv[1] ?? '');
// With no entry there is nothing to update: Node reports the missing file, or runs its REPL or `--eval`.
const main = pm2?.script ?? process.argv[1];
const project = main ? findProject(main) : undefined;
// NODE_OPTIONS reaches the moult command too, which is not a program to update.
const command = fileURLToPath(new URL('cli/main.js', import.meta.url));
if (pm2?.home) adoptHome(pm2.home);
if (project && project.entry !== command) start(project, pm2?.name ?? (process.env.MOULT_NAME || undefined));
