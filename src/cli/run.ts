import Module from 'node:module';
import { resolve } from 'node:path';
import { findProject } from '../host/start-project.js';
import { start } from '../host/start.js';
import type { Launch } from './run-arguments.js';

/** `moult run`: becomes the program, in this process. */
export function run({ name, entry, args }: Launch): void {
  process.argv.splice(1, Infinity, resolve(entry), ...args);
  const project = findProject(entry);
  // Without a project, Node reports the missing entry in its own words.
  if (project) start(project, name ?? (process.env.MOULT_NAME || undefined));
  // A fresh turn, outside any promise job: ticks, microtasks and uncaught errors then behave as on plain Node.
  setImmediate(() => Module.runMain());
}
