// What `moult/register` does, once it has chosen the build.
import { delimiter, resolve } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { joinFleet } from '../fleet/sidecar.js';
import { trustOf } from '../host/control/trust.js';
import { exitUnlessStarted, hasStarted } from '../host/start.js';
import { findProject } from '../host/start-project.js';
import { pm2Launch } from '../launcher/pm2.js';
import { DEFAULT_CHECKPOINT_MS, SUPERVISED } from '../model/handover.js';
import { adoptHome } from '../store/home.js';
import { launch } from './launch.js';

const pm2 = pm2Launch(process.argv[1] ?? '');
// Without a project, Node reports the missing entry in its own words.
const project = findProject(pm2?.script ?? process.argv[1]);
if (pm2?.home) adoptHome(pm2.home);
const { MOULT_NAME: name, MOULT_STATE: file } = process.env;
const state = file ? { file: resolve(file), intervalMs: DEFAULT_CHECKPOINT_MS } : undefined;
const { MOULT_TRUST: keys = '', MOULT_SIGNED_ONLY: signedOnly, MOULT_POLICY: policy } = { ...process.env, ...pm2?.env };
const isFirst = project && isMainThread && !(SUPERVISED in process.env);
const paths = isFirst ? keys.split(delimiter).filter(Boolean) : [];
const trust = exitUnlessStarted(() => trustOf(paths, { signedOnly: signedOnly === '1', policy }));
if (isFirst && !hasStarted())
  exitUnlessStarted(() =>
    joinFleet(trust, { dir: project.dir, hasStateFile: Boolean(file) }, { ...process.env, ...pm2?.env }),
  );
if (project) launch(project, { isCommand: false, name: pm2?.name ?? (name || undefined), state, trust });
