// Writes terms as an SMT-LIB script. Each shared term is written once.
import { BOOL, FLOAT, type Term } from './terms.js';

const quoted = (name: string): string => `|${name.replace(/[^\w .#!$<>()-]/g, (unit) => `%${unit.charCodeAt(0)};`)}|`;

export class SmtScript {
  readonly #lines: string[] = [];
  readonly #declared = new Set<string>();
  readonly #names = new Map<Term, string>();
  #count = 0;

  /** `isFloat` says whether a number is one double, or two integers. */
  constructor(isFloat: boolean) {
    const number = isFloat ? `(v.double ${FLOAT})` : '(v.whole Int) (v.part Int)';
    const cases = `(v.undefined) (v.null) (v.boolean (v.truth Bool)) (v.number ${number}) (v.bigint (v.big Int)) (v.string (v.text Int)) (v.ref (v.place Int))`;
    this.#lines.push(`(declare-datatypes ((Val 0)) ((${cases})))`);
  }

  assert(term: Term): void {
    this.#lines.push(`(assert ${this.nameOf(term)})`);
  }

  /** Defines the term, which must not use an outer quantifier's variable, and returns its name. */
  nameOf(term: Term): string {
    let name = this.#names.get(term);
    if (name !== undefined) return name;
    const text = this.#text(term, (each) => this.nameOf(each));
    name = term.args.length === 0 ? text : `t${this.#count++}`;
    // Z3 allows no `ite` in a quantifier's pattern, so each is hidden behind a constant.
    if (term.op === 'ite' && term.sort !== BOOL)
      this.#lines.push(`(declare-const ${name} ${term.sort})`, `(assert (= ${name} ${text}))`);
    else if (name !== text) this.#lines.push(`(define-fun ${name} () ${term.sort} ${text})`);
    this.#names.set(term, name);
    return name;
  }

  #text(term: Term, nameOf: (term: Term) => string): string {
    const { form, op, args, sort } = term;
    if (form === 'forall') return this.#quantifier(term, nameOf);
    const head = form === 'theory' ? op : quoted(op);
    if (form === 'symbol' && this.#declared.size < this.#declared.add(op).size)
      this.#lines.push(`(declare-fun ${head} (${args.map((each) => each.sort).join(' ')}) ${sort})`);
    return args.length === 0 ? head : `(${head} ${args.map(nameOf).join(' ')})`;
  }

  /** Writes a quantifier. Subterms that use its variables are shared through `let`s inside it. */
  #quantifier({ args }: Term, outer: (term: Term) => string): string {
    const variables = args.slice(0, -1);
    const names = new Map<Term, string>();
    const lets: string[] = [];
    const nameOf = (term: Term): string => {
      if (!term.free.some((each) => variables.includes(each))) return outer(term);
      if (term.form === 'bound') return quoted(term.op);
      let name = names.get(term);
      if (name === undefined) {
        const text = this.#text(term, nameOf);
        name = `t${this.#count++}`;
        names.set(term, name);
        lets.push(`(let ((${name} ${text})) `);
      }
      return name;
    };
    const last = args[variables.length];
    const [claim, pattern] = last.op === '!' ? last.args : [last];
    const inner = nameOf(claim);
    const body = `${lets.join('')}${inner}${')'.repeat(lets.length)}`;
    const spelt = (term: Term): string => (term.free.length === 0 ? outer(term) : this.#text(term, spelt));
    const declared = variables.map(({ op, sort }) => `(${quoted(op)} ${sort})`).join(' ');
    return `(forall (${declared}) ${pattern ? `(! ${body} :pattern (${spelt(pattern)}))` : body})`;
  }

  toString(): string {
    return this.#lines.join('\n');
  }
}
