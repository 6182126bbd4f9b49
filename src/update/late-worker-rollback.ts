// What a rollback returns to in a worker that did not live through the update that is to be undone.
import { Address } from '../ipc/address.js';
import { VersionManifests } from '../host/workers/version-manifests.js';
import type { RollbackPoint } from '../model/messages.js';
import type { ModuleFile, Program } from '../model/program.js';
import type { WorkerLink, WorkerLinks } from './workers.js';

/** A member's own past if that is the program's, and otherwise one that is pieced together from the others'. */
export function pastOf(member: WorkerLink, { all, leader }: WorkerLinks): RollbackPoint | undefined {
  const { past } = leader.snapshot;
  const isInStep = ({ snapshot }: WorkerLink): boolean => snapshot.past?.edition === past?.edition;
  if (!past || isInStep(member)) return past && member.snapshot.past;
  const roots = new Set(all.map(({ found, id }) => found.record.root ?? id));
  const lists = [
    ...all.filter(isInStep).map(({ snapshot }) => snapshot.past!.program),
    ...[...roots].flatMap((root) => new VersionManifests(Address.of(root).path('editions')).read(past.edition ?? '')),
  ];
  const files = filesThen(member.snapshot.running, lists);
  return { ...past, program: { ...past.program, files, lineages: {} }, added: [] };
}

/** Follows the old links from the worker's roots. A file that no member ran then stays as it is. */
function filesThen(running: Program, lists: Program[]): ModuleFile[] {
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
    for (const linked of Object.values(file.links)) reached.add(linked!);
  }
  return files;
}

/** All the lists as one, under the ids that this worker uses. */
function merged(lists: Program[], running: Program): Map<string, ModuleFile> {
  const nameOf = ({ name, query = '' }: ModuleFile): string => name + query;
  const ids = new Set(running.files.map(({ id }) => id));
  const byName = new Map(running.files.map((file) => [nameOf(file), file.id]));
  const result = new Map<string, ModuleFile>();
  for (const { files } of lists) {
    const theirs = new Set(files.map(({ id }) => id));
    const idHere = (file: ModuleFile): string => {
      const namesake = byName.get(nameOf(file));
      return ids.has(file.id) || namesake === undefined || theirs.has(namesake) ? file.id : namesake;
    };
    const translated = new Map(files.map((file) => [file.id, idHere(file)]));
    for (const file of files) {
      const links = Object.fromEntries(Object.entries(file.links).map(([key, id]) => [key, translated.get(id!) ?? id]));
      const known = result.get(idHere(file)) ?? { ...file, id: idHere(file), links };
      if (known.hash === file.hash) result.set(known.id, { ...known, links: { ...links, ...known.links } });
    }
  }
  return result;
}
