// Keeps the imports between the folders of src/ to the table in docs/architecture.md.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { CHECKOUT } from './support/index.mjs';

const SOURCES = readdirSync(join(CHECKOUT, 'src'), { recursive: true }).filter((path) => /\/.*\.c?ts$/.test(path));
const ROWS = [
  ...readFileSync(join(CHECKOUT, 'docs/architecture.md'), 'utf8').matchAll(/^\| `(\w+)\/` +\|.*\|(.*)\|$/gm),
];
const ALLOWED = new Map(ROWS.map(([, folder, list]) => [folder, list.match(/\w+/g) ?? []]));

const folderOf = (path) => path.split('/')[0];

/** Static or not, and of types too. */
function importedBy(folder) {
  const targets = SOURCES.filter((path) => folderOf(path) === folder).flatMap((path) => {
    const text = readFileSync(join(CHECKOUT, 'src', path), 'utf8');
    return [...text.matchAll(/(?:from |import ?\(?)'(\.\.?\/[^']+)'/g)].map(([, link]) => join(dirname(path), link));
  });
  return [...new Set(targets.map(folderOf))].filter((each) => each !== folder && each !== 'model').toSorted();
}

test('the table has a row for each folder', () => {
  assert.deepEqual([...ALLOWED.keys()].toSorted(), [...new Set(SOURCES.map(folderOf))].toSorted());
});

test('each folder imports exactly those that its row names', () => {
  for (const [folder, allowed] of ALLOWED)
    if (allowed[0] !== 'anything')
      assert.deepEqual(importedBy(folder), allowed.toSorted(), `the imports of ${folder}/`);
});

test('a folder imports only from the rows above it, so there is no cycle', () => {
  const order = [...ALLOWED.keys()];
  const upward = order.flatMap((folder, index) =>
    importedBy(folder)
      .filter((each) => !order.slice(0, index).includes(each))
      .map((each) => `${folder} imports ${each}`),
  );

  assert.deepEqual(upward, []);
});
