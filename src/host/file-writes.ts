// Reports when the program begins and ends a change to a file, by the sync, callback or promise form of `fs`. Streams
// are seen through `open`.
import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import type { Callable } from '../runtime/core/values.js';
import { standInFor } from '../runtime/core/wrap.js';

type End = (hasWritten: boolean) => void;
/** Returns undefined for a file that is of no interest. `mayWriteNothing` is set when the file is only being opened. */
export type BeginWrite = (path: unknown, mayWriteNothing: boolean) => End | undefined;
type Settled = (hasFailed: boolean, result?: unknown) => void;
type CallStyle = (call: (args: unknown[]) => unknown, args: unknown[], settled: Settled) => unknown;

/** The position of the path that each function changes. */
const TARGETS = { writeFile: 0, appendFile: 0, truncate: 0, copyFile: 1, cp: 1, rename: 1, link: 1 };

function unlessThrown(call: () => unknown, settled: Settled): unknown {
  let hasThrown = true;
  try {
    const result = call();
    hasThrown = false;
    return result;
  } finally {
    if (hasThrown) settled(true);
  }
}

const synchronous: CallStyle = (call, args, settled) => {
  const result = unlessThrown(() => call(args), settled);
  settled(false, result);
  return result;
};

const withCallback: CallStyle = (call, args, settled) => {
  const callback = args.at(-1);
  if (typeof callback !== 'function') return synchronous(call, args, settled);
  const done = function (this: unknown, ...results: unknown[]): unknown {
    settled(Boolean(results[0]), results[1]);
    return Reflect.apply(callback, this, results);
  };
  return unlessThrown(() => call(args.with(-1, done)), settled);
};

const withPromise: CallStyle = (call, args, settled) =>
  (call(args) as Promise<unknown>).then(
    (result) => (settled(false, result), result),
    (error: unknown) => {
      settled(true);
      throw error;
    },
  );

function wrap(holder: object, name: string, form: CallStyle, watch: (args: unknown[]) => Settled | undefined): void {
  const original: Callable = Reflect.get(holder, name);
  function watching(this: unknown, ...args: unknown[]): unknown {
    const settled = watch(args);
    return settled
      ? form((given) => Reflect.apply(original, this, given), args, settled)
      : Reflect.apply(original, this, args);
  }
  Reflect.set(holder, name, standInFor(original, watching));
}

function wrapForms(name: string, watch: (args: unknown[]) => Settled | undefined): void {
  wrap(fs, `${name}Sync`, synchronous, watch);
  wrap(fs, name, withCallback, watch);
  if (name in fs.promises) wrap(fs.promises, name, withPromise, watch);
}

function isForWriting(flags: unknown): boolean {
  if (typeof flags === 'number') return (flags & (fs.constants.O_WRONLY | fs.constants.O_RDWR)) !== 0;
  return typeof flags === 'string' && /[wa+]/.test(flags);
}

function watchDescriptors(begin: BeginWrite): void {
  const open = new Map<unknown, End>();
  wrapForms('open', ([path, flags]) => {
    const end = isForWriting(flags) ? begin(path, true) : undefined;
    if (!end) return undefined;
    return (hasFailed, opened) => {
      if (hasFailed) end(false);
      else if (typeof opened === 'number') open.set(opened, end);
      // A FileHandle emits `close` as it begins to close. By then the writes that the program has awaited are done.
      else (opened as FileHandle & NodeJS.EventEmitter).once('close', () => end(true));
    };
  });
  wrapForms('close', ([descriptor]) => {
    const end = open.get(descriptor);
    return end && open.delete(descriptor) ? () => end(true) : undefined;
  });
}

export function watchFileWrites(begin: BeginWrite): void {
  watchDescriptors(begin);
  for (const [name, position] of Object.entries(TARGETS))
    wrapForms(name, (args) => {
      const end = begin(args[position], false);
      return end && ((hasFailed) => end(!hasFailed));
    });
}
