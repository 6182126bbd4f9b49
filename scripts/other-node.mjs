// Other releases of Node, from npm. They are kept in node_modules/.cache.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, runOrExit } from './set-up.mjs';

const isAppleSilicon = process.platform === 'darwin' && process.arch === 'arm64';
/** The package `node` installs one of these with a script. */
const PACKAGE = `node-${isAppleSilicon ? 'bin-' : ''}${process.platform}-${process.arch}`;

/** The path of the binary of a version such as `26` or `20.19.0`. */
export function otherNode(version) {
  const folder = join(ROOT, 'node_modules/.cache', `node-${version}`);
  const binary = join(folder, 'node_modules', PACKAGE, 'bin/node');
  const flags = ['--no-save', '--no-package-lock', '--ignore-scripts', '--no-audit', '--no-fund'];
  if (!existsSync(binary)) runOrExit('npm', ['install', '--prefix', folder, ...flags, `${PACKAGE}@${version}`]);
  return binary;
}
