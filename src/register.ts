// `node --import moult/register ENTRY`
import { resolve } from 'node:path';
import { launch } from './handover/launch.js';
import { pm2Launch } from './host/pm2.js';
import { findProject } from './host/start-project.js';
import { DEFAULT_CHECKPOINT_MS } from './model/handover.js';
import { adoptHome } from './model/home.js';
import { OWN_COMMAND } from './source/location.js';

const pm2 = pm2Launch(process.argv[1] ?? '');
// With no entry there is nothing to update: Node reports the missing file, or runs its REPL or `--eval`.
const main = pm2?.script ?? process.argv[1];
const project = main ? findProject(main) : undefined;
// NODE_OPTIONS reaches the moult command too, which is not a program to update.
const isProgram = project && project.entry !== OWN_COMMAND;
if (pm2?.home) adoptHome(pm2.home);
const { MOULT_NAME: name, MOULT_STATE: file } = process.env;
const state = file ? { file: resolve(file), intervalMs: DEFAULT_CHECKPOINT_MS } : undefined;
if (isProgram) launch(project, { isCommand: false, name: pm2?.name ?? (name || undefined), state });
