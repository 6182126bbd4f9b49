// A tape is a stored sequence of values. Each takes one 32-bit word. Strings, and numbers that do not fit, go in
// separate lists.
import { type ByteSource, DROPPED, HOLE, UnreadableSnapshot } from './format.js';

const TAG = { integer: 0, node: 1, other: 2 } as const;
const CONSTANTS: unknown[] = [undefined, null, false, true, HOLE, DROPPED];
const [STRING, DOUBLE, BIGINT] = [6, 7, 8].map((code) => (code << 2) | TAG.other);
/** Strings are stored as JSON arrays of about this many characters, far below what V8 can hold. */
const CHUNK_CHARACTERS = 1 << 20;

export function bytesOfArray({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** Sizes are doubles, which count further than 32 bits. */
export function sizes(...values: number[]): Uint8Array {
  return bytesOfArray(new Float64Array(values));
}

export function readArray<T extends ArrayBufferView>(source: ByteSource, array: T): T {
  source.read(bytesOfArray(array));
  return array;
}

export function readSize(source: ByteSource): number {
  const [size] = readArray(source, new Float64Array(1));
  if (!Number.isSafeInteger(size) || size < 0) throw new UnreadableSnapshot('a size in it is impossible');
  return size;
}

export function textParts(text: string): Uint8Array[] {
  const bytes = Buffer.from(text);
  return [sizes(bytes.length), bytes];
}

export function readText(source: ByteSource): string {
  return readArray(source, Buffer.allocUnsafeSlow(readSize(source))).toString();
}

/** A position that a writer can rewind to. */
export type TapeMark = [words: number, doubles: number, strings: number];

export class TapeWriter {
  #words = new Int32Array(1024);
  #length = 0;
  readonly #doubles: number[] = [];
  readonly #strings: string[] = [];

  #word(word: number): void {
    if (this.#length === this.#words.length) {
      const full = this.#words;
      (this.#words = new Int32Array(full.length * 2)).set(full);
    }
    this.#words[this.#length++] = word;
  }

  node(id: number): void {
    this.#word((id << 2) | TAG.node);
  }

  /** Writes any value but an object or a symbol of the program's. */
  primitive(value: unknown): void {
    if (typeof value === 'number') {
      if ((value << 2) >> 2 === value && (value !== 0 || 1 / value > 0)) return this.#word(value << 2);
      this.#doubles.push(value);
      this.#word(DOUBLE);
    } else if (typeof value === 'string' || typeof value === 'bigint') {
      this.#strings.push(typeof value === 'string' ? value : value.toString());
      this.#word(typeof value === 'string' ? STRING : BIGINT);
    } else this.#word((CONSTANTS.indexOf(value) << 2) | TAG.other);
  }

  mark(): TapeMark {
    return [this.#length, this.#doubles.length, this.#strings.length];
  }

  rewind(mark: TapeMark): void {
    [this.#length, this.#doubles.length, this.#strings.length] = mark;
  }

  parts(): Uint8Array[] {
    const chunks = [...this.#chunks()];
    return [
      sizes(this.#length, this.#doubles.length, chunks.length),
      bytesOfArray(this.#words.subarray(0, this.#length)),
      bytesOfArray(new Float64Array(this.#doubles)),
      ...chunks.flatMap(textParts),
    ];
  }

  *#chunks(): Generator<string> {
    const strings = this.#strings;
    for (let from = 0, to = 0; from < strings.length; from = to) {
      for (let size = 0; to < strings.length && size < CHUNK_CHARACTERS; to += 1) size += strings[to].length + 3;
      yield JSON.stringify(strings.slice(from, to));
    }
  }
}

export class TapeReader {
  readonly #words: Int32Array;
  readonly #doubles: Float64Array;
  readonly #chunks: string[][];
  readonly #nodes: unknown[];
  #strings: string[] = [];
  #word = 0;
  #double = 0;
  #string = 0;

  /** `nodes` has to be filled before a value that refers to one is read. */
  constructor(source: ByteSource, nodes: unknown[]) {
    const words = readSize(source);
    const doubles = readSize(source);
    const chunks = readSize(source);
    this.#words = readArray(source, new Int32Array(words));
    this.#doubles = readArray(source, new Float64Array(doubles));
    this.#chunks = Array.from({ length: chunks }, (): string[] => JSON.parse(readText(source))).reverse();
    this.#nodes = nodes;
  }

  value(): unknown {
    if (this.#word >= this.#words.length) throw new UnreadableSnapshot('it ends too soon');
    const word = this.#words[this.#word++];
    if ((word & 3) === TAG.integer) return word >> 2;
    if ((word & 3) === TAG.node) return this.#nodes[word >>> 2];
    if (word === STRING) return this.#nextString();
    if (word === DOUBLE) return this.#doubles[this.#double++];
    return word === BIGINT ? BigInt(this.#nextString()) : CONSTANTS[word >> 2];
  }

  /** The node that the last value referred to. */
  lastNode(): number {
    return this.#words[this.#word - 1] >>> 2;
  }

  number(): number {
    return this.value() as number;
  }

  #nextString(): string {
    if (this.#string === this.#strings.length) {
      this.#strings = this.#chunks.pop() ?? [];
      this.#string = 0;
    }
    return this.#strings[this.#string++];
  }
}
