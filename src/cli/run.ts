import cluster from 'node:cluster';
import Module from 'node:module';
import { resolve } from 'node:path';
import { findProject } from '../host/start-project.js';
import { start } from '../host/start.js';
import { isTypescript } from '../source/location.js';
import type { Launch } from './run-arguments.js';

const REGISTER = new URL('../register.js', import.meta.url).href;

/** `moult run`: becomes the program, in this process. */
export function run({ name, entry, args }: Launch): void {
  process.argv.splice(1, Infinity, resolve(entry), ...args);
  const project = findProject(entry);
  // Without a project, Node reports the missing entry in its own words.
  if (project) start(project, name ?? (process.env.MOULT_NAME || undefined));
  // Cluster workers run the entry again, which plain Node cannot do if it is TypeScript.
  if (project && isTypescript(project.entry)) {
    cluster.settings.execArgv = [...process.execArgv, '--import', REGISTER];
  }
  // A fresh turn, outside any promise job: ticks, microtasks and uncaught errors then behave as on plain Node.
  setImmediate(() => Module.runMain());
}
