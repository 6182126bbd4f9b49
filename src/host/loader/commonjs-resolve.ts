// Hooks the resolution of `require`.
import { isBuiltin } from 'node:module';
import { isAbsolute } from 'node:path';
import { usingTool } from '../../instrument/tools.js';
import type { ModuleFile } from '../../model/program.js';
import { builtinLink } from '../../source/links.js';
import { resolveTypescript } from '../../source/typescript/resolve.js';
import { isOwn, OWN_INDEX, OWN_LINK } from '../../store/own-folder.js';
import { isRegister, OWN_REGISTER } from '../own-build.js';
import type { Catalog } from './catalog.js';
import type { CommonjsModules } from './commonjs-modules.js';
import { resolveAheadOfNode } from './fresh-resolve.js';
import { internals, type Parent } from './node-internals.js';
import { recordPreloaded } from './opaque-files.js';
import { requireFacade } from './required-esm.js';

/** Makes `require` follow the running version's links, and records where it leads. */
export function hookResolution(catalog: Catalog, modules: CommonjsModules): void {
  const { _load: load, _resolveFilename: resolveFilename } = internals;
  /** The request that `link` has just resolved, so that Node need not resolve it again. */
  let last: { request: string; parent: Parent; path: string } | undefined;

  function ahead(request: string, parent: Parent): string | undefined {
    if (request === 'moult') return OWN_INDEX;
    if (isRegister(request)) return OWN_REGISTER;
    // A file that an update brought need not be on disk any more.
    if (isAbsolute(request) && catalog.generation > 0 && catalog.at(request)) return request;
    if (catalog.isInherited(request)) return request;
    const importer = modules.importerOf(parent);
    const routed =
      catalog.route(importer, `require:${request}`) ?? catalog.inheritedLink(importer, `require:${request}`);
    return (
      routed?.path ??
      (parent?.filename ? resolveAheadOfNode('require', request, parent.filename, catalog.generation) : undefined)
    );
  }

  internals._resolveFilename = function (request, parent, isMain, options) {
    if (usingTool() || options?.paths) return resolveFilename.call(this, request, parent, isMain, options);
    if (last?.request === request && last.parent === parent) return last.path;
    try {
      return ahead(request, parent) ?? resolveFilename.call(this, request, parent, isMain, options);
    } catch (error) {
      const path = resolveTypescript(request, parent?.filename ?? '');
      if (path === undefined) throw error;
      return path;
    }
  };

  /** Records where a request leads, and returns that path. On failure it returns undefined, and Node throws later. */
  function link(importer: ModuleFile, request: string, parent: Parent): string | undefined {
    try {
      const path = isBuiltin(request) ? request : internals._resolveFilename(request, parent, false);
      const target = isBuiltin(path) ? builtinLink(path) : isOwn(path) ? OWN_LINK : catalog.idAt(path);
      catalog.link(importer, `require:${request}`, target);
      const cached = internals._cache[path];
      if (cached?.loaded && !isOwn(path) && !catalog.at(path)) recordPreloaded(catalog, modules, cached, path);
      return path;
    } catch {
      return undefined;
    }
  }

  internals._load = function (request, parent, ...rest) {
    if (usingTool()) return load.call(this, request, parent, ...rest);
    const importer = modules.importerOf(parent);
    const known = importer?.links[`require:${request}`];
    const path =
      importer && !catalog.get(known) && !isBuiltin(known ?? '') ? link(importer, request, parent) : undefined;
    const routed = catalog.route(importer, `require:${request}`);
    const facade = routed && catalog.facades.get(routed.id);
    if (facade) return requireFacade(catalog, routed, facade);
    // `require.cache` lacks a module that an update has dropped, and the second of two modules that share a path.
    const hidden = routed && catalog.at(routed.path) !== routed ? modules.live.get(routed.id) : undefined;
    if (hidden) return hidden.exports;
    // Node has a private cache of each folder's requests, which an update outdates. So it is then given full paths.
    const wanted = routed?.path ?? (catalog.generation > 0 ? path : undefined) ?? request;
    last = path === undefined ? undefined : { request: wanted, parent, path };
    try {
      return load.call(this, wanted, parent, ...rest);
    } finally {
      last = undefined;
    }
  };
}
