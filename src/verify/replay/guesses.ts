// Makes random inputs from small values, the limits of doubles, and the module's literals. The seed is fixed, so
// results repeat.
import { walk } from '../../source/contracts/tree.js';
import { literalValue } from '../ir/read-types.js';
import { argumentsOf, type Atom, atomText, fieldsOf, isPrimitive, NUMBER, type Type } from '../ir/types.js';
import type { ProofSubject } from '../subject.js';
import type { Copy } from './copy.js';
import { putField } from './private-names.js';

const EDGES = [
  NaN,
  Infinity,
  -Infinity,
  -0,
  0.5,
  -0.5,
  0.1,
  1.5,
  2 ** 31,
  2 ** 32,
  -(2 ** 31),
  2 ** 53 - 1,
  1 - 2 ** 53,
  2 ** 53,
  1e308,
  5e-324,
];
const WORDS = ['', 'a', 'b', 'ab', 'ba', 'aa', 'aba', 'abc', ' '];
const MAX_DEPTH = 4;

export class Guesses {
  #state = 1;
  readonly #numbers: number[] = [];
  readonly #strings = [...WORDS];
  /** How this input is made: how large its numbers get, and whether its arrays are sorted. */
  #style = { size: 2, isWild: false, isSigned: false, isSorted: false };
  #made = new Map<string, object[]>();

  constructor(
    private readonly subject: ProofSubject,
    private readonly copy: Copy,
  ) {
    const { layers, module, facts } = subject.root;
    const invariants = module.project.classes().flatMap((each) => each.clauses);
    const clauses = [...layers.flatMap((each) => each.facts.clauses), ...invariants, ...module.invariantClauses];
    for (const root of [
      facts.node,
      ...clauses.flatMap(({ nodes }) => nodes),
      ...module.variables.map(({ node }) => node),
    ].filter((each) => each !== undefined))
      walk(root, (node) => {
        const value = literalValue(node);
        if (typeof value === 'string') this.#strings.push(value);
        else if (typeof value === 'number' || typeof value === 'bigint')
          this.#numbers.push(Number(value) - 1, Number(value), Number(value) + 1);
      });
  }

  #below(count: number): number {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return (this.#state >>> 8) % count;
  }

  #pick<T>(list: T[]): T {
    return list[this.#below(list.length)];
  }

  #number(): number {
    const { size, isWild, isSigned } = this.#style;
    if (isWild && this.#below(2) === 0)
      return this.#pick(this.#below(2) === 0 && this.#numbers.length > 0 ? this.#numbers : EDGES);
    return isSigned ? this.#below(2 * size + 1) - size : this.#below(size + 1);
  }

  #primitive(kind: string): unknown {
    if (kind === 'number' || kind === 'string') return kind === 'number' ? this.#number() : this.#pick(this.#strings);
    if (kind === 'bigint') return BigInt([this.#number()].find(Number.isInteger) ?? 0);
    return kind === 'boolean' ? this.#below(2) === 0 : kind === 'null' ? null : undefined;
  }

  #value(type: Type, depth: number): unknown {
    const plain = type.filter(isPrimitive);
    const atom = this.#pick(depth >= MAX_DEPTH && plain.length > 0 ? plain : type.length > 0 ? type : NUMBER);
    if (isPrimitive(atom) || atom.kind === 'parameter')
      return atom.kind === 'parameter' ? this.#number() : (atom.literal ?? this.#primitive(atom.kind));
    const alike = this.#made.get(atomText(atom)) ?? [];
    if (alike.length > 0 && (depth > MAX_DEPTH || this.#below(6) === 0)) return this.#pick(alike);
    const object = this.copy.make(atom);
    this.#fill(object, atom, depth + 1, alike);
    return object;
  }

  #fill(object: object, atom: Atom, depth: number, alike: object[]): void {
    const [first, second] = argumentsOf(atom);
    // Only a container that is itself a parameter may be reused for another value, since one that an object owns must
    // not be shared.
    if (depth === 1 || atom.kind === 'object') this.#made.set(atomText(atom), [...alike, object]);
    const size =
      depth > MAX_DEPTH || !['array', 'map', 'set'].includes(atom.kind)
        ? 0
        : this.#below(Math.min(this.#style.size, 6) + 1);
    const items = Array.from({ length: size }, () => this.#value(first, depth)) as number[];
    if (atom.kind === 'array')
      (object as unknown[]).push(
        ...(this.#style.isSorted ? items.sort((a, b) => (a < b ? -1 : a > b ? 1 : 0)) : items),
      );
    for (const key of atom.kind === 'array' ? [] : items)
      void (atom.kind === 'map'
        ? (object as Map<unknown, unknown>).set(key, this.#value(second, depth))
        : (object as Set<unknown>).add(key));
    for (const [name, { type }] of fieldsOf(atom)) putField(object, name, this.#value(type, depth));
  }

  /** Makes the next input. Later rounds have larger values. */
  next(round: number): unknown[] {
    const { inputs, variables } = this.subject;
    this.#style = {
      size: 1 + this.#below(2 + Math.min(12, round >> 5)),
      isWild: round % 3 === 2,
      isSigned: this.#below(3) === 0,
      isSorted: this.#below(2) === 0,
    };
    this.#made = new Map();
    return [...inputs.map(({ type }) => this.#value(type, 0)), ...variables.map((each) => this.#value(each.type(), 1))];
  }
}
