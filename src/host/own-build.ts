// Keeps the copy of moult that this process runs from complete, and recognises specifiers that name `moult/register`.
import { isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startHelper } from '../ipc/launch.js';
import { installationOf, missingFrom } from '../launcher/kept-build.js';
import { copyAt, providePackages as provide } from '../launcher/provide.js';
import { isRelative } from '../source/location.js';
import { INSTALLED_FOLDER, OWN_BUILD, OWN_FOLDER } from '../store/own-folder.js';

/** Large dependencies, such as TypeScript, are copied to the home only after this time. A short program needs none. */
const COMPLETE_AFTER_MS = 10_000;

export const OWN_REGISTER = join(OWN_FOLDER, 'register.js');

/** Copies the large packages now. Call it before anything needs them. */
export function providePackages(): void {
  provide(OWN_FOLDER);
}

function completeInBackground(): void {
  const build = copyAt(OWN_FOLDER);
  const installed = build && installationOf(build.folder);
  if (!build || !installed || missingFrom(build).length === 0) return;
  // The helper has no socket to this process, so it finishes the copy even if the program ends first.
  startHelper('launcher/complete', { args: [OWN_BUILD, installed], stderr: 'ignore', link: 'none' }).unref();
}

export function providePackagesLater(): void {
  setTimeout(() => {
    try {
      completeInBackground();
    } catch {
      // The home is gone, or Node's permissions forbid a process. A later command can still supply the packages.
    }
  }, COMPLETE_AFTER_MS).unref();
}

/** Whether a specifier names `moult/register` of an installation, which may be gone by now or hold another build. */
export function isRegister(specifier: string): boolean {
  if (specifier === 'moult/register' || specifier.endsWith('/moult/dist/register.js')) return true;
  if (!specifier.endsWith('/register.js')) return false;
  const path = specifier.startsWith('file:///') ? fileURLToPath(specifier) : specifier;
  return (isAbsolute(path) || isRelative(path)) && resolve(path) === join(INSTALLED_FOLDER, 'register.js');
}
