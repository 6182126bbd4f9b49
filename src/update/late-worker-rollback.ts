// Works out the version that a rollback returns to, for a worker that started after the update that is to be undone.
import { VersionManifests } from '../host/workers/version-manifests.js';
import { Address } from '../ipc/address.js';
import type { RollbackPoint } from '../model/messages.js';
import type { ModuleFile, Program } from '../model/program.js';
import type { WorkerLink, WorkerLinks } from './workers.js';

/** The worker's own rollback point if it saw the last update. Otherwise one that is put together from the others'. */
export function rollbackPointOf(worker: WorkerLink, { all, leader }: WorkerLinks): RollbackPoint | undefined {
  const { past } = leader.description;
  const isInStep = ({ description }: WorkerLink): boolean => description.past?.manifestKey === past?.manifestKey;
  if (!past || isInStep(worker)) return past && worker.description.past;
  const roots = new Set(all.map(({ handle, id }) => handle.record.root ?? id));
  const lists = [
    ...all.filter(isInStep).flatMap(({ description }) => description.past?.program ?? []),
    ...[...roots].flatMap((root) =>
      new VersionManifests(Address.of(root).path('editions')).read(past.manifestKey ?? ''),
    ),
  ];
  const files = earlierFiles(worker.description.running, lists);
  return { ...past, program: { ...past.program, files, lineages: {} }, added: [] };
}

/** Follows the earlier version's imports from the worker's entry. A file that no worker ran then stays as it is. */
function earlierFiles(running: Program, lists: Program[]): ModuleFile[] {
  const old = merged(lists, running);
  const present = new Map(running.files.map((file) => [file.id, file]));
  const reached = new Set(running.files.filter(({ root }) => root).map(({ id }) => id));
  const files: ModuleFile[] = [];
  // A Set's iteration reaches what is added during it.
  for (const id of reached) {
    const now = present.get(id);
    const file = old.get(id) ?? present.get(id);
    if (!file) continue;
    files.push({ ...file, root: now?.root, entry: now?.entry });
    for (const linked of Object.values(file.links)) if (linked !== undefined) reached.add(linked);
  }
  return files;
}

/** Merges the other workers' lists of files, and translates their module ids to those that this worker uses. */
function merged(lists: Program[], running: Program): Map<string, ModuleFile> {
  const nameOf = ({ name, query = '' }: ModuleFile): string => name + query;
  const ids = new Set(running.files.map(({ id }) => id));
  const byName = new Map(running.files.map((file) => [nameOf(file), file.id]));
  const result = new Map<string, ModuleFile>();
  for (const { files } of lists) {
    const theirs = new Set(files.map(({ id }) => id));
    const idHere = (file: ModuleFile): string => {
      const sameName = byName.get(nameOf(file));
      return ids.has(file.id) || sameName === undefined || theirs.has(sameName) ? file.id : sameName;
    };
    const translated = new Map(files.map((file) => [file.id, idHere(file)]));
    for (const file of files) {
      const links = Object.fromEntries(
        Object.entries(file.links).map(([key, id]) => [key, id && (translated.get(id) ?? id)]),
      );
      const known = result.get(idHere(file)) ?? { ...file, id: idHere(file), links };
      if (known.hash === file.hash) result.set(known.id, { ...known, links: { ...links, ...known.links } });
    }
  }
  return result;
}
