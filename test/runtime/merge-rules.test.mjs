// The three-way merge of one slot, and of an array's items.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { mergeLists } from '../../build/runtime/commit/merge/lists.js';
import { decideMerge, kindOf, SOME_OBJECT } from '../../build/runtime/commit/merge/rules.js';

describe('the merge rule', () => {
  const CONFLICT = { base: 1, next: 2, live: 3, startUp: 'changed', holdsData: true, isCounter: false };
  const UNKNOWN_BASE = { base: SOME_OBJECT, startUp: 'unknown', live: [] };
  const CASES = [
    ['keeps the live value if start-up gives what it gave', { startUp: 'same', next: 1 }, 'live'],
    ['takes the new value if the slot holds no data', { holdsData: false, live: 1 }, 'next'],
    ['takes another kind of value if the slot holds no data', { holdsData: false, next: [] }, 'next'],
    ['reports a slot that both have changed', {}, 'conflict'],
    ['adds up a counter', { isCounter: true }, 'sum'],
    ['tells a Map from an array', { base: [], live: [1], next: new Map() }, 'other-kind'],
    ['tells a string from a number', { next: '2' }, 'other-kind'],
    ['allows a kind that the program has stored itself', { next: '2', live: '3' }, 'conflict'],
    ['allows a kind that start-up always gave', { live: 'three' }, 'conflict'],
    ['takes a new null for no kind', { next: null }, 'conflict'],
    ['takes an emptied slot for no kind', { next: '2', live: undefined }, 'conflict'],
    ['says nothing if an unknown object may be unchanged', { ...UNKNOWN_BASE, next: new Map() }, 'live'],
    ['tells a primitive from an unknown object', { ...UNKNOWN_BASE, next: 0 }, 'other-kind'],
  ];
  for (const [title, facts, decision] of CASES)
    test(title, () => assert.equal(decideMerge({ ...CONFLICT, ...facts }), decision));

  test('runs no trap of a proxy', () => {
    assert.equal(kindOf(new Proxy({}, { getPrototypeOf: assert.fail })), 'object');
  });
});

describe('merging lists', () => {
  // Each letter is an item.
  const CASES = [
    ['takes the new list if the program has not changed it', 'ab', 'bc', 'ab', 'bc'],
    ['keeps the live list if the edit has not changed it', 'ab', 'ab', 'x', 'x'],
    ['makes the additions of both', 'ab', 'anb', 'abx', 'anbx'],
    ['makes the removals of both', 'abcd', 'bcd', 'abd', 'bd'],
    ['replaces items by their place', 'abc', 'nbc', 'abx', 'nbx'],
    ['follows a new order, and keeps the added items', 'abc', 'cab', 'abcx', 'cabx'],
    ['does not bring back a moved item that the program has removed', 'abc', 'cab', 'ab', 'ab'],
    ["keeps the program's order if both reorder", 'abc', 'bac', 'cba', 'cba'],
  ];
  for (const [title, base, next, live, expected] of CASES)
    test(title, () => assert.equal(mergeLists([...base], [...next], [...live], 'next').join(''), expected));

  test('keeps what either has put into the holes of a preallocated array', () => {
    const holes = (items) => Object.assign([], { length: 3 }, items);

    assert.deepEqual(mergeLists(holes(), holes(), holes({ 1: 'x' }), 'next'), holes({ 1: 'x' }));
    assert.deepEqual(mergeLists(holes(), holes({ 2: 'n' }), holes({ 1: 'x' }), 'next'), holes({ 1: 'x', 2: 'n' }));
  });

  test('`first` says whose items come first where both append', () => {
    assert.deepEqual(mergeLists([1], [1, 2], [1, 3], 'next'), [1, 2, 3]);
    assert.deepEqual(mergeLists([1], [1, 2], [1, 3], 'live'), [1, 3, 2]);
  });
});
