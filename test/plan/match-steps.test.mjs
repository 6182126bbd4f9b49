// Which new start-up statement continues which old one.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { lineOf, matched } from './support.mjs';

/** For each new top-level statement: the line of the old one that it continues, or `new`. */
function pairs(before, after) {
  const { old, next } = matched(before, after);
  return next.outline.module.steps.map((step) => {
    const earlier = old.step(next.idOf(step));
    return earlier ? lineOf(old, earlier.nodes[0]) : 'new';
  });
}

it('keeps the old statements when another is inserted', () => {
  assert.deepEqual(pairs(['use(a);', 'use(b);'], ['use(a);', 'use(c);', 'use(b);']), [1, 'new', 2]);
});

it('follows statements that are reordered', () => {
  assert.deepEqual(pairs(['use(a);', 'use(b);', 'use(c);'], ['use(c);', 'use(a);', 'use(b);']), [3, 1, 2]);
});

it('pairs equal statements in their order', () => {
  assert.deepEqual(pairs(['tick();', 'tick();'], ['tick();', 'tick();', 'tick();']), [1, 2, 'new']);
});

it('pairs declarations by their variable, whatever their values', () => {
  assert.deepEqual(pairs(['const a = 1;', 'const b = 2;'], ['let b = 1;', 'const a = 2;']), [2, 1]);
});

it('does not pair a renamed variable, whose data only a migration may move', () => {
  assert.deepEqual(pairs(['const users = new Map();'], ['const members = new Map();']), ['new']);
});

it('follows the statement around a paired function', () => {
  const before = ['setInterval(() => flush(queue), 10);'];
  assert.deepEqual(pairs(before, ['start();', 'setInterval(() => flush(queue), 20).unref();']), ['new', 1]);
});

it('tells edited rows apart by their first string', () => {
  const row = (sku, price) => `products.push({ sku: '${sku}', price: ${price} });`;
  assert.deepEqual(pairs([row('tea', 1), row('jam', 2)], [row('jam', 1), row('tea', 2)]), [2, 1]);
});

it('pairs the only calls of one function between unchanged neighbours', () => {
  assert.deepEqual(pairs(['a();', "log('old');", 'b();'], ['a();', "log('new');", 'b();']), [1, 2, 3]);
});

it('does not pair calls of other functions, even in the same place', () => {
  assert.deepEqual(pairs(['a();', 'open(x);', 'b();'], ['a();', 'close(x);', 'b();']), [1, 'new', 3]);
});
