// The calls that reach outside the process.
import childProcess from 'node:child_process';
import dgram from 'node:dgram';
import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import net from 'node:net';
import { tracer } from '../start-up/tracer.js';
import { observeMethod, wrapMethods } from '../wrap.js';
import { guard, guardAs, guardSends, isConsole } from './guard.js';
import { guardStreams } from './streams.js';
import { guardThreads } from './threads.js';

const FILE_CHANGES =
  'appendFile chmod chown copyFile cp fchmod fchown ftruncate futimes lchown link lutimes mkdir mkdtemp rename rm rmdir symlink truncate unlink utimes write writeFile writev';
const FILE_METHODS = FILE_CHANGES.split(' ').flatMap((name) => [name, `${name}Sync`]);
const RESPONSE_METHODS = ['write', 'end', 'destroy', 'flushHeaders', 'writeHead', 'writeContinue', 'writeEarlyHints'];

const isLogLine = ([descriptor]: unknown[]): boolean => isConsole(descriptor);
const onlyReads = ([, flags]: unknown[]): boolean => !flags || flags === 'r' || typeof flags === 'function';

function guardFiles(): void {
  guardClosing();
  observeMethod(fs.promises, 'open', (opening) => (opening as Promise<FileHandle>).then(guardFileHandle));
  guard('fs.', fs, [...FILE_METHODS, 'createWriteStream', 'watch', 'watchFile'], isLogLine);
  guard('fs.', fs, ['open'], onlyReads);
  guard('fs.promises.', fs.promises, FILE_METHODS);
  guard('fs.promises.', fs.promises, ['open'], onlyReads);
}

/** Start-up code may close a file that it opened to read, as `readFileSync` does, but not one from before the update. */
function guardClosing(): void {
  const readers = new Map<unknown, object>();
  const pass = (): object => tracer.replay ?? tracer;
  wrapMethods(fs, ['openSync'], (original, receiver, args) => {
    if (!onlyReads(args)) tracer.noteIrreversible('calls fs.openSync');
    const descriptor = tracer.untraced(() => Reflect.apply(original, receiver, args));
    if (onlyReads(args)) readers.set(descriptor, pass());
    return descriptor;
  });
  guard(
    'fs.',
    fs,
    ['close', 'closeSync'],
    ([descriptor]) => readers.get(descriptor) === pass() && readers.delete(descriptor),
  );
}

let isHandleClassGuarded = false;

/** Node does not export the class, and `close` is a property of each handle. A full wrapper for that would slow `open`. */
function guardFileHandle(handle: FileHandle): FileHandle {
  if (!isHandleClassGuarded)
    guard('filehandle.', Reflect.getPrototypeOf(handle)!, [...FILE_METHODS, 'createWriteStream']);
  isHandleClassGuarded = true;
  const { close: original } = handle;
  handle.close = function close(): Promise<void> {
    if (tracer.record) tracer.noteIrreversible('calls filehandle.close');
    return original.call(this);
  };
  return handle;
}

function guardProcesses(): void {
  const { prototype } = childProcess.ChildProcess;
  // A child gets these methods along with its channel.
  observeMethod(prototype, 'spawn', (result, child) => {
    guardSends('subprocess.', child as object, ['send', 'disconnect']);
    return result;
  });
  guard('child_process.', childProcess, ['exec', 'execFile', 'fork', 'spawn', 'execSync', 'execFileSync', 'spawnSync']);
  guardAs('starts a process', prototype, 'spawn');
  guardSends('subprocess.', prototype, ['kill']);
  guard('process.', process, ['chdir', 'exit', 'kill']);
  guardSends('process.', process, ['send', 'disconnect']);
}

function guardHttp(): void {
  const { Agent, ClientRequest, OutgoingMessage, Server, ServerResponse } = process.getBuiltinModule('node:http');
  // A request on a kept-alive socket makes no connection.
  guardAs('makes an HTTP request', Agent.prototype, 'addRequest');
  guardSends('message.', OutgoingMessage.prototype, [...RESPONSE_METHODS, 'cork', 'uncork']);
  guardSends('response.', ServerResponse.prototype, RESPONSE_METHODS);
  guardSends('request.', ClientRequest.prototype, ['abort', 'destroy']);
  guard('server.', Server.prototype, ['close']);
}

function guardHttp2(): void {
  guardSends('response.', process.getBuiltinModule('node:http2').Http2ServerResponse.prototype, RESPONSE_METHODS);
}

/** Guards for built-in modules that moult must not load, by their entries in Node's list of loaded modules. */
const waiting = new Map([
  ['NativeModule _http_server', guardHttp],
  ['NativeModule http2', guardHttp2],
]);
const loaded = (process as unknown as { moduleLoadList: string[] }).moduleLoadList;
let seen = 0;

function guardLoaded(result: unknown): unknown {
  while (seen < loaded.length) waiting.get(loaded[seen++])?.();
  return result;
}

function guardNetwork(): void {
  // No HTTP message exists before one of these calls.
  observeMethod(net.Server.prototype, 'listen', guardLoaded);
  observeMethod(net.Socket.prototype, 'connect', guardLoaded);
  guard('server.', net.Server.prototype, ['listen', 'close']);
  guard('socket.', net.Socket.prototype, ['connect']);
  guardSends('socket.', net.Socket.prototype, ['destroySoon', 'resetAndDestroy']);
  guard('socket.', dgram.Socket.prototype, ['bind', 'connect', 'disconnect', 'addMembership', 'dropMembership']);
  guardSends('socket.', dgram.Socket.prototype, ['send', 'close']);
  guard('', globalThis, ['fetch']);
}

export function guardOutside(): void {
  guardFiles();
  guardProcesses();
  guardNetwork();
  guardStreams();
  guardThreads();
}
