// `node --import moult/register ENTRY`
import { fileURLToPath } from 'node:url';
import { findProject } from './host/start-project.js';
import { start } from './host/start.js';

// With no entry there is nothing to update: Node reports the missing file, or runs its REPL or `--eval`.
const project = process.argv[1] ? findProject(process.argv[1]) : undefined;
// NODE_OPTIONS reaches the moult command too, which is not a program to update.
const command = fileURLToPath(new URL('cli/main.js', import.meta.url));
if (project && project.entry !== command) start(project, process.env.MOULT_NAME || undefined);
