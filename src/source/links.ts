// Helpers for links. A link maps a request of a module, such as `require:./a.js`, to the module that it loads.
import type { LinkKey, LinkKind, ModuleFile } from '../model/program.js';

export function splitKey(key: LinkKey): [kind: LinkKind, specifier: string] {
  const colon = key.indexOf(':');
  return [key.slice(0, colon) as LinkKind, key.slice(colon + 1)];
}

export function builtinLink(specifier: string): string {
  return specifier.startsWith('node:') ? specifier : `node:${specifier}`;
}

export function linksOf(file: ModuleFile): [key: LinkKey, target: string][] {
  return Object.entries(file.links) as [LinkKey, string][];
}
