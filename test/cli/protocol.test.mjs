// The control socket and the updater on real sockets, around a subject that only counts its commits.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { Address } from '../../build/ipc/address.js';
import { encode } from '../../build/ipc/channel.js';
import { listen } from '../../build/host/control/control.js';
import { History, MAX_ENTRIES, MAX_ROLLBACKS } from '../../build/host/control/history.js';
import { Updater } from '../../build/host/control/updater.js';
import { deltaOf } from '../../build/model/delta.js';
import { LIMITS } from '../../build/model/messages.js';
import { BEGIN, clientOf } from './helpers.mjs';

process.env.MOULT_HOME = mkdtempSync(join(tmpdir(), 'moult-'));
after(() => rmSync(process.env.MOULT_HOME, { recursive: true }));

const NO_STATE = { shapes: [], variables: [], migrations: [], targets: [] };
const file = (id, hash = 'h') => ({ id, hash, path: id, links: {} });
const commitOf = (outcome = 'changed', files = [file('a', 'new')]) => ({
  type: 'commit',
  plan: {
    outcome,
    program: { dir: '/', files },
    delta: deltaOf({ files: [file('a')], dormant: [] }, { dir: '/', files }),
    changes: [],
    findings: [],
    state: NO_STATE,
  },
  policy: { strict: false, accept: [] },
  folders: {},
  counts: { changes: 1, findings: 0 },
});

function host(t, limits = {}) {
  const saved = { ...LIMITS };
  Object.assign(LIMITS, limits);
  const subject = {
    files: [file('a')],
    commits: 0,
    commit: async () => ((subject.commits += 1), { applied: true, pauseMs: 1, findings: [] }),
    entry: 'main.js',
    folders: {},
    describe: () => ({ dir: '/', files: subject.files, lineages: {} }),
    loadCommit: async () => ({
      commit: subject.commit,
      compileErrors: async () => [],
      gateFor: () => ({ obstacles: () => [], release() {} }),
    }),
    moveTo() {},
    settling: () => [],
  };
  const updater = new Updater(subject);
  const address = Address.create();
  const server = listen(address, (request, client) => updater.handle(request, client), assert.ifError);
  const clients = [];
  t.after(() => (clients.forEach(({ socket }) => socket.destroy()), server.close(), Object.assign(LIMITS, saved)));
  const open = async () => {
    const client = await clientOf(address.path('sock'));
    return (clients.push(client), client);
  };
  const holder = async () => {
    const client = await open();
    assert.equal((await client.ask(BEGIN)).type, 'snapshot');
    return client;
  };
  return { subject, open, holder, status: async () => (await (await open()).ask({ type: 'status' })).status };
}

async function commit(client, request = commitOf()) {
  assert.deepEqual((await client.ask(request)).progress, { phase: 'committing' });
  return client.next();
}

test('a second update waits, and is planned against the result of the first', async (t) => {
  const { open, holder } = host(t);
  const first = await holder();
  const second = await open();
  assert.deepEqual((await second.ask(BEGIN)).progress, { phase: 'queued', ahead: 1 });
  assert.equal((await commit(first)).verdict.version, 2);
  assert.equal((await second.next()).snapshot.version, 2);
});

test('a disconnect gives up the lock, or the place in the queue', async (t) => {
  const { open, holder } = host(t);
  const first = await holder();
  const second = await open();
  const third = await open();
  await second.ask(BEGIN);
  assert.equal((await third.ask(BEGIN)).progress.ahead, 2);
  second.socket.destroy();
  assert.equal((await third.next()).progress.ahead, 1);
  first.socket.destroy();
  assert.equal((await third.next()).type, 'snapshot');
});

test('a client that dies during its commit keeps the lock until the commit ends', async (t) => {
  const { subject, open, holder } = host(t);
  const started = new Promise((resolve) => (subject.commit = () => new Promise((finish) => resolve(finish))));
  const first = await holder();
  await first.ask(commitOf());
  const finish = await started;
  first.socket.destroy();
  const second = await open();
  assert.equal((await second.ask(BEGIN)).type, 'progress');
  finish({ applied: true, pauseMs: 0, findings: [] });
  assert.equal((await second.next()).snapshot.version, 2);
});

test('a commit message that is cut short anywhere changes nothing', async (t) => {
  const { subject, holder } = host(t);
  const frame = encode(commitOf());
  for (let length = 0; length < frame.length; length += 7) {
    const client = await holder();
    client.socket.end(frame.subarray(0, length));
    await client.closed;
  }
  assert.equal(subject.commits, 0);
});

test('a silent client is dismissed, with or without the lock', async (t) => {
  const { open, holder } = host(t, { planningMs: 20 });
  const silent = await holder();
  assert.match((await silent.next()).reason, /too long/);
  await holder();
  LIMITS.silenceMs = 20;
  assert.match((await (await open()).next()).reason, /too long/);
});

test('a crowd of silent clients does not shut out a command', async (t) => {
  const { open, status } = host(t);
  for (let i = 0; i < LIMITS.connections * 3; i += 1) await open();
  assert.equal((await status()).version, 1);
});

test('a message of another protocol version, too large, or out of turn is turned away', async (t) => {
  const { subject, open } = host(t);
  const cases = [
    [encode(BEGIN).fill(99, 3, 4), /another release/],
    [encode(BEGIN).fill(255, 4, 8), /too large/],
    [encode(commitOf()), /did not understand/],
    [encode({ ...BEGIN, kind: 'other' }), /did not understand/],
    [encode([]), /did not understand/],
  ];
  for (const [frame, reason] of cases) {
    const client = await open();
    client.socket.write(frame);
    assert.match((await client.next()).reason, reason);
  }
  assert.equal(subject.commits, 0);
});

test('a module that is loaded during the planning has the update planned again, a bounded number of times', async (t) => {
  const { subject, holder } = host(t);
  const client = await holder();
  for (let attempt = 1; attempt < LIMITS.attempts; attempt += 1) {
    subject.files.push(file(`late${attempt}`));
    assert.equal((await commit(client)).snapshot.running.files.length, attempt + 1);
  }
  subject.files.push(file('last'));
  assert.match((await commit(client)).reason, /loaded more modules/);
  assert.equal(subject.commits, 0);
});

test('an exception inside moult is a refusal, and frees the lock', async (t) => {
  const { subject, holder, status } = host(t);
  subject.commit = () => assert.fail('broken');
  for (const request of [commitOf(), { type: 'commit' }]) {
    const { verdict } = await commit(await holder(), request);
    assert.deepEqual([verdict.outcome, verdict.findings[0].code], ['refused', 'internal-error']);
  }
  assert.equal((await status()).version, 1);
});

test('an unchanged plan is committed only if a file differs, and leaves no trace', async (t) => {
  const { subject, holder, status } = host(t);
  await commit(await holder(), commitOf('unchanged', [file('a')]));
  assert.equal(subject.commits, 0);
  assert.equal((await commit(await holder(), commitOf('unchanged'))).verdict.outcome, 'unchanged');
  assert.equal(subject.commits, 1);
  assert.deepEqual(await status(), { version: 1, rollbacks: 0, history: [], migrations: [] });
});

test('the history and the past versions are bounded, and later changes do not reach them', () => {
  const history = new History();
  const running = { dir: '/', files: [file('a')], lineages: { a: { nextId: 1 } } };
  for (let i = 0; i < MAX_ENTRIES + 5; i += 1) {
    history.push(history.freeze(running, '/', commitOf('changed', [file('a'), file('b')]).plan));
    history.record({ kind: 'update', outcome: 'applied' });
  }
  const notes = {
    typed: undefined,
    migrated: undefined,
    changedInputs: undefined,
    leftBy: { migrations: [], targets: [] },
  };
  const expected = { ...structuredClone(running), ...notes };
  running.files[0].links['require:x'] = 'x';
  assert.deepEqual(history.previous(), { program: expected, source: '/', added: ['b'] });
  assert.deepEqual([history.status().history.length, history.status().rollbacks], [MAX_ENTRIES, MAX_ROLLBACKS]);
});
