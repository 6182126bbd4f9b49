// Works out which modules the program has after a rollback.
import type { RollbackPoint } from '../../model/messages.js';
import type { LinkKey, ModuleFile, Program } from '../../model/program.js';
import { linksOf } from '../../source/links.js';

type ReadStored = (key: string) => string | undefined;

/**
 * The program that a rollback moves to: the past version's files, and the modules that were first loaded since by
 * code that stays. Dropping those would undo start-up work that the update never did.
 */
export function rollbackTarget(running: Program, past: RollbackPoint, read: ReadStored): Program {
  const present = new Map(running.files.map((file) => [file.id, file]));
  const added = new Set(past.added);
  const files = new Map(past.program.files.map((file) => [file.id, relinked(file, present.get(file.id), added, read)]));
  for (const file of running.files) {
    if (file.root && !files.has(file.id) && !added.has(file.id)) files.set(file.id, file);
  }
  // The loop also visits the files that it adds.
  for (const file of files.values()) {
    for (const [, id] of linksOf(file)) {
      const linked = present.get(id);
      if (linked && !files.has(linked.id)) files.set(linked.id, linked);
    }
  }
  const { dir, typed, migrated } = past.program;
  return { dir, files: [...files.values()], conditions: running.conditions, typed, migrated };
}

/** The past file, plus the modules that it has loaded since, if its past text would load them too. */
function relinked(past: ModuleFile, present: ModuleFile | undefined, added: Set<string>, read: ReadStored): ModuleFile {
  if (!present) return past;
  const links = { ...past.links };
  for (const [key, id] of linksOf(present)) {
    if (key in links || added.has(id)) continue;
    // A specifier that is in neither text is computed. Both versions may well compute it, so its link is kept.
    const isNew = past.hash !== present.hash && mentions(read(present.hash), key) && !mentions(read(past.hash), key);
    if (!isNew) links[key] = id;
  }
  return { ...past, links };
}

function mentions(text: string | undefined, key: LinkKey): boolean {
  const specifier = key.slice(key.indexOf(':') + 1);
  return ["'", '"', '`'].some((quote) => text?.includes(quote + specifier + quote));
}
