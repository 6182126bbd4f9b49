// Live state of many kinds, and a description of all of it. Part is made at start-up, and part later.
const { EventEmitter } = require('node:events');
const fs = require('node:fs');
const dns = require('node:dns');
const { createHash } = require('node:crypto');
const { createServer } = require('node:http');
const { PassThrough } = require('node:stream');
const { inspect } = require('node:util');

class Account {
  #balance = 1;
  pay(amount) {
    this.#balance += amount;
  }
  get balance() {
    return this.#balance;
  }
}

function bundle(name) {
  const heard = [];
  const emitter = new EventEmitter();
  emitter.on('a', function first() {});
  emitter.once('ready', function onReady() {
    heard.push('ready');
  });
  emitter.on('b', function second() {});
  emitter.on('a', function third() {});
  const target = new EventTarget();
  const sink = new PassThrough();
  const weak = new WeakMap([[heard, 1]]);
  let count = 0;
  return {
    name,
    heard,
    emitter,
    target,
    sink,
    weak,
    record: { one: 1, two: 2, nested: { deep: [1] } },
    list: [3, 1, 2],
    map: new Map([
      ['x', [1]],
      ['y', [2]],
      ['z', [3]],
    ]),
    set: new Set(['p', 'q']),
    date: new Date(1e12),
    bytes: Buffer.from('abcdefgh'),
    floats: new Float64Array([1, 2]),
    view: new DataView(new ArrayBuffer(4)),
    url: new URL('http://localhost/a?k=1'),
    account: new Account(),
    controller: new AbortController(),
    hash: createHash('sha1'),
    server: createServer(),
    timer: setTimeout(() => heard.push('timer'), 3_600_000),
    bump: () => ++count,
    count: () => count,
  };
}

const state = { early: bundle('early'), later: new Map() };

function describeBundle({ emitter, target, sink, weak, account, controller, hash, server, timer, count, ...rest }) {
  const listeners = (each) =>
    each.eventNames().map((name) => [name, each.rawListeners(name).map((fn) => [fn.name, fn.listener?.name])]);
  return {
    ...rest,
    url: rest.url.href,
    properties: Object.getOwnPropertyDescriptors(rest.record),
    isOpen: [rest.record, rest.list].map(Object.isExtensible),
    listeners: [listeners(emitter), emitter.getMaxListeners(), EventEmitter.getEventListeners(target, 'a').length],
    sink: [sink.readableLength, sink.readableFlowing, sink.writableEnded, sink.destroyed, sink.readableEncoding],
    weak: weak.get(rest.heard),
    balance: account.balance,
    aborted: controller.signal.aborted,
    hash: hash.copy().digest('hex'),
    server: [server.listening, server.timeout, listeners(server)],
    timer: [timer.hasRef(), timer._destroyed],
    count: count(),
  };
}

function describe() {
  const all = {
    early: describeBundle(state.early),
    late: describeBundle(state.later.get('late')),
    keys: Object.keys(state),
    files: fs.readdirSync('data').map((name) => [name, fs.readFileSync(`data/${name}`, 'utf8')]),
    process: [process.cwd(), process.title, process.exitCode, process.env.MODE, process.umask(), globalThis.added],
    signals: process.listenerCount('SIGUSR2'),
    dns: dns.getDefaultResultOrder(),
    resources: process.getActiveResourcesInfo().toSorted(),
  };
  return inspect(all, { depth: null, breakLength: 100 });
}

module.exports = { state, bundle, describe };
