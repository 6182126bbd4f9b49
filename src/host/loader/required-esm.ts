// Lets `require` load an ES module whose exports an update has changed.
import type { ModuleFile } from '../../model/program.js';
import type { Catalog, DatedFacade } from './catalog.js';
import { facadeSource } from './generated.js';
import { internals } from './node-internals.js';
import { nativeUrl, REQUIRED_FACADE, urlOf } from './urls.js';

const required = new WeakMap<DatedFacade, unknown>();

/** What `require` gives for an ES module that has a facade. */
export function requireFacade(catalog: Catalog, file: ModuleFile, facade: DatedFacade): unknown {
  if (!required.has(facade)) {
    const module = new internals(`${file.path}.${facade.generation}${REQUIRED_FACADE}`);
    module._compile(facadeSource(file.id, facade, nativeUrl(catalog, file.id, urlOf(file))), module.id, 'module');
    required.set(facade, module.exports);
  }
  return required.get(facade);
}
