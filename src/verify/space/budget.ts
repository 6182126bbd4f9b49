// Holds the account while the analysis moves through one function, and has the operations that pay into and out of it.
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { Expression } from '../ir/nodes.js';
import { type Account, dependsOn, joinAccounts, type Measure, Measures, without } from './account.js';
import { type LinearForm, type LinearProgram, NONE, plus, UNIT } from './linear.js';
import type { SpaceOutline } from './outline.js';

/** The function allocates in a way that the analysis does not follow. */
export class NoBound extends Error {}

/** What a call takes from its caller's account, and what it gives back. */
export interface Signature {
  before: Account;
  left: LinearForm;
  resultRate: LinearForm;
}

/** The cost of a cell (an object, array, Map or Set), and of each item or field in it. */
export interface Prices {
  unit: 'cells' | 'bytes';
  cell: bigint;
  item: bigint;
}

export const CELLS: Prices = { unit: 'cells', cell: 1n, item: 0n };
/** An empty Map or a grown array takes some 200 bytes, and an entry of a Map that has just grown some 56. */
export const BYTES: Prices = { unit: 'bytes', cell: 256n, item: 64n };

export interface Analysis {
  prices: Prices;
  program: LinearProgram;
  signatureOf(callee: FunctionDeclaration): Signature;
  grows(callee: FunctionDeclaration): boolean;
}

export class SpaceBudget {
  readonly measures: Measures;
  readonly program: LinearProgram;
  /** Undefined where the code is unreachable. */
  account: Account | undefined;
  /** The jumps that have not arrived yet. A `return` has the label `RETURN`. */
  jumps: { label: object; account: Account }[] = [];
  resultRate = NONE;

  constructor(
    readonly outline: SpaceOutline,
    readonly analysis: Analysis,
  ) {
    this.measures = new Measures(outline);
    this.program = analysis.program;
  }

  pay(amount: LinearForm, factor = 1n): void {
    if (this.account) this.account = { ...this.account, cells: this.program.take(this.account.cells, amount, factor) };
  }

  payFor(cells: number, items = 0): void {
    const { cell, item } = this.analysis.prices;
    this.pay(UNIT, cell * BigInt(cells) + item * BigInt(items));
  }

  /** The rate for a new container, which also pays for its own items. */
  withItems(rate: LinearForm): LinearForm {
    const { item } = this.analysis.prices;
    return item === 0n ? rate : plus(rate, UNIT, item);
  }

  gain(amount: LinearForm): void {
    if (this.account) this.account = { ...this.account, cells: plus(this.account.cells, amount) };
  }

  rateOf(measure: Measure | undefined): LinearForm {
    return (measure && this.account?.rates.get(measure)) ?? NONE;
  }

  setRate(measure: Measure, rate: LinearForm): void {
    if (this.account) this.account = { ...this.account, rates: new Map(this.account.rates).set(measure, rate) };
  }

  /** Takes `rate` for each unit of the measure. An unknown size has no potential, so the rate must then be 0. */
  withdraw(measure: Measure | undefined, rate: LinearForm): void {
    const left = this.account && rate.size > 0 ? this.program.take(this.rateOf(measure), rate) : undefined;
    if (left && measure) this.setRate(measure, left);
  }

  leastOf(measure: Measure | undefined): number {
    return (measure && this.account?.known.get(measure)) ?? 0;
  }

  learn(measure: Measure | undefined, least: number): void {
    if (this.account && measure)
      this.account = {
        ...this.account,
        known: new Map(this.account.known).set(measure, Math.max(least, this.leastOf(measure))),
      };
  }

  lose(test: (measure: Measure) => boolean): void {
    this.account &&= without(this.account, (measure) => dependsOn(measure, test));
  }

  forgetSizes(test: (measure: Measure) => boolean): void {
    this.account &&= { ...this.account, known: without(this.account, (measure) => dependsOn(measure, test)).known };
  }

  /**
   * Pays for adding items to a container. Each measure that may be this container's size grows too, so its rate is paid
   * for each item as well.
   */
  grow(container: Expression, items: number): void {
    const origin = this.outline.originOf(container);
    this.payFor(0, items);
    const mayBeIt = (part: Measure): boolean =>
      part.isContainer &&
      (typeof origin !== 'object' || part.origin === origin || (!part.origin && !this.outline.isUnshared(origin)));
    for (const [measure, rate] of this.account?.rates ?? [])
      if (dependsOn(measure, mayBeIt)) this.pay(rate, BigInt(items));
  }

  jump(label: object): void {
    if (this.account) this.jumps.push({ label, account: this.account });
    this.account = undefined;
  }

  /** Runs `action`, and goes on from its end and from its jumps to the label. */
  until(label: object | undefined, action: () => void): void {
    const earlier = this.jumps.length;
    action();
    const added = this.jumps.splice(earlier);
    this.jumps.push(...added.filter((jump) => jump.label !== label));
    this.account = joinAccounts(this.program, [
      this.account,
      ...added.filter((jump) => jump.label === label).map(({ account }) => account),
    ]);
  }

  either(actions: (() => void)[]): void {
    const before = this.account;
    const ends = actions.map((action) => {
      this.account = before;
      action();
      return this.account;
    });
    this.account = joinAccounts(this.program, ends);
  }
}

export const RETURN = {};
