// Connects to a program's control socket.
import { closeSync, existsSync, mkdtempSync, openSync, rmSync, symlinkSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { basename, dirname, join } from 'node:path';
import type { Address } from '../ipc/address.js';
import { codeOf } from './failure.js';

/** macOS allows a socket's path 103 bytes, and Linux a few more. Node may cut a longer one without an error. */
const MAX_PATH_BYTES = 103;

function connectThroughDescriptor(path: string): Socket {
  const descriptor = openSync(dirname(path), 'r');
  try {
    return connect({ path: `/proc/self/fd/${descriptor}/${basename(path)}` });
  } finally {
    closeSync(descriptor);
  }
}

function connectThroughLink(path: string): Socket {
  // `$TMPDIR` may be too long itself.
  const folder = mkdtempSync('/tmp/moult-');
  try {
    symlinkSync(path, join(folder, 'socket'));
    return connect({ path: join(folder, 'socket') });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Connects even if the path is too long. Unlike `Address.withSocket`, it leaves the caller's working folder alone. */
function connectTo(path: string): Socket {
  if (Buffer.byteLength(path) <= MAX_PATH_BYTES) return connect({ path });
  return existsSync('/proc/self/fd') ? connectThroughDescriptor(path) : connectThroughLink(path);
}

export function dial(address: Address): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = connectTo(address.path('sock'));
    socket.once('connect', () => resolve(socket)).once('error', reject);
  });
}

export function nobodyListens(error: unknown): boolean {
  return ['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(codeOf(error) ?? '');
}

/** Tells a dead program from a busy one at once, since the kernel accepts connections even for a blocked event loop. */
export async function listens(address: Address): Promise<boolean> {
  try {
    (await dial(address)).destroy();
    return true;
  } catch (error) {
    return !nobodyListens(error);
  }
}
