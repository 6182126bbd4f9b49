// Answers questions about other TypeScript files from the cache, so that a warm start loads no parser or compiler.
import { extname, join, resolve } from 'node:path';
import { readText } from '../source/decode.js';
import type { CheckedKinds, KindQuestion } from '../source/typescript/compiler.js';
import { filesOf, isDeclarationFile, projectOf } from '../source/typescript/config/projects.js';
import type { FileFacts } from '../source/typescript/facts.js';
import { memoized, stampOf } from '../source/typescript/memo.js';
import { SymbolLookup } from '../source/typescript/symbols/lookup.js';
import type { NamedKind, TypeSources } from '../source/typescript/symbols/metadata-kinds.js';
import type { FileSymbols } from '../source/typescript/symbols/symbols.js';
import { hashOf } from '../store/contents.js';
import { cached } from './cache.js';
import { withTool } from './tools.js';

/** The facts of each file that has been read. An index file that re-exports others is needed again and again. */
const consulted = new Map<string, { hash: string; facts: FileFacts }>();
const checked = new Map<string, CheckedKinds>();
let lookup = new SymbolLookup(symbolsOf);

export function forgetTypes(): void {
  consulted.clear();
  checked.clear();
  lookup = new SymbolLookup(symbolsOf);
}

export function factsOf(path: string, text: string): FileFacts {
  const hash = hashOf(text);
  const known = consulted.get(path);
  if (known?.hash === hash) return known.facts;
  // Answers that were based on the file's earlier text no longer hold.
  if (known) forgetTypes();
  const extension = isDeclarationFile(path) ? '.d.ts' : extname(path);
  const compute = (): FileFacts => withTool('source/typescript/facts', (tool) => tool.readFacts(text, extension));
  const facts = cached(['facts', hash, extension], compute);
  consulted.set(path, { hash, facts });
  return facts;
}

function symbolsOf(path: string): FileSymbols {
  return (consulted.get(path)?.facts ?? factsOf(path, readText(path) ?? '')).symbols;
}

/** Asks about all of a file's types at once, since the cost lies in reading what the file imports. */
function questionAbout(file: string, strictNullChecks: boolean): KindQuestion {
  const declarations = symbolsOf(file).tables.flatMap((table) => Object.values(table).flatMap((list) => list ?? []));
  const offsets = new Set(declarations.flatMap((each) => (each.kind === 'type' ? each.at : [])));
  const project = projectOf(file);
  const { paths = {}, baseUrl, pathsBase = '', rootDirs, customConditions } = project?.options ?? {};
  // TypeScript 7 has no `baseUrl`, so it is expressed through `paths`.
  const aliases = Object.entries(paths).map(([key, list]): [string, string[]] => [
    key,
    list.map((each) => resolve(baseUrl ?? pathsBase, each)),
  ]);
  const absolute = { ...(baseUrl && { '*': [join(baseUrl, '*')] }), ...Object.fromEntries(aliases) };
  const fixed = {
    module: 'preserve',
    moduleResolution: 'bundler',
    lib: ['esnext'],
    types: [],
    jsx: 'preserve',
    strict: false,
  };
  return {
    file,
    offsets: [...offsets],
    globals: project ? filesOf(project).filter(isDeclarationFile) : [],
    options: { ...fixed, strictNullChecks, paths: absolute, rootDirs, customConditions },
  };
}

/** A file's stamp, a text that changes whenever the file does. It is read once, until `forgetDisk`. */
const stampNow = memoized(stampOf);

/**
 * Asks TypeScript's checker, through the cache. An entry has the stamps of the files that its answer came from. If a
 * file has changed, the current stamps are added to the cache key, and the entry under that key is tried.
 */
function askChecker(question: KindQuestion): CheckedKinds {
  const inputs: unknown[] = ['kinds', question];
  for (;;) {
    let isFresh = false;
    const entry = cached(inputs, () => {
      isFresh = true;
      return withTool('source/transpile', (tool) => tool.checkKinds(question));
    });
    const stamps = Object.keys(entry.stamps).map(stampNow);
    if (isFresh || Object.values(entry.stamps).every((stamp, index) => stamp === stamps[index])) return entry;
    inputs.push(hashOf(stamps.join()));
  }
}

function check(file: string, at: number, strictNullChecks: boolean): NamedKind {
  const key = `${strictNullChecks} ${file}`;
  const answer = checked.get(key) ?? askChecker(questionAbout(file, strictNullChecks));
  checked.set(key, answer);
  return answer.kinds[at];
}

export function sources(): TypeSources {
  return { lookup, symbolsOf, check };
}
