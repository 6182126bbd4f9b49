// `node --import moult/register ENTRY`
import { delimiter, resolve } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { joinFleet } from './fleet/sidecar.js';
import { exitUnlessStarted, hasStarted } from './host/start.js';
import { trustOf } from './host/trust.js';
import { launch } from './service/launch.js';
import { pm2Launch } from './host/pm2.js';
import { findProject } from './host/start-project.js';
import { DEFAULT_CHECKPOINT_MS, KEPT } from './model/handover.js';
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
const { MOULT_TRUST: keys = '', MOULT_SIGNED_ONLY: signedOnly, MOULT_POLICY: policy } = { ...process.env, ...pm2?.env };
const isFirst = isProgram && isMainThread && !(KEPT in process.env);
const paths = isFirst ? keys.split(delimiter).filter(Boolean) : [];
const trust = exitUnlessStarted(() => trustOf(paths, { signedOnly: signedOnly === '1', policy }));
if (isFirst && !hasStarted())
  exitUnlessStarted(() =>
    joinFleet(trust, { dir: project.dir, hasStateFile: Boolean(file) }, { ...process.env, ...pm2?.env }),
  );
if (isProgram) launch(project, { isCommand: false, name: pm2?.name ?? (name || undefined), state, trust });
