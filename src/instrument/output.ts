const LINE_END = /\r\n?|[\n\u2028\u2029]/g;

/** Builds code from left to right, out of stretches of a script and inserted text. Insertions add no lines. */
export class Output {
  readonly segments: number[] = [];
  readonly #source: string;
  #code = '';
  #position = 0;
  #line = 0;
  #lineStart = 0;

  constructor(source: string) {
    this.#source = source;
  }

  get code(): string {
    return this.#code;
  }

  /** Copies the script up to `end`, and then inserts `text`. */
  put(end: number, text: string): void {
    this.copy(end);
    this.#code += text;
  }

  add(text: string): void {
    this.#code += text;
  }

  replace(start: number, end: number, text: string): void {
    this.put(start, text);
    this.#position = end;
  }

  /** Goes on from another place in the script. */
  seek(position: number): void {
    this.#position = position;
  }

  /** Leaves out the script up to `end`, but for its line breaks, so that later lines keep their numbers. */
  drop(end: number): void {
    this.#append(this.#source.slice(this.#position, end).match(LINE_END)?.join('') ?? '');
    this.#position = end;
  }

  copy(end: number): void {
    if (end <= this.#position) return;
    this.segments.push(this.#line, this.#code.length - this.#lineStart, this.#position);
    this.#append(this.#source.slice(this.#position, end));
    this.#position = end;
  }

  #append(text: string): void {
    LINE_END.lastIndex = 0;
    while (LINE_END.test(text)) {
      this.#line += 1;
      this.#lineStart = this.#code.length + LINE_END.lastIndex;
    }
    this.#code += text;
  }
}
