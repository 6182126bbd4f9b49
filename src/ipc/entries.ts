// The modules that moult names by path: those that start a process, and those that load late or through Node's flags.
// The bundler keeps each at its place in `dist`. The architecture test counts a mention of one as an import.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { OWN_FOLDER } from '../store/own-folder.js';

export const ENTRIES = [
  'cli/dispatch',
  'durable/state-writer',
  'fleet/agent/main',
  'fleet/agent/task',
  'host/loader/bridge',
  'host/workers/join',
  'instrument/debug-map',
  'instrument/instrument',
  'intercept/start',
  'launcher/complete',
  'package/journal',
  'package/trial',
  'rehearse/join',
  'rehearse/planner',
  'runtime/commit/commit',
  'service/new-process',
  'service/register',
  'shadow/main',
  'source/imports',
  'source/resolve',
  'source/transpile',
  'source/typescript/facts',
  'verify/worker',
] as const;

export type EntryName = (typeof ENTRIES)[number];

export function entryPath(name: EntryName, folder = OWN_FOLDER): string {
  return join(folder, `${name}.js`);
}

export function entryUrl(name: EntryName): string {
  return pathToFileURL(entryPath(name)).href;
}
