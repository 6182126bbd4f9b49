// Converts between modules and their URLs, and makes the special URLs and specifiers that the hooks use.
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { ModuleFile } from '../../model/program.js';
import type { Catalog } from './catalog.js';

/** Node never forgets a URL, so a second module at one path needs a mark to tell it from the first. */
const MARK = /#moult=[^#]*$/;
const ON_BEHALF = 'moult-import:';

/** Ends the made-up file name of a facade for `require`, which takes a path and so cannot be given a mark. */
export const REQUIRED_FACADE = '.moult-facade.mjs';

export function unmarked(url: string): string {
  return url.replace(MARK, '');
}

export function marked(url: string, mark: string): string {
  return `${url}#moult=${encodeURIComponent(mark)}`;
}

export function urlOf({ path, query = '' }: Pick<ModuleFile, 'path' | 'query'>): string {
  return pathToFileURL(path).href + query;
}

export function placeOf(url: string): { path: string; query: string } {
  const parsed = new URL(unmarked(url));
  return { path: fileURLToPath(parsed), query: parsed.search + parsed.hash };
}

/** The URL under which Node has loaded a module, or is to load it. */
export function nativeUrl(catalog: Catalog, id: string, url: string): string {
  return catalog.urlById.get(id) ?? ((catalog.idByUrl.get(url) ?? id) === id ? url : marked(url, id));
}

/** A specifier that the hooks resolve as if the module with this id had asked. */
export function onBehalfOf(id: string, specifier: string): string {
  return ON_BEHALF + encodeURIComponent(JSON.stringify([id, specifier]));
}

export function parseOnBehalf(specifier: string): [id: string, specifier: string] | undefined {
  if (!specifier.startsWith(ON_BEHALF)) return undefined;
  return JSON.parse(decodeURIComponent(specifier.slice(ON_BEHALF.length))) as [string, string];
}
