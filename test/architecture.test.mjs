// Holds src/ to the code map and the rules of the tree in docs/architecture.md.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { Visitor } from 'oxc-parser';
import { ENTRIES } from '../build/ipc/entries.js';
import { FINDING_CODES } from '../build/model/findings/table.js';
import { CHECKOUT } from './support/index.mjs';
import { reachedFrom, SOURCES } from './support/source-tree.mjs';

const MAX_FILES_IN_A_FOLDER = 25;
/** Each is one recursive descent over a syntax tree, which is spread over several files. */
const RECURSIVE_DESCENTS = /^verify\/(?:ir\/lower-|logic\/|space\/)/;

const PAGE = readFileSync(join(CHECKOUT, 'docs/architecture.md'), 'utf8');
const MAPPED = [...PAGE.matchAll(/^\| `([\w/-]+)\/` /gm)].map(([, folder]) => folder);
const ORDER = MAPPED.filter((folder) => !folder.includes('/'));
const FILES = [...SOURCES.values()];
const LINKS = FILES.flatMap(({ path, links }) => links.map(({ to }) => ({ from: path, to })));

const pathsOf = (files) => files.map(({ path }) => path);
const described = (links) => links.map(({ from, to }) => `${from} imports ${to}`);

/** The files at the top, such as `api.ts`, come after all folders. */
function rankOf(path) {
  return path.includes('/') ? ORDER.indexOf(path.split('/')[0]) : ORDER.length;
}

test('the code map has a row for each folder', () => {
  const folders = new Set(FILES.map(({ path }) => dirname(path)).filter((folder) => folder !== '.'));

  assert.deepEqual(MAPPED.toSorted(), [...folders].toSorted());
});

test('a folder imports, forks or loads only what is above it in the code map', () => {
  assert.deepEqual(described(LINKS.filter(({ from, to }) => rankOf(to) > rankOf(from))), []);
});

test('a module is named by its path only through the list of entries', () => {
  const byUrl = FILES.filter(({ text }) => /new URL\([^)]*import\.meta/.test(text));
  const missing = ENTRIES.filter((entry) => !SOURCES.has(`${entry}.ts`));

  assert.deepEqual([...pathsOf(byUrl), ...missing], []);
});

test('on the side of the command, only cli/ prints, sets an exit status or handles signals', () => {
  const operations = pathsOf(FILES).filter((path) => /^(?:api|watch)\b/.test(path));
  const reached = new Set(operations.flatMap((path) => [path, ...reachedFrom(path, ['value', 'lazy'])]));
  const forTheTerminal =
    /\bconsole\.\w+\(|(?<![#\w])process\.(?:std(?:out|err)\.write|exit(?:Code)?\b|on(?:ce)?\('SIG)/;

  assert.deepEqual(
    [...reached].filter((path) => forTheTerminal.test(SOURCES.get(path).text)),
    [],
  );
});

test('what records start-up knows nothing of commits or migrations', () => {
  const isBase = (path) => /^runtime\/(?:core|heap|record)\//.test(path);
  const isUpdating = (path) => /^runtime\/(?:commit|migrate)\//.test(path);

  assert.deepEqual(described(LINKS.filter(({ from, to }) => isBase(from) && isUpdating(to))), []);
});

test('only the list of frameworks imports an adapter for one', () => {
  const isFramework = (path) => path.startsWith('runtime/frameworks/');
  const direct = LINKS.filter(({ from, to }) => !isFramework(from) && isFramework(to) && !to.endsWith('/index.ts'));

  assert.deepEqual(described(direct), []);
});

test('only the table of findings keeps a set of their codes', () => {
  function hasSet({ program }) {
    let found = false;
    const isSet = (words) => words.length > 1 && words.every((word) => FINDING_CODES.includes(word));
    new Visitor({
      ArrayExpression: ({ elements }) => (found ||= isSet(elements.map((element) => element?.value))),
      Literal: ({ regex }) => (found ||= isSet(regex?.pattern.match(/[a-z][\w-]+/g) ?? [])),
    }).visit(program);
    return found;
  }

  assert.deepEqual(pathsOf(FILES.filter(hasSet)), []);
});

test("no files import each other's values in a circle", () => {
  const inCircles = pathsOf(FILES).filter((path) => reachedFrom(path, ['value']).has(path));

  assert.deepEqual(
    inCircles.filter((path) => !RECURSIVE_DESCENTS.test(path)),
    [],
  );
});

test(`no folder has more than ${MAX_FILES_IN_A_FOLDER} files`, () => {
  const sizeOf = (folder) => FILES.filter(({ path }) => dirname(path) === folder).length;

  assert.deepEqual(
    MAPPED.filter((folder) => sizeOf(folder) > MAX_FILES_IN_A_FOLDER),
    [],
  );
});

test('each type name is declared once', () => {
  const names = FILES.flatMap(({ types }) => [...new Set(types)]);

  assert.deepEqual(
    names.filter((name, index) => names.indexOf(name) !== index),
    [],
  );
});

test('each file begins by saying what it is for', () => {
  assert.deepEqual(pathsOf(FILES.filter(({ text }) => !/^(?:#!.*\n)?\/\/ \S/.test(text))), []);
});
