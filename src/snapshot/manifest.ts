// Reads the head of a snapshot, without loading the code that restores one.
import { type ByteSource, FORMAT, MAGIC, type SnapshotManifest, UnreadableSnapshot } from './format.js';
import { readArray, readSize, readText } from './tape.js';

/** Throws `UnreadableSnapshot` if the bytes are no snapshot, or are in a newer format. */
export function readManifest(source: ByteSource): SnapshotManifest {
  if (readArray(source, Buffer.alloc(MAGIC.length)).toString('latin1') !== MAGIC)
    throw new UnreadableSnapshot('it is no snapshot');
  const format = readSize(source);
  if (format > FORMAT) throw new UnreadableSnapshot(`a newer release of moult wrote it, in format ${format}`, true);
  return JSON.parse(readText(source));
}
