// The functions at Node's boundary that plugins can see.
import type { InterceptedCall } from '../model/plugin.js';

export interface Point extends Pick<InterceptedCall, 'family' | 'name' | 'style'> {
  /** Its module is loaded only if a plugin asks for it. */
  holder(): object;
  key: string;
  /** Only the calls with this first argument count. */
  event?: string;
}

const FILES =
  'access appendFile chmod chown copyFile cp lchown link lstat lutimes mkdir mkdtemp open opendir readFile readdir readlink realpath rename rm rmdir stat symlink truncate unlink utimes writeFile'.split(
    ' ',
  );
const DESCRIPTORS = 'fchmod fchown fdatasync fstat fsync ftruncate futimes read readv write writev'.split(' ');
const LOOKUPS = ['lookup', 'resolve', 'resolve4', 'resolve6', 'resolveSrv', 'resolveTxt', 'reverse'];

function points(
  family: Point['family'],
  prefix: string,
  style: Point['style'],
  holder: () => object,
  keys: string[],
): Point[] {
  return keys.map((key) => ({ family, name: prefix + key, style, holder, key }));
}

const node =
  (id: string, ...path: string[]) =>
  (): object =>
    path.reduce((all, key) => Reflect.get(all, key), process.getBuiltinModule(id)!);
const served = (id: string): Point => ({
  family: 'http',
  name: 'http.serve',
  style: 'emitter',
  holder: node(id, 'Server', 'prototype'),
  key: 'emit',
  event: 'request',
});

export const POINTS: Point[] = [
  ...points('fs', 'fs.', 'callback', node('fs'), [...FILES, ...DESCRIPTORS]),
  ...points(
    'fs',
    'fs.',
    'sync',
    node('fs'),
    [...FILES, ...DESCRIPTORS, 'exists'].map((name) => `${name}Sync`),
  ),
  ...points('fs', 'fs.promises.', 'promise', node('fs/promises'), FILES),
  ...points('net', 'net.', 'emitter', node('net', 'Socket', 'prototype'), ['connect', 'write']),
  ...points('net', 'net.', 'emitter', node('net', 'Server', 'prototype'), ['listen']),
  ...points('net', 'dgram.', 'callback', node('dgram', 'Socket', 'prototype'), ['send']),
  ...points('net', 'dns.', 'callback', node('dns'), LOOKUPS),
  ...points('net', 'dns.promises.', 'promise', node('dns/promises'), LOOKUPS),
  ...['http', 'https'].flatMap((id) => [
    ...points('http', `${id}.`, 'emitter', node(id), ['request', 'get']),
    served(id),
  ]),
  ...points('fetch', '', 'promise', () => globalThis, ['fetch']),
  ...points('timers', '', 'sync', node('timers'), ['setTimeout', 'setInterval', 'setImmediate']),
  ...points('timers', 'timers.promises.', 'promise', node('timers/promises'), ['setTimeout']),
  ...points('clock', 'Date.', 'sync', () => Date, ['now']),
  ...points('clock', 'performance.', 'sync', () => Reflect.getPrototypeOf(performance)!, ['now']),
  ...points('clock', 'process.hrtime.', 'sync', () => process.hrtime, ['bigint']),
  ...points('clock', 'process.', 'sync', () => process, ['hrtime', 'uptime']),
  ...points('random', 'Math.', 'sync', () => Math, ['random']),
  ...points('random', 'crypto.', 'sync', node('crypto'), ['randomUUID', 'randomBytes', 'randomInt', 'randomFillSync']),
  ...points('random', 'crypto.', 'sync', () => Reflect.getPrototypeOf(crypto)!, ['randomUUID', 'getRandomValues']),
  ...points('child_process', 'child_process.', 'emitter', node('child_process', 'ChildProcess', 'prototype'), [
    'spawn',
  ]),
  ...points('child_process', 'child_process.', 'sync', node('child_process'), [
    'spawnSync',
    'execSync',
    'execFileSync',
  ]),
  ...points('child_process', 'process.', 'sync', () => process, ['kill']),
];
