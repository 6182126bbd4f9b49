// Caches what has been read from the disk, until an update says that the disk may have changed.
import { statSync } from 'node:fs';

const memos: Map<string, unknown>[] = [];

/** Remembers what a function has read from the disk, by its argument, until `forgetDisk`. */
export function memoized<T>(read: (key: string) => T): (key: string) => T {
  const known = new Map<string, T>();
  memos.push(known);
  return (key) => {
    if (!known.has(key)) known.set(key, read(key));
    return known.get(key) as T;
  };
}

export function forgetDisk(): void {
  for (const known of memos) known.clear();
}

/** A stamp: a text that changes when the file does, or when a folder at that path is created or removed. */
export function stampOf(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return '';
    return stats.isDirectory() ? 'folder' : `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
  } catch {
    return '';
  }
}
