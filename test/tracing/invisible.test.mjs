// Tracing start-up runs none of the program's code, and no object can make it fail.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { inScratch, moultText, run, writeFiles } from '../support/index.mjs';

test('proxies, getters, huge arrays, detached buffers and a full stack behave as on plain Node', () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.cjs': readFileSync(new URL('programs/exotic.cjs', import.meta.url), 'utf8') });
    const plain = await run(dir, process.execPath, ['main.cjs']);
    const traced = await moultText(dir, ['run', 'main.cjs']);

    assert.equal(plain.code, 0, plain.text);
    assert.equal(traced.text, plain.text);
    assert.equal(traced.code, 0);
  }));

test("Node's streams, sockets, children and timers work from start-up code as on plain Node", () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.cjs': readFileSync(new URL('programs/node-at-start.cjs', import.meta.url), 'utf8') });
    const plain = await run(dir, process.execPath, ['main.cjs']);
    const traced = await moultText(dir, ['run', 'main.cjs']);

    assert.match(plain.text, /done/);
    assert.equal(traced.text, plain.text);
  }));

/** Each function of Node's modules and of their classes, with the first name that its holder has for it. */
const LISTING = `
// Node makes its deprecated names for randomBytes on first use, from a function that it keeps to itself.
const SKIPPED = /^_|^constructor$|^p?rng$|^pseudoRandomBytes$/;
function list(holder, path, isClass) {
  const firstPlace = new Map();
  for (const key of Reflect.ownKeys(holder).filter((each) => !SKIPPED.test(String(each)))) {
    const value = isClass ? Object.getOwnPropertyDescriptor(holder, key).value : holder[key];
    const place = path + '.' + String(key);
    if (typeof value !== 'function') continue;
    if (!firstPlace.has(value)) firstPlace.set(value, place);
    console.log(place, firstPlace.get(value), value.name, value.length, Reflect.ownKeys(value).map(String).sort().join(), String(value).length, value[Symbol.for('nodejs.util.promisify.custom')] === value);
    if (!isClass && value.prototype) list(value.prototype, place, true);
  }
}
const names = 'child_process crypto dgram dns events fs fs/promises http http2 https net os readline stream timers timers/promises tls url worker_threads zlib';
for (const name of names.split(' ')) list(require('node:' + name), name, false);`;

test("Node's functions look as they do on plain Node", () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.cjs': LISTING });
    const linesOf = ({ stdout }) => new Set(stdout.split('\n'));
    const plain = linesOf(await run(dir, process.execPath, ['main.cjs']));
    const traced = linesOf(await moultText(dir, ['run', 'main.cjs']));
    const onlyIn = (lines, others) => [...lines].filter((line) => !others.has(line));

    assert.ok(plain.size > 500);
    assert.deepEqual(onlyIn(traced, plain), onlyIn(plain, traced));
  }));
