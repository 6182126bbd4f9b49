// Reads the files of src/, with what each one imports and declares.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseSync, Visitor } from 'oxc-parser';
import { ENTRIES } from '../../build/ipc/entries.js';
import { CHECKOUT } from './scratch.mjs';

const ROOT = join(CHECKOUT, 'src');

/** A link is `type` if the compiler removes it, `lazy` for `import()`, `entry` for a module named by path, or else `value`. */
function linksOf(path, program) {
  const links = [];
  const add = (specifier, kind) => {
    if (specifier?.startsWith('.')) links.push({ to: join(dirname(path), specifier).replace(/js$/, 'ts'), kind });
  };
  const addStatic = ({ source, importKind, exportKind }) => add(source?.value, importKind ?? exportKind);
  new Visitor({
    ImportDeclaration: addStatic,
    ExportNamedDeclaration: addStatic,
    ExportAllDeclaration: addStatic,
    ImportExpression: ({ source }) => add(source.value, 'lazy'),
    TSImportType: ({ source }) => add(source.value, 'type'),
    Literal({ value }) {
      if (ENTRIES.includes(value) && path !== 'ipc/entries.ts') links.push({ to: `${value}.ts`, kind: 'entry' });
    },
  }).visit(program);
  return links;
}

function typesOf(program) {
  const declarations = program.body.map((statement) => statement.declaration ?? statement);
  return declarations
    .filter(({ type }) => /^(?:TSInterface|TSTypeAlias|Class)Declaration$/.test(type))
    .map(({ id }) => id.name);
}

function read(path) {
  const text = readFileSync(join(ROOT, path), 'utf8');
  const { program } = parseSync(path, text);
  return { path, text, program, links: linksOf(path, program), types: typesOf(program) };
}

/** By their paths under src/. */
export const SOURCES = new Map(
  readdirSync(ROOT, { recursive: true })
    .filter((path) => /\.c?ts$/.test(path))
    .map((path) => [path, read(path)]),
);

/** The files that links of the given kinds lead to from `start`, in one or more steps. */
export function reachedFrom(start, kinds) {
  const targetsOf = (path) => SOURCES.get(path).links.flatMap(({ to, kind }) => (kinds.includes(kind) ? [to] : []));
  const reached = new Set(targetsOf(start));
  for (const path of reached) for (const target of targetsOf(path)) reached.add(target);
  return reached;
}
