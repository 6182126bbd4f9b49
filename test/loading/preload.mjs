// Installs the loader, and lets the program under test drive it.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { createLoader } from '../../build/host/loader/loader.js';
import { deltaOf } from '../../build/model/delta.js';
import { install } from '../../build/runtime/install.js';

const loader = createLoader({ dir: process.cwd(), entry: process.argv[1] });
install(loader);

/** Follows the program to a folder, in another process as the command does. */
function follow(dir) {
  const input = JSON.stringify({ ...loader.program(), dormant: loader.dormant() });
  const script = fileURLToPath(new URL('follow.mjs', import.meta.url));
  const { program, findings } = JSON.parse(execFileSync(process.execPath, [script, dir], { input }));
  if (findings.some(({ severity }) => severity === 'error')) throw new Error(JSON.stringify(findings));
  return deltaOf({ ...loader.program(), dormant: loader.dormant() }, program);
}

Object.assign(globalThis, { loader, follow });
