import { extname } from 'node:path';
import { readText } from '../source/decode.js';
import { declaredFormat, type ScriptFormat } from '../source/format.js';
import { isTypescript } from '../source/location.js';
import { tsconfigOf } from '../source/settings.js';
import type { Transpiled, TranspileOptions } from '../source/transpile.js';
import type { Facts } from '../source/typescript/facts.js';
import { resolveTypescript } from '../source/typescript/resolve.js';
import { cached } from './cache.js';
import { hashOf } from './store.js';
import { withTool } from './tools.js';

/** The facts of the files that others take names from. A barrel is asked about again and again. */
const consulted = new Map<string, Facts>();

export function forgetTypes(): void {
  consulted.clear();
}

function factsOf(path: string, text: string): Facts {
  const extension = extname(path);
  const compute = (): Facts => withTool('../source/typescript/facts.js', (tool) => tool.readFacts(text, extension));
  return cached(['facts', hashOf(text), extension], compute);
}

/** Whether an export is only a type, or nothing if the TypeScript files in reach do not say. */
function isType(name: string, specifier: string, importer: string, seen: Set<string>): boolean | undefined {
  const path =
    resolveTypescript(specifier, importer) ?? resolveTypescript(specifier.replace(/(?:\.js)?$/, '.d.ts'), importer);
  if (!path || !isTypescript(path) || seen.has(`${path}\0${name}`)) return undefined;
  seen.add(`${path}\0${name}`);
  const facts = consulted.get(path) ?? factsOf(path, readText(path) ?? '');
  consulted.set(path, facts);
  if (facts.values.includes(name)) return false;
  if (facts.types.includes(name)) return true;
  const origin = facts.borrowed.find(({ exportedAs }) => exportedAs.includes(name));
  if (origin) return isType(origin.imported, origin.specifier, path, seen);
  return facts.stars.map((star) => isType(name, star, path, seen)).find((answer) => answer !== undefined);
}

function chooseFormat(path: string, facts: Facts, preferred: ScriptFormat | undefined): ScriptFormat {
  const declared = declaredFormat(path);
  if (declared === 'module' || extname(path) === '.cts') return declared as ScriptFormat;
  if (facts.awaits) return 'module';
  if (!facts.moduleSyntax && !facts.importMeta)
    return preferred === 'module' && facts.commonjs.length === 0 ? preferred : 'commonjs';
  if (facts.commonjs.includes('module') || facts.commonjs.includes('exports')) return 'commonjs';
  if (preferred) return preferred;
  return (
    (declared as ScriptFormat | undefined) ??
    (/^(?:commonjs|node)/i.test(tsconfigOf(path).module ?? '') ? 'commonjs' : 'module')
  );
}

/** `preferred` decides where the file could run either way: it is the format that it runs in, or is required in. */
export function transpiled(
  path: string,
  text: string,
  preferred: ScriptFormat | undefined,
  checksContracts: true | undefined,
): Transpiled & { format: ScriptFormat } {
  const facts = factsOf(path, text);
  const format = chooseFormat(path, facts, preferred);
  const wanted = declaredFormat(path) === 'module' ? (facts.importsByRequire ? ['require'] : []) : facts.commonjs;
  const options: TranspileOptions = {
    extension: extname(path),
    format,
    moduleSyntax: facts.moduleSyntax || facts.importMeta,
    shims: format === 'module' ? wanted.filter((name) => name !== 'module' && name !== 'exports') : [],
    types: facts.borrowed.flatMap(({ imported, specifier, offsets }) =>
      isType(imported, specifier, path, new Set()) ? offsets : [],
    ),
    // Without the folders, every release of a project shares the cache.
    tsconfig: { ...tsconfigOf(path), baseUrl: undefined, paths: undefined, pathsBase: undefined },
    checksContracts,
  };
  const compute = (): Transpiled => withTool('../source/transpile.js', (tool) => tool.transpile(text, options));
  return { format, ...cached(['script', hashOf(text), options], compute) };
}
