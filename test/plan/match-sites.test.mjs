// Which new function continues which old one. A wrong pair would give a live callback an unrelated body.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { lineOf, matched } from './support.mjs';

/** For each new function and class: the line of the old one that it continues and why, or `new`. */
function pairs(before, after) {
  const { old, next, evidence } = matched(before, after);
  const written = next.outline.sites.filter(({ kind }) => !['module', 'block', 'constructor'].includes(kind));
  return written.map((site) => {
    const earlier = old.site(next.idOf(site));
    return earlier ? `${lineOf(old, earlier.node)} ${evidence.get(site)}` : 'new';
  });
}

const LOG = "bus.on('job', (job) => console.log('started', job.id));";
const SAVE = "bus.on('job', (job) => store.save(job.id, job.payload));";
const MAIL = "bus.on('job', (job) => mailer.send(job.owner));";

it('pairs a function by its name, however its body is rewritten', () => {
  const after = ['function total(cart) { throw new Error("later"); }'];
  assert.deepEqual(pairs(['function total(a, b) { return a + b; }'], after), ['1 only-in-role']);
});

it('ignores layout, comments and quotes', () => {
  const after = ['// Greets.', 'function greet( name ) {', '  return ("hi " + name)', '}'];
  assert.deepEqual(pairs(["function greet(name) { return 'hi ' + name; }"], after), ['1 identical']);
});

it('keeps the old callbacks when another is inserted before them', () => {
  assert.deepEqual(pairs([LOG, SAVE], [MAIL, LOG, SAVE]), ['new', '1 identical', '2 identical']);
});

it('tells an edited callback from one that is inserted in its place', () => {
  const edited = SAVE.replace('job.payload', 'job.payload, 1');
  assert.deepEqual(pairs([SAVE], [MAIL, edited]), ['new', '1 alike-in-role']);
});

it('follows callbacks that are reordered', () => {
  assert.deepEqual(pairs([LOG, SAVE, MAIL], [MAIL, LOG, SAVE]), ['3 identical', '1 identical', '2 identical']);
});

it('follows callbacks that are reordered and edited at once', () => {
  const after = [SAVE.replace('payload', 'body'), LOG.replace('started', 'began')];
  assert.deepEqual(pairs([LOG, SAVE], after), ['2 alike-in-role', '1 alike-in-role']);
});

it('follows a renamed function whose code is the same', () => {
  const body = '(items) { return items.reduce((sum, item) => sum + item.price, 0); }';
  assert.deepEqual(pairs([`function total${body}`], [`function sum${body}`]), ['1 alike', '1 identical']);
});

it('does not pair functions with other names and other code', () => {
  assert.deepEqual(pairs(['function open(path) { return fs.open(path); }'], ['function area(r) { return r * r; }']), [
    'new',
  ]);
});

it('does not give a listener the body of one for another event', () => {
  assert.deepEqual(pairs(["socket.on('data', (x) => save(x));"], ["socket.on('close', (x) => forget(x));"]), ['new']);
});

it('does not give a timer the body of an unlike one with another delay', () => {
  assert.deepEqual(pairs(['setTimeout(() => remind(user), 10);'], ['setTimeout(() => expire(user), 90);']), ['new']);
});

it('keeps a timer whose delay alone has changed', () => {
  assert.deepEqual(pairs(['setTimeout(() => remind(user), 10);'], ['setTimeout(() => remind(user), 90);']), [
    '1 identical',
  ]);
});

it('does not pair callbacks that are for other cases and do other things', () => {
  const before = ["if (kind === 'mail') queue.push(() => send(user));"];
  assert.deepEqual(pairs(before, ["if (kind === 'purge') queue.push(() => erase(user));"]), ['new']);
});

it('tells rewritten callbacks of one role apart by their conditions', () => {
  const before = ['if (a) queue.push(() => one());', 'if (b) queue.push(() => two());'];
  const after = ['if (b) queue.push(() => three());', 'if (a) queue.push(() => four());'];
  assert.deepEqual(pairs(before, after), ['2 condition', '1 condition']);
});

it('never pairs methods with other keys', () => {
  const after = ['class Cart { put(item) { this.items.push(item); } }'];
  assert.deepEqual(pairs(['class Cart { add(item) { this.items.push(item); } }'], after), ['1 only-in-role', 'new']);
});

it('never pairs a function with a class', () => {
  assert.deepEqual(pairs(['function Cart() {}'], ['class Cart {}']), ['new']);
});
