// The edges of an object, and their order, which the paths in stored snapshots depend on.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createScope } from '../../build/runtime/core/scope.js';
import {
  forEachEdge,
  forEachEdgeOfSlot,
  forEachLiveEdge,
  KEYS_AND_VALUES,
  VALUES,
} from '../../build/runtime/heap/edges.js';
import { ABSENT, entriesOf, ITEMS, privateKey } from '../../build/runtime/heap/slots.js';
import { reachable } from '../../build/runtime/heap/traversal.js';
import { slotsOf } from '../../build/runtime/record/baselines.js';
import { moduleWithSteps } from './start-up.mjs';

const LIVE = { accessors: false, keys: false, closures: false, privateFieldsOf: undefined };

/** Each edge as `[kind, key, value]`. */
function edges(forEach, ...args) {
  const found = [];
  forEach(...args, (list, value, kind, key) => list.push([kind, key, value]), found);
  return found;
}

test('recorded properties come in their order, and the prototype last', () => {
  const inner = {};

  assert.deepEqual(edges(forEachEdge, slotsOf({ b: inner, a: 1 }), VALUES), [
    ['value', 'b', inner],
    ['value', 'a', 1],
    ['prototype', undefined, Object.prototype],
  ]);
});

test('items have their indices, and a hole is no edge', () => {
  assert.deepEqual(edges(forEachEdgeOfSlot, ITEMS, Object.assign([], { 0: 'a', 2: 'c' }), VALUES), [
    ['item', 0, 'a'],
    ['item', 2, 'c'],
  ]);
});

test('a private field goes by its name, and an absent slot has no edge', () => {
  assert.deepEqual(edges(forEachEdgeOfSlot, privateKey('#count'), 1, VALUES), [['private', '#count', 1]]);
  assert.deepEqual(edges(forEachEdgeOfSlot, 'gone', ABSENT, KEYS_AND_VALUES), []);
});

test("a collection's keys are edges only on request, each before its value", () => {
  const key = {};
  const slots = slotsOf(entriesOf(new Map([[key, 1]])));

  assert.deepEqual(edges(forEachEdge, slots, VALUES), [['value', key, 1]]);
  assert.deepEqual(edges(forEachEdge, slots, KEYS_AND_VALUES), [
    ['key', key, key],
    ['value', key, 1],
  ]);
});

test('accessors are edges only on request, and are never called', () => {
  const object = Object.create(null, { total: { get: assert.fail } });
  const both = [
    ['get', 'total', assert.fail],
    ['set', 'total', undefined],
  ];

  assert.deepEqual(edges(forEachEdgeOfSlot, 'total', slotsOf(object).get('total'), VALUES), both);
  assert.deepEqual(edges(forEachLiveEdge, object, { ...LIVE, accessors: true }), both);
  assert.deepEqual(edges(forEachLiveEdge, object, LIVE), []);
});

test('a live object leads to the objects in its properties, and then to those in its private fields', () => {
  const shown = { name: 'shown' };
  const secret = { name: 'secret' };
  const privateFieldsOf = () => [{ name: '#secret', read: () => secret }];

  assert.deepEqual(edges(forEachLiveEdge, { count: 1, shown }, { ...LIVE, privateFieldsOf }), [
    ['value', 'shown', shown],
    ['private', '#secret', secret],
  ]);
});

test('a scope leads to its variables, and then to its parent', () => {
  const { module, unit } = moduleWithSteps(0);
  const users = [];
  const scope = createScope(unit, 1, 'users', () => users, module.top);

  assert.deepEqual(edges(forEachLiveEdge, scope, LIVE), [
    ['value', 'users', users],
    ['scope', undefined, module.top],
  ]);
});

test('a function that is not instrumented has no live edges', () => {
  assert.deepEqual(
    edges(
      forEachLiveEdge,
      Object.assign(() => {}, { cache: {} }),
      { ...LIVE, closures: true },
    ),
    [],
  );
});

test('a traversal goes through arrays, collections and cycles, and not through a proxy', () => {
  const [item, key, member, behindProxy] = Array.from({ length: 4 }, (_, id) => ({ id }));
  const root = { items: [item], table: new Map([[key, new Set([member])]]), proxy: new Proxy({ behindProxy }, {}) };
  root.self = root;

  assert.deepEqual(reachable([item, key, member, behindProxy], [root]), new Set([item, key, member]));
});
