import type { Facade } from '../model/loader.js';
import type { LinkKey, ModuleFile, Program } from '../model/program.js';
import type { Catalog, Standing, Switch } from './catalog.js';

function sameLinks(a: ModuleFile['links'], b: ModuleFile['links']): boolean {
  let count = 0;
  for (const key in a) {
    if (a[key as LinkKey] !== b[key as LinkKey]) return false;
    count += 1;
  }
  return count === Object.keys(b).length;
}

function same(a: ModuleFile | undefined, b: ModuleFile): boolean {
  if (a?.path !== b.path || a.name !== b.name || a.root !== b.root) return false;
  return a.hash === b.hash && a.script === b.script && a.scriptMap === b.scriptMap && sameLinks(a.links, b.links);
}

/** The event that makes `next` the running version. It names only what differs, as another thread may need a copy. */
export function switchEvent(
  catalog: Catalog,
  next: Program,
  facades: Record<string, Facade>,
  isLoaded: (id: string) => boolean,
): Switch {
  const standings: Standing[] = [];
  const kept = new Set<string>();
  for (const file of next.files) {
    kept.add(file.id);
    if (!same(catalog.running.get(file.id), file))
      standings.push({ id: file.id, running: { ...file, links: { ...file.links } } });
  }
  for (const [id, file] of catalog.running) {
    if (!kept.has(id)) standings.push({ id, dormant: isLoaded(id) ? file : undefined });
  }
  const generation = catalog.generation + 1;
  const dated = Object.entries(facades).map(([id, facade]): Switch['facades'][0] => [id, { ...facade, generation }]);
  return { kind: 'switched', dir: next.dir, standings, facades: dated };
}

/** The event that takes back another, which is yet to be applied. */
export function inverseOf(catalog: Catalog, { standings, facades }: Switch): Switch {
  return {
    kind: 'switched',
    dir: catalog.dir,
    standings: standings.map(({ id }) => ({ id, running: catalog.running.get(id), dormant: catalog.dormant.get(id) })),
    facades: facades.map(([id]) => [id, catalog.facades.get(id)]),
  };
}
