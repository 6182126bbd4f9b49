// Which modules an update concerns.
import type { RunningProgram } from '../../model/program.js';
import { linksOf } from '../../source/links.js';
import { linksIn } from './exports.js';
import { isScript, type Scripts } from '../script.js';

/** The ES modules that a fresh start evaluates along with `ids`, in its order. Only new ones are looked into. */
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
  if (users.has(used)) users.get(used)!.push(user);
  else users.set(used, [user]);
}

/** For each module, those that import it. */
export function importersIn(scripts: Scripts): Map<string, string[]> {
  const importers = new Map<string, string[]>();
  for (const file of scripts.files.values()) for (const [, id] of linksOf(file)) note(importers, id, file.id);
  return importers;
}

/** The given modules, and all that import them or called them at start-up. */
export function dependants(scripts: Scripts, { startUpCalls }: RunningProgram, ids: Iterable<string>): Set<string> {
  const users = importersIn(scripts);
  for (const [caller, callees] of Object.entries(startUpCalls))
    for (const id of Object.keys(callees)) note(users, id, caller);
  const found = new Set(ids);
  // A Set's iteration reaches what is added during it.
  for (const id of found) for (const user of users.get(id) ?? []) found.add(user);
  return found;
}

/** For each module, the sites of it that start-up code called. */
export function calledSites({ startUpCalls }: RunningProgram): Map<string, number[]> {
  const found = new Map<string, number[]>();
  for (const callees of Object.values(startUpCalls)) {
    for (const [id, sites] of Object.entries(callees))
      found.set(id, [...new Set([...(found.get(id) ?? []), ...sites])]);
  }
  return found;
}
