// Estimates from its tokens how deeply a text nests, erring on the deep side. The native parser and transformer crash
// the process when their stack overflows, so the depth has to be known before they run.

export type Language = 'js' | 'ts' | 'tsx';

/** The native parser takes up to 3 kB of stack for a level, and a worker thread has 4 MB. */
const MAX_NESTING = 1000;
export const TOO_DEEP = `its code is nested more than ${MAX_NESTING} levels deep`;

/** What is open between a pair of brackets, in a template's `${}`, or in a JSX element. */
interface OpenBracket {
  kind: 'brackets' | 'braces' | 'condition' | 'template' | 'tag' | 'element';
  /**
   * For each `RANK`: how many of its operators the current chain has. `depths` has the depth of its deepest operand.
   */
  counts: number[];
  depths: number[];
  /** How many `<` may have opened type arguments. A comma between those does not end an expression. */
  angles: number;
  /** How many `?` still lack their `:`. */
  questions: number;
}

/**
 * The precedence of what can form a chain, from loose to tight. A `link` is a member access, a call or a unary
 * operator.
 */
const RANK = { list: 0, statement: 1, assignment: 2, or: 3, and: 4, binary: 5, link: 6 };
const RANKS = new Map([
  ...['=', '=>', '?', ':', '...'].map((sign) => [sign, RANK.assignment] as const),
  ['||', RANK.or],
  ['??', RANK.or],
  ['&&', RANK.and],
]);

const SPACE = /(?:\s+|\/\/.*|\/\*[^]*?(?:\*\/|$))?/y;
const WORD = /(?:[\w$#\\]|[^\0-\x7f\s])+/y;
const OPERATOR = /\+\+|--|\?\.(?!\d)|\.\.\.|=>|&&=?|\|\|=?|\?\?=?|\*\*=?|[=!]==?|[^<>]=(?![=>])|[^]/y;
const ELEMENT = /<\s*(?:>|[\p{ID_Start}$_][\p{ID_Continue}$]*(?![\p{ID_Continue}$]|\s*[,=]|\s+extends\s+[^=>/]))/uy;
const ASSIGNS = /^[^=!].?=$/;
const LINE_END = /[\n\r\u2028\u2029]/;
const CONDITIONS = new Set(['if', 'for', 'while', 'with']);
const PREFIXES = new Set(['new', 'typeof', 'delete', 'await', 'yield', 'keyof', 'readonly', 'infer']);
const INFIXES = new Set(['in', 'instanceof', 'of', 'as', 'satisfies', 'extends', 'is']);
const BEFORE_EXPRESSION = new Set(['return', 'throw', 'case', 'default']);
const CONTINUATIONS = new Set(['else', 'catch', 'finally']);

function newGroup(kind: OpenBracket['kind']): OpenBracket {
  return { kind, counts: [0, 0, 0, 0, 0, 0, 0], depths: [0, 0, 0, 0, 0, 0, 0], angles: 0, questions: 0 };
}

class Scanner {
  readonly #text: string;
  readonly #language: Language;
  readonly #outer: OpenBracket[] = [];
  #group = newGroup('braces');
  #position = 0;
  /** What the last token was. After an operand a slash divides, and after an `end` a statement may begin. */
  #last: 'operator' | 'operand' | 'end' | 'dot' | 'keyword' = 'end';
  #startsLine = false;
  #followsBrace = false;

  constructor(text: string, language: Language) {
    this.#text = text;
    this.#language = language;
  }

  depth(): number {
    if (this.#text.startsWith('#!')) this.#match(/.*/y);
    while (this.#position < this.#text.length) {
      if (this.#group.kind === 'element') this.#children();
      else if (this.#group.kind === 'tag') this.#attributes();
      else if (!this.#space()) this.#token();
    }
    while (this.#outer.length > 0) this.#close();
    this.#endChains(RANK.list);
    return this.#group.depths[RANK.list];
  }

  #match(pattern: RegExp): string {
    const start = this.#position;
    pattern.lastIndex = start;
    if (pattern.test(this.#text)) this.#position = pattern.lastIndex;
    return this.#text.slice(start, this.#position);
  }

  #space(): boolean {
    const char = this.#text[this.#position];
    if (char > ' ' && char <= '~' && char !== '/') return false;
    const space = this.#match(SPACE);
    this.#startsLine ||= LINE_END.test(space);
    return space !== '';
  }

  #token(): void {
    const word = this.#match(WORD);
    const followsBrace = this.#followsBrace;
    if (word) this.#word(word);
    else this.#punctuation(this.#text[this.#position]);
    if (followsBrace && this.#text[this.#position - 1] !== '}') this.#followsBrace = false;
    this.#startsLine = false;
  }

  #word(word: string): void {
    const isName = this.#last === 'dot';
    const followsOperand = this.#last === 'operand' || this.#followsBrace;
    if (!isName && followsOperand && INFIXES.has(word)) return this.#operator(RANK.binary);
    if (!isName && CONTINUATIONS.has(word)) {
      this.#endChains(RANK.statement);
      this.#last = 'operator';
      return;
    }
    if (word === 'await' && this.#last === 'keyword') return;
    if (!isName) this.#mayBeginStatement();
    if (isName) this.#last = 'operand';
    else if (CONDITIONS.has(word) || word === 'do') {
      this.#group.counts[RANK.statement] += 1;
      this.#last = word === 'do' ? 'operator' : 'keyword';
    } else if (PREFIXES.has(word)) this.#link('operator');
    // `void` counts as an operand, since as a type it can end a member of a class or interface.
    else if (word === 'void') this.#link('operand');
    else if (BEFORE_EXPRESSION.has(word) && this.#last !== 'keyword') {
      if (word === 'case') this.#endChains(RANK.statement);
      this.#last = 'operator';
    } else this.#last = 'operand';
  }

  /** Ends the open chains if a statement or member has ended, as it has when a new line starts after an operand. */
  #mayBeginStatement(): void {
    if (this.#last !== 'end' && !(this.#last === 'operand' && this.#startsLine)) return;
    this.#endChains(RANK.list);
    this.#group.angles = 0;
  }

  #punctuation(char: string): void {
    const followsOperand = this.#last === 'operand';
    if (char === '"' || char === "'") return this.#string(char);
    if (char === '/' && !followsOperand && this.#regularExpression()) return;
    if (char === '<' && !followsOperand && this.#language === 'tsx' && this.#match(ELEMENT))
      return this.#open(this.#text[this.#position - 1] === '>' ? 'element' : 'tag');
    if (!'([{)]}`,;'.includes(char)) return this.#sign(this.#match(OPERATOR));
    this.#position += 1;
    if (char === ',' || char === ';') return this.#separator(char);
    if (char === ')' || char === ']' || char === '}') return this.#closeBracket();
    if (char === '{' && this.#last === 'end') this.#mayBeginStatement();
    if (char !== '{' && (followsOperand || this.#followsBrace)) this.#group.counts[RANK.link] += 1;
    if (char === '`') this.#template();
    else this.#open(char === '{' ? 'braces' : char === '(' && this.#last === 'keyword' ? 'condition' : 'brackets');
  }

  #separator(char: string): void {
    this.#endChains(char === ';' || this.#group.angles === 0 ? RANK.statement : RANK.binary);
    this.#last = char === ';' ? 'end' : 'operator';
  }

  #sign(sign: string): void {
    const group = this.#group;
    const followsOperand = this.#last === 'operand';
    if (sign === '.' || sign === '?.') return this.#link('dot');
    if (sign === '++' || sign === '--' || sign === '!' || sign === '@') {
      if (this.#startsLine || this.#last === 'end') this.#mayBeginStatement();
      return this.#link(followsOperand && !this.#startsLine ? 'operand' : 'operator');
    }
    if (sign === '?') group.questions += 1;
    if (sign === ':' && group.questions > 0) {
      group.questions -= 1;
      group.counts[RANK.assignment] -= 1;
    }
    if (sign === '<' && this.#language !== 'js') group.angles += 1;
    if (sign === '>' && group.angles > 0) {
      group.angles -= 1;
      this.#last = 'operand';
    } else this.#operator(RANKS.get(sign) ?? (ASSIGNS.test(sign) ? RANK.assignment : RANK.binary));
  }

  #string(quote: string): void {
    this.#mayBeginStatement();
    this.#skipTo((char) => char === quote || char === '\n');
    this.#last = 'operand';
  }

  /** Goes past the first character after the present one that passes the test and is not escaped. */
  #skipTo(isEnd: (char: string) => boolean): string | undefined {
    const text = this.#text;
    let position = this.#position + 1;
    while (position < text.length && !isEnd(text[position]))
      position += text[position] !== '\\' ? 1 : text.startsWith('\r\n', position + 1) ? 3 : 2;
    this.#position = position + 1;
    return text[position];
  }

  #regularExpression(): boolean {
    const start = this.#position;
    let inClass = false;
    const end = this.#skipTo((char) => {
      if (char === '[' || char === ']') inClass = char === '[';
      return char === '\n' || (char === '/' && !inClass);
    });
    if (end === '/') this.#last = 'operand';
    else this.#position = start;
    return end === '/';
  }

  /** Reads on from a backquote, or from the end of a substitution. */
  #template(): void {
    let end: string | undefined;
    do {
      this.#position -= 1;
      end = this.#skipTo((char) => char === '`' || char === '$');
    } while (end === '$' && this.#text[this.#position] !== '{');
    this.#last = 'operand';
    if (end !== '$') return;
    this.#position += 1;
    this.#open('template');
  }

  #attributes(): void {
    if (this.#space()) return;
    const token = this.#match(/"[^"]*"|'[^']*'|\/>|[^]/y);
    if (token === '{') this.#open('braces');
    else if (token === '<') this.#open('tag');
    else if (token === '>') this.#group.kind = 'element';
    else if (token === '/>') this.#close();
  }

  #children(): void {
    const token = this.#match(/[^<{]+|<\s*\/[^>]*>?|[^]/y);
    if (token === '{') this.#open('braces');
    else if (token === '<') this.#open('tag');
    else if (token.startsWith('<')) this.#close();
  }

  #open(kind: OpenBracket['kind']): void {
    this.#outer.push(this.#group);
    this.#group = newGroup(kind);
    this.#last = 'operator';
  }

  #close(): void {
    this.#endChains(RANK.list);
    const depth = this.#group.depths[RANK.list] + 1;
    this.#group = this.#outer.pop() ?? this.#group;
    this.#group.depths[RANK.link] = Math.max(this.#group.depths[RANK.link], depth);
    this.#last = 'operand';
  }

  #closeBracket(): void {
    const { kind } = this.#group;
    if (this.#outer.length > 0) this.#close();
    this.#followsBrace = kind === 'braces';
    if (kind === 'template') this.#template();
    else if (kind === 'braces') this.#last = 'end';
    else if (kind === 'condition') this.#last = 'operator';
  }

  #link(last: 'operator' | 'operand' | 'dot'): void {
    this.#group.counts[RANK.link] += 1;
    this.#last = last;
  }

  #operator(rank: number): void {
    this.#endChains(rank);
    this.#group.counts[rank] += 1;
    this.#last = 'operator';
  }

  /** Ends each chain that binds more tightly than `rank`. Such a chain becomes an operand of the next looser chain. */
  #endChains(rank: number): void {
    const { counts, depths } = this.#group;
    if (rank < RANK.assignment) this.#group.questions = 0;
    for (let inner = RANK.link; inner > rank; inner--) {
      depths[inner - 1] = Math.max(depths[inner - 1], counts[inner] + depths[inner]);
      counts[inner] = 0;
      depths[inner] = 0;
    }
  }
}

/** Each bracket, operator, member access, call, `if` and loop around a token counts as one level. */
export function estimateNesting(text: string, language: Language): number {
  return new Scanner(text, language).depth();
}

export function isTooDeep(text: string, language: Language = 'js'): boolean {
  return text.length > MAX_NESTING && estimateNesting(text, language) > MAX_NESTING;
}
