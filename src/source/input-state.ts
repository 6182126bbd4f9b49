// Takes the fingerprint of an input. The program does that as it reads one, and a command does it again to compare.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { type InputKind, MISSING } from '../model/plan-parts/inputs.js';

/** A larger file is known by its size and time, since hashing it would hold the program up. */
const MAX_HASHED_BYTES = 8 << 20;

export function digestOf(data: string | Buffer): string {
  return createHash('sha256').update(data).digest('base64url');
}

/** Whether the path is a file of the kernel's, which changes all the time. */
export function isVolatile(path: string): boolean {
  return ['/proc/', '/sys/', '/dev/'].some((folder) => path.startsWith(folder));
}

/** `bytes` are the contents of a file that was small enough to hash. */
export function inputState(path: string, kind: InputKind): { state: string; bytes?: Buffer } {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return { state: MISSING };
    if (kind === 'presence') return { state: stats.isDirectory() ? 'folder' : 'file' };
    if (kind !== 'file')
      return {
        state: digestOf(
          readdirSync(path, { recursive: kind === 'tree' })
            .sort()
            .join('\0'),
        ),
      };
    // Reading a pipe or a device could wait for ever.
    if (!stats.isFile()) return { state: 'other' };
    if (stats.size > MAX_HASHED_BYTES) return { state: `${stats.size} ${stats.mtimeMs}` };
    const bytes = readFileSync(path);
    return { state: digestOf(bytes), bytes };
  } catch {
    return { state: MISSING };
  }
}
