// Handles calls on file descriptors. A step may open a file, read it and close it. Any other use of a descriptor is
// irreversible.
import fs from 'node:fs';
import { type Interceptor, unwrap } from '../core/wrap.js';
import { tracer } from '../record/tracer.js';
import { noteRead } from './files.js';

const { O_WRONLY, O_RDWR, O_CREAT, O_TRUNC } = fs.constants;
const readFileSync = unwrap(fs.readFileSync);
const closeSync = unwrap(fs.closeSync);

/**
 * For each descriptor that start-up code has opened for reading: who opened it, the first start or one pass of an
 * update.
 */
const readers = new Map<unknown, object>();

function pass(): object {
  return tracer.replay ?? tracer;
}

export function isConsole(descriptor: unknown): boolean {
  return descriptor === 1 || descriptor === 2;
}

export function isForReading(flags: unknown): boolean {
  if (typeof flags === 'number') return (flags & (O_WRONLY | O_RDWR | O_CREAT | O_TRUNC)) === 0;
  return typeof flags !== 'string' || !/[wa+]/.test(flags);
}

export function openFile(outside: Interceptor): Interceptor {
  return (original, self, args) => {
    const [path, flags] = args;
    if (!isForReading(flags)) return outside(original, self, args);
    const version = noteRead(path, readFileSync, []);
    if (version?.isSaved || version?.isPinned) tracer.replay?.fail(`reads ${version.path}, which has changed since`);
    const descriptor = tracer.untraced(() => Reflect.apply(original, self, args)) as number;
    const opener = pass();
    readers.set(descriptor, opener);
    tracer.replay?.onUndo(
      () => readers.get(descriptor) === opener && readers.delete(descriptor) && closeSync(descriptor),
    );
    return descriptor;
  };
}

/** Writes through `process.stdout` or `process.stderr`, where an update can hold the line back. */
function printLine(descriptor: unknown, data: unknown): number {
  const chunk = data as string | Uint8Array;
  (descriptor === 1 ? process.stdout : process.stderr).write(chunk);
  return Buffer.byteLength(chunk);
}

export function useDescriptor(name: string, outside: Interceptor, output: Interceptor): Interceptor {
  return (original, self, args) => {
    const [descriptor, data] = args;
    const isLogLine = isConsole(descriptor) && name.startsWith('write');
    if (isLogLine && name !== 'writeSync') return output(original, self, args);
    if (isLogLine && tracer.replay) return printLine(descriptor, data);
    if (!isLogLine && readers.get(descriptor) !== pass()) return outside(original, self, args);
    if (name.startsWith('close')) readers.delete(descriptor);
    return tracer.untraced(() => Reflect.apply(original, self, args));
  };
}
