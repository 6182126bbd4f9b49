// Stores the bytes of ArrayBuffers. Small Buffers share theirs with unrelated data, so only the ranges that a view
// covers are stored.
import { entryIn } from '../runtime/core/values.js';
import type { ByteSource } from './format.js';
import { bytesOfArray, readArray, readSize, sizes } from './tape.js';

interface Region {
  /** The node of the ArrayBuffer that the bytes go to, and where in it. */
  node: number;
  offset: number;
  bytes: Uint8Array;
}

/** Merges the regions of one buffer that overlap or touch. */
function joined(regions: Region[]): Region[] {
  const result: Region[] = [];
  for (const region of regions.sort((a, b) => a.offset - b.offset)) {
    const last = result.at(-1);
    const end = region.offset + region.bytes.length;
    if (!last || region.offset > last.offset + last.bytes.length) result.push({ ...region });
    else if (end > last.offset + last.bytes.length)
      last.bytes = new Uint8Array(last.bytes.buffer, last.bytes.byteOffset, end - last.offset);
  }
  return result;
}

export class Regions {
  readonly all: Region[] = [];

  add(node: number, offset: number, bytes: Uint8Array): void {
    if (bytes.length > 0) this.all.push({ node, offset, bytes });
  }

  /** The result has views of the program's memory, and not copies. */
  parts(): Uint8Array[] {
    const byNode = new Map<number, Region[]>();
    for (const region of this.all) entryIn(byNode, region.node, () => []).push(region);
    const regions = [...byNode.values()].flatMap(joined);
    const table = new Float64Array(regions.flatMap(({ node, offset, bytes }) => [node, offset, bytes.length]));
    return [sizes(regions.length), bytesOfArray(table), ...regions.map(({ bytes }) => bytes)];
  }
}

/** Reads each region straight into its place. */
export function readRegions(source: ByteSource, nodes: unknown[]): void {
  const table = readArray(source, new Float64Array(readSize(source) * 3));
  for (let i = 0; i < table.length; i += 3)
    source.read(new Uint8Array(nodes[table[i]] as ArrayBuffer, table[i + 1], table[i + 2]));
}
