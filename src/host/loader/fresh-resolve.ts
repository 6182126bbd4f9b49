// Resolves the specifiers that Node would get wrong: TypeScript's, and packages that were installed after Node cached
// their paths.
import { isBuiltin } from 'node:module';
import { isAbsolute } from 'node:path';
import { withTool } from '../../instrument/tools.js';
import type { LinkKind } from '../../model/program.js';
import { isRelative, isTypescript } from '../../source/location.js';
import type { Resolver } from '../../source/resolve.js';
import { resolveTypescript } from '../../source/typescript/resolve.js';
import { conditions, lookup } from './lookup.js';

let fresh: { generation: number; resolver: Resolver } | undefined;

/** The file that a specifier means where Node would find another or none. */
export function resolveAheadOfNode(
  kind: LinkKind,
  specifier: string,
  importer: string,
  generation: number,
): string | undefined {
  if (isBuiltin(specifier)) return undefined;
  const typescript = isTypescript(importer) ? resolveTypescript(specifier, importer, { kind, conditions }) : undefined;
  if (typescript || generation === 0 || isRelative(specifier) || isAbsolute(specifier) || /^\w+:/.test(specifier))
    return typescript;
  // Node caches each package.json and symbolic link, which an install may have replaced. So moult resolves by itself.
  const found = withTool('source/resolve', (tool) => {
    if (fresh?.generation !== generation) fresh = { generation, resolver: new tool.Resolver(conditions, lookup) };
    return fresh.resolver.resolve(`${kind}:${specifier}`, importer);
  });
  return found.kind === 'file' ? found.path : undefined;
}
