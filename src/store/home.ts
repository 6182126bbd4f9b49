// Finds and creates moult's home folder, `$MOULT_HOME`, and the private folders in it.
import { accessSync, chmodSync, constants, lstatSync, mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { messageOf } from '../base/errors.js';

/** moult cannot start. The message is written for the user. */
export class StartError extends Error {}

/** moult has nowhere to keep its files. */
export class HomeError extends StartError {
  constructor(path: string, cause: unknown) {
    super(`cannot keep moult's files in ${path}: ${messageOf(cause)}. Set MOULT_HOME to a folder that you own.`);
  }
}

// Found once, because the program may later change its folder or its environment.
let home: string | undefined;
let adopted: string | undefined;

/**
 * Sets the home of a worker, whose environment may differ from its program's. Call it before anything uses the home.
 */
export function adoptHome(path: string): void {
  adopted = path;
}

/**
 * The folder for sockets and stored sources. The default is not under /tmp, which is cleaned while long-lived
 * programs still need it, nor under an XDG variable, on which a service and its owner's shell often disagree.
 */
export function moultHome(): string {
  if (home !== undefined) return home;
  let path = '~/.moult';
  try {
    path = resolve(adopted || process.env.MOULT_HOME || join(homedir(), '.moult'));
    mkdirSync(path, { recursive: true, mode: 0o700 });
    accessSync(path, constants.R_OK | constants.W_OK | constants.X_OK);
  } catch (error) {
    throw new HomeError(path, error);
  }
  return (home = path);
}

/** A folder in the home that only this user can enter, even when the home itself is open to others. */
export function privateFolder(name: string): string {
  const path = join(moultHome(), name);
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
    const stats = lstatSync(path);
    if (!stats.isDirectory()) throw new Error('it is a symbolic link');
    if (process.geteuid && stats.uid !== process.geteuid()) throw new Error('it belongs to another user');
    if (stats.mode & 0o077) chmodSync(path, 0o700);
  } catch (error) {
    throw new HomeError(path, error);
  }
  return path;
}
