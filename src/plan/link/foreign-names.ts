// Finds the named exports of modules that are not ES modules, in the way that Node does.
import { isBuiltin } from 'node:module';
import { parse } from 'cjs-module-lexer';
import { mustGet } from '../../store/contents.js';
import type { Scripts } from '../script.js';

function lexed(scripts: Scripts, id: string, seen: Set<string>): string[] | undefined {
  const file = scripts.files.get(id);
  if (file?.format === 'json' || seen.has(id)) return [];
  if (file?.format !== 'commonjs') return undefined;
  seen.add(id);
  const { exports, reexports } = parse(mustGet(file.script));
  const more = reexports.map((specifier) => lexed(scripts, file.links[`require:${specifier}`] ?? '', seen));
  return more.every((names) => names !== undefined) ? [...exports, ...more.flat()] : undefined;
}

/** The names that Node lets an ES module import from a built-in, CommonJS or JSON module. */
export function foreignNames(scripts: Scripts): (id: string) => string[] | undefined {
  const cache = new Map<string, string[] | undefined>();
  function find(id: string): string[] | undefined {
    try {
      const builtIn = isBuiltin(id) ? process.getBuiltinModule(id) : undefined;
      return builtIn ? Object.keys(builtIn) : lexed(scripts, id, new Set());
    } catch {
      return undefined;
    }
  }
  return (id) => (cache.has(id) ? cache : cache.set(id, find(id))).get(id);
}
