// An index of a text's lines, for converting many offsets.

const LINE_END = /\r\n?|[\n\u2028\u2029]/g;

/** Converts between offsets and positions, counting lines as V8 does. Lines and columns count from 0. */
export class Lines {
  readonly #text: string;
  readonly #starts = [0];

  constructor(text: string) {
    this.#text = text;
    for (const match of text.matchAll(LINE_END)) this.#starts.push(match.index + match[0].length);
  }

  position(offset: number): [line: number, column: number] {
    let low = 0;
    for (let high = this.#starts.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (this.#starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return [low, offset - this.#starts[low]];
  }

  offset(line: number, column: number): number {
    return (this.#starts[line] ?? this.#text.length) + column;
  }

  text(line: number): string {
    return this.#text.slice(this.offset(line, 0), this.offset(line + 1, 0)).trimEnd();
  }
}
