// Pairing the objects that a statement builds when it runs again with the live ones that it built before.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { Matcher } from '../../build/runtime/commit/merge/matcher.js';
import { pairRows } from '../../build/runtime/commit/merge/rows.js';
import { baselineOf, capture } from '../../build/runtime/record/baselines.js';
import { moduleWithSteps } from './start-up.mjs';

/** Takes `old` for what a statement built at start-up. `useIt` is what the program has done since. */
function match(old, fresh, { useIt = () => {}, ...rules } = {}) {
  const [step] = moduleWithSteps(1).steps;
  capture([old], step);
  useIt();
  const owns = (object) => baselineOf(object)?.owner === step;
  const matcher = new Matcher({ owns, isUnfit: () => false, isClaimed: () => false, keepsOpaque: false, ...rules });
  matcher.match(old, fresh);
  return matcher;
}

describe('the matcher', () => {
  test('pairs objects by their properties, at any depth', () => {
    const old = { limits: { max: 1 }, cache: new Map() };
    const fresh = { cache: new Map(), limits: { max: 2 } };
    const matcher = match(old, fresh);

    assert.equal(matcher.live(fresh), old);
    assert.equal(matcher.live(fresh.limits), old.limits);
    assert.equal(matcher.live(fresh.cache), old.cache);
    assert.equal(matcher.merges.get(old.limits).fresh.get('max'), 2);
  });

  test('replaces an object with one of another kind', () => {
    const old = { users: [] };
    const fresh = { users: new Map() };
    const matcher = match(old, fresh);

    assert.equal(matcher.live(fresh.users), fresh.users);
    assert.ok(matcher.replaced.has(old.users));
  });

  test('keeps a frozen object or a regular expression only if it is equal', () => {
    for (const make of [(max) => Object.freeze({ max }), (max) => new RegExp(`a{${max}}`)]) {
      const same = make(1);
      const other = make(1);

      assert.ok(match(same, make(1)).kept.has(same));
      assert.ok(match(other, make(2)).replaced.has(other));
    }
  });

  test('leaves alone what another statement built, and what a migration claims', () => {
    const old = { inner: {} };

    assert.equal(match({}, {}, { owns: () => false }).pairs.size, 0);
    assert.deepEqual([...match(old, { inner: {} }, { isClaimed: () => true }).kept], [old]);
  });

  test('knows a row by the values that it was built with, wherever it has moved', () => {
    const old = [{ name: 'tea' }, { name: 'milk' }];
    const fresh = [{ name: 'jam' }, { name: 'milk' }, { name: 'tea' }];
    const matcher = match(old, fresh, { useIt: () => (old[0].name = 'jam') });

    assert.deepEqual(
      fresh.map((row) => old.indexOf(matcher.live(row))),
      [-1, 1, 0],
    );
  });

  test('doubts a row that may have become a new one, and not one that is only removed', () => {
    const renamed = [{ name: 'tea' }, { name: 'milk' }];
    const shortened = [{ name: 'tea' }, { name: 'milk' }];

    assert.deepEqual([...match(renamed, [{ name: 'tea' }, { name: 'cream' }]).doubtful], [renamed[1]]);
    assert.equal(match(shortened, [{ name: 'tea' }]).doubtful.size, 0);
  });
});

describe('rows', () => {
  const rowValues = (row) => new Map(Object.entries(row).map(([key, value]) => [`.${key}`, value]));
  const table = (columns, ...rows) =>
    rows.map((row) => rowValues(Object.fromEntries(columns.map((name, i) => [name, row[i]]))));
  /** For each old row, the index of its new one. */
  function paired(old, next) {
    const pairs = pairRows(old, next);
    return old.map((_, index) => pairs.get(index));
  }

  test('follow their id when all else changes', () => {
    const columns = ['id', 'label'];

    assert.deepEqual(paired(table(columns, [7, 'a'], [9, 'b']), table(columns, [9, 'c'], [7, 'd'])), [1, 0]);
  });

  test('follow their name, and not an id that only counts them', () => {
    const columns = ['id', 'name'];
    const next = table(columns, [1, 'jam'], [2, 'tea'], [3, 'milk']);

    assert.deepEqual(paired(table(columns, [1, 'tea'], [2, 'milk']), next), [1, 2]);
  });

  test('follow a column that has been renamed', () => {
    assert.deepEqual(paired(table(['title'], ['tea'], ['milk']), table(['label'], ['milk'], ['tea'])), [1, 0]);
  });

  test('keep their order if they are all equal', () => {
    assert.deepEqual(paired(table(['load'], [0], [0]), table(['load'], [0], [0], [0])), [0, 1]);
  });

  test('with only numbers stay in place if they rank as before', () => {
    const old = table(['limit'], [10], [20]);

    assert.deepEqual(paired(old, table(['limit'], [15], [25])), [0, 1]);
    assert.deepEqual(paired(old, table(['limit'], [25], [15])), [undefined, undefined]);
  });

  test('are not paired on a guess when their names change', () => {
    assert.deepEqual(paired(table(['name'], ['a'], ['b']), table(['name'], ['c'], ['d'])), [undefined, undefined]);
  });
});
