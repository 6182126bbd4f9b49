// The buffer that the emitter writes to. It also records where each stretch of the code was copied from.

const LINE_END = /\r\n?|[\n\u2028\u2029]/g;
/** Two characters that would be read as one token, or as a comment's start. A slash may end a regular expression. */
const GLUED = /^(?:[\w$\\/\x80-\uffff][\w$\\\x80-\uffff]|\d\.|\+\+|-[->]|\/[/*]|<!)/;
/** At the start of a statement, these would continue a line above that has no semicolon. */
const CONTINUES = /^[([`+\-/]/;

/**
 * Builds code from left to right, out of stretches of a script and inserted text. Insertions add no lines.
 * It keeps tokens and statements apart where they meet, so callers need no spaces or semicolons for that.
 */
export class Output {
  /** Three numbers for each copied stretch: its line and column in the code, and its offset in the script. */
  readonly segments: number[] = [];
  readonly #source: string;
  #code = '';
  #lastCharacter = '';
  #position = 0;
  /** The offset in the script up to which text was last copied. Undefined if text has been inserted since. */
  #copiedTo: number | undefined;
  #statementStart: number | undefined;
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
    this.add(text);
  }

  add(text: string): void {
    if (text === '') return;
    if (this.#position === this.#statementStart && CONTINUES.test(text)) this.#append(';');
    this.#separateFrom(text[0]);
    this.#append(text);
    this.#statementStart = undefined;
    this.#copiedTo = undefined;
  }

  replace(start: number, end: number, text: string): void {
    this.put(start, text);
    this.#position = end;
  }

  /** Makes the next copy start at another offset of the script. */
  seek(position: number): void {
    this.#position = position;
  }

  /** Leaves out the script up to `end`, but for its line breaks, so that later lines keep their numbers. */
  drop(end: number): void {
    this.#appendLines(this.#source.slice(this.#position, end).match(LINE_END)?.join('') ?? '');
    this.#position = end;
  }

  copy(end: number): void {
    if (end <= this.#position) return;
    if (this.#copiedTo !== this.#position) this.#separateFrom(this.#source[this.#position]);
    this.segments.push(this.#line, this.#code.length - this.#lineStart, this.#position);
    this.#appendLines(this.#source.slice(this.#position, end));
    this.#position = end;
    this.#copiedTo = end;
  }

  /**
   * Call this before a statement that may follow another, so that text inserted there cannot continue the line above.
   */
  beginStatement(start: number): void {
    this.#statementStart = start;
  }

  /** Call this after a statement that needs a semicolon. Adds one if inserted text could defeat the automatic one. */
  endStatement(end: number): void {
    if (this.#position === end && this.#copiedTo !== end && this.#lastCharacter !== ';') this.add(';');
  }

  #separateFrom(next: string): void {
    if (GLUED.test(this.#lastCharacter + next)) this.#append(' ');
  }

  #appendLines(text: string): void {
    LINE_END.lastIndex = 0;
    while (LINE_END.test(text)) {
      this.#line += 1;
      this.#lineStart = this.#code.length + LINE_END.lastIndex;
    }
    this.#append(text);
  }

  #append(text: string): void {
    this.#code += text;
    if (text !== '') this.#lastCharacter = text[text.length - 1];
  }
}
