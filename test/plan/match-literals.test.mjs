// Which new object literal continues which old one, and so says what becomes of the old one's live objects.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { lineOf, matched } from './support.mjs';

/** For each new literal: the line of the old one that it continues, or `new`. */
function pairs(before, after) {
  const { old, next } = matched(before, after);
  const lines = new Map(old.literals().map(({ node }) => [old.literalId(node), lineOf(old, node)]));
  return next.literals().map(({ node }) => lines.get(next.literalId(node)) ?? 'new');
}

/** The statements start on line 2. */
const inFunction = (...statements) => ['export function add(id, name) {', ...statements, '}'];

const USER = 'users.push({ id, name, visits: 0 });';
const EVENT = "events.push({ type: 'join', at: Date.now() });";

it('follows a literal that gains a property', () => {
  assert.deepEqual(pairs(inFunction('return { id, name };'), inFunction("return { id, name, role: 'user' };")), [2]);
});

it('follows the only literal in its role, even if all its keys are renamed', () => {
  assert.deepEqual(pairs(inFunction('return { id, name };'), inFunction('return { key: id, title: name };')), [2]);
});

it('keeps an unchanged literal when a similar one is inserted before it', () => {
  assert.deepEqual(pairs(inFunction(USER), inFunction(USER.replace('0', '1'), USER)), ['new', 2]);
});

it('follows literals that are reordered and edited at once', () => {
  const after = inFunction(EVENT.replace('at:', 'id, at:'), USER.replace('visits', 'age: 0, visits'));
  assert.deepEqual(pairs(inFunction(USER, EVENT), after), [3, 2]);
});

it('does not pair literals with other keys and other roles', () => {
  assert.deepEqual(pairs(inFunction(USER), inFunction(EVENT)), ['new']);
});

it('follows a literal into another function', () => {
  const after = [
    ...inFunction('users.push(create(id, name));'),
    'function create(id, name) { return { id, name, visits: 0 }; }',
  ];
  assert.deepEqual(pairs(inFunction(USER), after), [2]);
});

it('does not guess between two functions that could have taken a literal', () => {
  const factory = (name) => `function ${name}(id, name) { return { id, name, visits: 0 }; }`;
  assert.deepEqual(pairs(inFunction(USER), [...inFunction(), factory('guest'), factory('member')]), ['new', 'new']);
});
