// Turns a model (the solver's example of a failure) into a real input. It first lists the terms whose values it needs,
// down to the depth of a small input.
import { argumentsOf, atomText, fieldsOf } from '../ir/types.js';
import { readGlobal } from '../logic/globals.js';
import { itemAt, lengthOfArray } from '../logic/library/arrays.js';
import { hasKey, sizeOf, valueAt } from '../logic/library/collections.js';
import { lengthOf, literalsOf, unitAt } from '../logic/library/strings.js';
import type { Machine } from '../logic/machine/machine.js';
import type { Num } from '../logic/numbers/arithmetic.js';
import { readDouble } from '../logic/numbers/floats.js';
import { readField } from '../logic/objects.js';
import { typed } from '../logic/typing.js';
import { hasTerm, type SymbolicValue, type TermCase, type ValueCase } from '../logic/values.js';
import { atMost, below, implies, int, type Term } from '../smt/terms.js';
import type { ProofSubject } from '../subject.js';
import type { Copy } from './copy.js';
import { putField } from './private-names.js';

const MAX_ITEMS = 5;
const MAX_LETTERS = 4;
const MAX_DEPTH = 3;

type ReadModelValue = () => unknown;

export class ModelProbe {
  readonly terms: Term[] = [];
  /** Constraints that keep the input small enough to be read completely. */
  readonly limits: Term[] = [];
  readonly #m: Machine;
  readonly #reads: ReadModelValue[];
  readonly #objects = new Map<string, object | undefined>();
  readonly #texts = new Map<string, string>();
  #values: string[] = [];

  constructor(
    m: Machine,
    { variables }: ProofSubject,
    private readonly copy: Copy,
  ) {
    this.#m = m;
    m.paths.state = m.start;
    this.#reads = m.aside({}, () =>
      [...m.inputs, ...variables.map((each) => readGlobal(m, each))].map((value) => this.#value(value, 0)),
    );
  }

  input(values: string[]): unknown[] {
    this.#values = values;
    return this.#reads.map((read) => read());
  }

  #ask(term: Term): () => string {
    const index = this.terms.push(term) - 1;
    return () => this.#values[index];
  }

  #integer(term: Term): () => bigint {
    const text = this.#ask(term);
    return () => BigInt(/^(?:\(- )?\d+\)?$/.test(text()) ? text().replace(/[() ]/g, '') : 0);
  }

  #value(value: SymbolicValue, depth: number): ReadModelValue {
    const cases = value.map(
      (each) => [this.#ask(each.when), this.#m.aside({}, () => this.#case(each, depth), each.when)] as const,
    );
    return () => (cases.find(([when]) => when() === 'true') ?? cases[0])?.[1]();
  }

  #number(num: Num): ReadModelValue {
    const double = this.#m.numbers.isFloat ? this.#ask(num.whole) : undefined;
    if (double) return () => readDouble(double());
    const whole = this.#integer(num.whole);
    const part = this.#integer(num.part);
    // `part` is the rank of the fraction (see `Integers`). A small rank only orders fractions, so any fraction in that
    // order will do. A large rank holds the bits of a literal.
    const fraction = (rank: bigint): number =>
      rank < 2n ** 64n ? Number(rank) / (Number(rank) + 1) : Number(rank >> 974n) / 2 ** 100;
    return () => (part() < 0n ? NaN : Number(whole()) + fraction(part()));
  }

  #string(text: Term): ReadModelValue {
    const m = this.#m;
    const id = this.#ask(text);
    const length = this.#integer(lengthOf(m, text));
    const literals = [...literalsOf(m)].map(([each, term]) => [each, this.#ask(term)] as const);
    const units = Array.from({ length: MAX_LETTERS }, (_, i) => this.#integer(unitAt(m, text, int(i))));
    return () => {
      const letters = units.slice(0, Number(length())).map((unit) => Number(unit()));
      let made =
        literals.find(([, other]) => other() === id())?.[0] ??
        String.fromCharCode(...letters.map((unit) => (unit < 32 || unit > 126 ? 97 + (unit % 26) : unit)));
      while (!this.#texts.has(id()) && [...this.#texts.values()].includes(made)) made += "'";
      return this.#texts.get(id()) ?? this.#texts.set(id(), made).get(id());
    };
  }

  #case(each: ValueCase, depth: number): ReadModelValue {
    if (each.num) return this.#number(each.num);
    if (!hasTerm(each)) return () => (each.atom.kind === 'null' ? null : undefined);
    const { atom, term } = each;
    if (atom.kind === 'string') return this.#string(term);
    if (atom.kind === 'bigint') return this.#integer(term);
    const text = this.#ask(term);
    if (atom.kind === 'boolean') return () => text() === 'true';
    if (atom.kind === 'parameter') return text;
    const fill = depth < MAX_DEPTH ? this.#contents(each, depth + 1) : () => {};
    return () => {
      const key = `${text()} ${atom.kind === 'object' ? '' : atomText(atom).replace('Readonly', '')}`;
      const object = this.#objects.get(key) ?? this.#objects.set(key, this.copy.make(atom)).get(key);
      const isNew = !this.#objects.has(`${key} ${atomText(atom)}`);
      this.#objects.set(`${key} ${atomText(atom)}`, object);
      if (object && isNew) fill(object);
      return object;
    };
  }

  #contents({ atom, term: object }: TermCase, depth: number): (object: any) => void {
    const m = this.#m;

    const under = (given: Term, read: () => SymbolicValue): ReadModelValue =>
      m.aside({}, () => this.#value(read(), depth), given);
    if (atom.kind === 'array') {
      const length = lengthOfArray(m, object);
      const size = this.#integer(length);
      const items = Array.from({ length: MAX_ITEMS }, (_, i) =>
        under(below(int(i), length), () => itemAt(m, object, atom, int(i))),
      );
      this.limits.push(implies(m.paths.here, atMost(length, int(MAX_ITEMS))));
      return (array) => array.splice(0, Infinity, ...items.slice(0, Number(size())).map((read) => read()));
    }
    if (atom.kind === 'map' || atom.kind === 'set') {
      const entries = [...m.objects.keys].slice(0, MAX_ITEMS).map((key) => {
        const isThere = hasKey(m, object, key);
        return [
          this.#ask(isThere),
          under(isThere, () => typed(m, key, argumentsOf(atom)[0])),
          under(isThere, () => (atom.kind === 'map' ? valueAt(m, object, atom, key) : [])),
        ] as const;
      });
      this.limits.push(implies(m.paths.here, atMost(sizeOf(m, object), int(MAX_ITEMS))));
      return (collection) =>
        entries.forEach(
          ([isThere, key, value]) =>
            isThere() === 'true' && (collection.set ?? collection.add).call(collection, key(), value()),
        );
    }
    const fields = [...fieldsOf(atom).keys()].map(
      (name) => [name, this.#value(readField(m, object, atom, name), depth)] as const,
    );
    return (record) => fields.forEach(([name, read]) => putField(record, name, read()));
  }
}
