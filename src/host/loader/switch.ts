// Makes the catalog events that switch to another version, and back.
import type { Delta } from '../../model/delta.js';
import type { Facade } from '../../model/loader.js';
import type { Catalog, ModuleState, Switch } from './catalog.js';

/** The event that makes `next` the running version. */
export function switchEvent(
  catalog: Catalog,
  next: Delta,
  facades: Record<string, Facade>,
  isLoaded: (id: string) => boolean,
): Switch {
  const states: ModuleState[] = [
    ...next.files.map((file) => ({ id: file.id, running: { ...file, links: { ...file.links } } })),
    ...next.gone
      .filter((id) => catalog.running.has(id))
      .map((id) => ({ id, dormant: isLoaded(id) ? catalog.running.get(id) : undefined })),
  ];
  const generation = catalog.generation + 1;
  const dated = Object.entries(facades).map(([id, facade]): Switch['facades'][0] => [id, { ...facade, generation }]);
  return { kind: 'switched', dir: next.dir, states, facades: dated };
}

/** The event that undoes the given one. Call it before the given one is applied. */
export function inverseOf(catalog: Catalog, { states, facades }: Switch): Switch {
  return {
    kind: 'switched',
    dir: catalog.dir,
    states: states.map(({ id }) => ({ id, running: catalog.running.get(id), dormant: catalog.dormant.get(id) })),
    facades: facades.map(([id]) => [id, catalog.facades.get(id)]),
  };
}
