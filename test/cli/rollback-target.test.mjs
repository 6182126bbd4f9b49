import assert from 'node:assert/strict';
import { test } from 'node:test';
import { rollbackTarget } from '../../build/plan/graph/rollback-target.js';

/** A file whose hash is its text, linked to `ids` by specifiers of the same names. */
const file = (id, hash, ...ids) => ({ id, hash, links: Object.fromEntries(ids.map((to) => [`require:${to}`, to])) });

function idsAfter(past, running, added = []) {
  const { files } = rollbackTarget({ files: running }, { program: { files: past }, added }, (hash) => hash);
  return files.map(({ id }) => id).join();
}

test('modules that unchanged code loaded since stay, with what they need', () => {
  const running = [file('main', '', 'late'), file('late', '', 'deep'), file('deep', '')];
  assert.equal(idsAfter([file('main', '')], running), 'main,late,deep');
});

test('modules that the update added go, with what only they loaded', () => {
  const running = [file('main', "'new'", 'new'), file('new', '', 'late'), file('late', '')];
  assert.equal(idsAfter([file('main', '')], running, ['new']), 'main');
});

test('a changed file keeps a late module, unless only its new text names it', () => {
  const running = [
    file('main', "'both' 'new'", 'both', 'new', 'computed'),
    ...['both', 'new', 'computed'].map((id) => file(id, '')),
  ];
  assert.equal(idsAfter([file('main', "'both'")], running), 'main,both,computed');
});
