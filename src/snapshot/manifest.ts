import { type ByteSource, FORMAT, MAGIC, type SnapshotManifest, UnreadableSnapshot } from './format.js';
import { readArray, readSize, readText } from './tape.js';

/** Reads the head of a snapshot, which says what is in it. */
export function readManifest(source: ByteSource): SnapshotManifest {
  if (readArray(source, Buffer.alloc(MAGIC.length)).toString('latin1') !== MAGIC)
    throw new UnreadableSnapshot('it is no snapshot');
  const format = readSize(source);
  if (format > FORMAT) throw new UnreadableSnapshot(`a newer release of moult wrote it, in format ${format}`, true);
  return JSON.parse(readText(source));
}
