// Checks the Node that `--node` names.
import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { usage } from '../client/failure.js';
import { pathFrom } from '../client/folder.js';
import { ownManifest } from '../store/own-folder.js';

function askNode(given: string, cwd: string | undefined): [path: string, version: string] {
  const script = 'JSON.stringify([process.execPath, process.versions.node])';
  const options = { encoding: 'utf8', timeout: 10_000, stdio: 'pipe', env: { PATH: process.env.PATH } } as const;
  try {
    const file = given.includes('/') ? resolve(pathFrom(cwd, given)) : given;
    const [path, version] = JSON.parse(execFileSync(file, ['-p', script], options));
    return [path, version];
  } catch {
    throw usage(`\`${given}\` is not a Node that can be run`, 'give --node the path of a Node binary');
  }
}

/** Returns the binary's path, if moult runs on that version. A bare name is looked up in `PATH`. */
export function checkedNode(given: string, cwd: string | undefined): string {
  const [path, version] = askNode(given, cwd);
  const [major, minor] = version.split('.').map(Number);
  if (major >= 24 || (major === 22 && minor >= 13) || (major === 20 && minor >= 19)) return path;
  throw usage(`\`${given}\` is Node ${version}, which moult does not run on`, `use Node ${ownManifest().engines.node}`);
}
