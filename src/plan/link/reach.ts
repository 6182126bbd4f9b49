// Walks the graph of imports: the order of evaluation, and which modules depend on which.
import type { RunningProgram } from '../../model/program.js';
import { linksOf } from '../../source/links.js';
import { isScript, type Scripts } from '../script.js';
import { linksIn } from './exports.js';

/**
 * The ES modules `ids` and their imports, in the order of a fresh start. At a module that is loaded already, and is not
 * in `ids`, the walk goes no deeper.
 */
export function evaluationOrder(scripts: Scripts, ids: string[], isLoaded: (id: string) => boolean): string[] {
  const seen = new Set<string>();
  const order: string[] = [];
  function visit(id: string, isRoot: boolean): void {
    const file = scripts.files.get(id);
    if (seen.has(id) || !isScript(file) || file.format !== 'module') return;
    if (isRoot || !isLoaded(id)) {
      seen.add(id);
      for (const required of linksIn(scripts.get(id)).requires) visit(required.id, false);
    }
    order.push(id);
  }
  for (const id of ids) visit(id, true);
  return order;
}

function note(users: Map<string, string[]>, used: string, user: string): void {
  if (!users.get(used)?.push(user)) users.set(used, [user]);
}

/** For each module, those that import it. */
export function importersIn(scripts: Scripts): Map<string, string[]> {
  const importers = new Map<string, string[]>();
  for (const file of scripts.files.values()) for (const [, id] of linksOf(file)) note(importers, id, file.id);
  return importers;
}

/**
 * The modules `ids`, and all that import them or called them at start-up, directly or not. Each maps to the module that
 * it depends on.
 */
export function dependants(
  scripts: Scripts,
  { startUpCalls }: RunningProgram,
  ids: Iterable<string>,
): Map<string, string | undefined> {
  const users = importersIn(scripts);
  for (const [caller, callees] of Object.entries(startUpCalls))
    for (const id of Object.keys(callees)) note(users, id, caller);
  const found = new Map<string, string | undefined>([...ids].map((id) => [id, undefined]));
  // The loop also visits the modules that it adds.
  for (const id of found.keys()) for (const user of users.get(id) ?? []) if (!found.has(user)) found.set(user, id);
  return found;
}

/** For each module, the ids of its functions that start-up code called. */
export function calledSites({ startUpCalls }: RunningProgram): Map<string, number[]> {
  const found = new Map<string, number[]>();
  for (const callees of Object.values(startUpCalls)) {
    for (const [id, sites] of Object.entries(callees))
      found.set(id, [...new Set([...(found.get(id) ?? []), ...sites])]);
  }
  return found;
}
