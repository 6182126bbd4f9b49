// Other releases of Node. They are kept in node_modules/.cache.
import { spawnSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, runOrExit } from './set-up.mjs';

const isAppleSilicon = process.platform === 'darwin' && process.arch === 'arm64';
/** The package `node` installs one of these with a script. */
const PACKAGE = `node-${isAppleSilicon ? 'bin-' : ''}${process.platform}-${process.arch}`;

/** It fails without micromamba, and for the releases that conda-forge has left out. */
function installFromCondaForge(version, folder) {
  const args = ['create', '--yes', '--prefix', folder, '--override-channels', '--channel', 'conda-forge'];
  const { status } = spawnSync('micromamba', [...args, `nodejs=${version}`], { stdio: 'ignore', timeout: 90_000 });
  if (status !== 0) rmSync(folder, { recursive: true, force: true });
  return status === 0;
}

function installFromNpm(version, folder) {
  const flags = ['--no-save', '--no-package-lock', '--ignore-scripts', '--no-audit', '--no-fund'];
  runOrExit('npm', ['install', '--prefix', folder, ...flags, `${PACKAGE}@${version}`]);
}

/** The path of the binary of a version such as `26` or `20.19.0`. npm's copy is a third party's, and so comes second. */
export function otherNode(version) {
  const folder = join(ROOT, 'node_modules/.cache', `node-${version}`);
  const installed = () =>
    ['bin/node', `node_modules/${PACKAGE}/bin/node`].map((path) => join(folder, path)).find(existsSync);
  if (!installed() && !installFromCondaForge(version, folder)) installFromNpm(version, folder);
  return installed();
}
