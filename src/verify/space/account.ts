// The analysis of memory treats allocations as costs, paid from a budget that is called the potential: a constant, plus
// a rate for each unit of a size, such as `3 + 2 * items.length`. An `Account` is the potential at one point.
import type { Expression } from '../ir/nodes.js';
import { type Atom, fieldsOf, isContainer, type Type } from '../ir/types.js';
import { type LinearForm, type LinearProgram, NONE } from './linear.js';
import type { ContainerOrigin, SpaceOutline, RootVariable } from './outline.js';

/**
 * The size of a variable or of one of its fields: a length, or a number rounded up, and never below 0. NaN counts as
 * infinite.
 */
export interface Measure {
  root: RootVariable;
  field?: string;
  isContainer: boolean;
  origin: ContainerOrigin;
  /**
   * Set if this is the distance that a loop has left. In `i < n`, `high` is the measure of `n` and `low` that of `i`.
   */
  gap?: { high: Measure | undefined; low: Measure | undefined };
}

export interface Account {
  cells: LinearForm;
  rates: ReadonlyMap<Measure, LinearForm>;
  /** A lower bound for each measure. For a number, an entry of 0 says that it is not negative. */
  known: ReadonlyMap<Measure, number>;
}

const isSized = (atom: Atom): boolean => isContainer(atom) || ['string', 'number', 'bigint'].includes(atom.kind);

/** The parts of a type that have a size: the value itself, or else some of its fields. */
export function dimensionsOf(type: Type): [field: string | undefined, type: Type][] {
  const hasSize = (each: Type): boolean =>
    each.length > 0 && each.every((atom) => isSized(atom) && atom.kind === each[0].kind);
  if (hasSize(type)) return [[undefined, type]];
  return type.length === 1
    ? [...fieldsOf(type[0])].flatMap(([name, field]): [string, Type][] =>
        hasSize(field.type) ? [[name, field.type]] : [],
      )
    : [];
}

export class Measures {
  readonly #known: Measure[] = [];

  constructor(private readonly outline: SpaceOutline) {}

  of(root: RootVariable, field: string | undefined, type: Type): Measure {
    const found = this.#known.find((each) => each.root === root && each.field === field);
    const place: Expression = 'kind' in root ? { kind: 'global', variable: root } : { kind: 'local', variable: root };
    const origin = this.outline.originOf(place);
    const measure = found ?? {
      root,
      field,
      isContainer: false,
      origin: field === undefined || origin === 'old' ? origin : undefined,
    };
    if (!found) this.#known.push(measure);
    measure.isContainer ||= type.some(isContainer);
    return measure;
  }

  /** The measure that is the size of the expression, or of that field of it. */
  at(expression: Expression, field?: string): Measure | undefined {
    const { outline } = this;
    if (expression.kind === 'local' || expression.kind === 'global') return this.of(expression.variable, field, []);
    if (expression.kind !== 'field' || field !== undefined || outline.calleesOf(expression).length > 0)
      return undefined;
    // A migration's converter names a private field as `#count`, while its key is `#count of Stack`.
    const keys = outline.typeOf(expression.object).flatMap((atom) => [...fieldsOf(atom).keys()]);
    const name = keys.find((key) => key.startsWith(`${expression.name} of `)) ?? expression.name;
    return this.at(expression.object, outline.isOn(expression, isSized) ? undefined : name);
  }
}

export function without(account: Account, isLost: (measure: Measure) => boolean): Account {
  const keep = <T>(map: ReadonlyMap<Measure, T>): Map<Measure, T> =>
    new Map([...map].filter(([measure]) => !isLost(measure)));
  return { cells: account.cells, rates: keep(account.rates), known: keep(account.known) };
}

export const dependsOn = (measure: Measure, test: (part: Measure) => boolean): boolean =>
  [measure, measure.gap?.high, measure.gap?.low].some((part) => part !== undefined && test(part));

/** Requires that `from` has at least as much potential as `to`. */
export function settle(program: LinearProgram, from: Account, to: Account): void {
  program.take(from.cells, to.cells);
  for (const [measure, rate] of to.rates) program.take(from.rates.get(measure) ?? NONE, rate);
}

/** Merges the accounts of several paths into one that each can afford. A path that has ended has no account. */
export function joinAccounts(program: LinearProgram, given: (Account | undefined)[]): Account | undefined {
  const [first, ...others] = given.filter((each) => each !== undefined);
  if (!first || others.length === 0) return first;
  const least = (form: LinearForm, rest: (LinearForm | undefined)[]): LinearForm =>
    rest.every((each) => each === form) ? form : program.unknown();
  const shared = [...first.rates].filter(([measure]) => others.every(({ rates }) => rates.has(measure)));
  const known = [...first.known].filter(([measure]) => others.every((each) => each.known.has(measure)));
  const joined = {
    cells: least(
      first.cells,
      others.map(({ cells }) => cells),
    ),
    rates: new Map(
      shared.map(([measure, rate]) => [
        measure,
        least(
          rate,
          others.map(({ rates }) => rates.get(measure)),
        ),
      ]),
    ),
    known: new Map(
      known.map(([measure, size]) => [measure, Math.min(size, ...others.map((each) => each.known.get(measure)!))]),
    ),
  };
  for (const each of [first, ...others]) settle(program, each, joined);
  return joined;
}
