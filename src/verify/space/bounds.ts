// Infers how many cells (objects, arrays, Maps and Sets) a function makes at most, as a linear function of the sizes of
// its inputs.
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { Expression } from '../ir/nodes.js';
import type { Type } from '../ir/types.js';
import { type Account, dimensionsOf, type Measure } from './account.js';
import { type Analysis, SpaceBudget, NoBound, type Prices, RETURN, type Signature } from './budget.js';
import { type LinearForm, LinearProgram, NONE, plus, type Solution, valueOf } from './linear.js';
import { SpaceOutline, type RootVariable } from './outline.js';
import { chargeStatement } from './statements.js';

/** The limit on the size of the linear program. It can grow fast, since a callee is analysed anew for each call. */
const MAX_UNKNOWNS = 5000;

/** A bound on allocation: `constant`, plus `factor` times each size, all divided by `denominator`. */
export interface SpaceBound {
  constant: bigint;
  terms: { root: RootVariable; field: string | undefined; type: Type; factor: bigint }[];
  denominator: bigint;
}

/** The types of a function's expressions, if the verifier supports its code. */
export type Observe = (callee: FunctionDeclaration) => ReadonlyMap<Expression, Type> | undefined;

export class Amortisation implements Analysis {
  readonly program = new LinearProgram();
  /** What to minimise, in order: the rates, and then the constant. */
  readonly objectives: LinearForm[];
  readonly #inputs = new Map<Measure, Type>();
  readonly #outlines = new Map<FunctionDeclaration, SpaceOutline>();
  readonly #open = new Map<FunctionDeclaration, Signature>();
  readonly #before: Account;

  /** Throws `NoBound`. */
  constructor(
    root: FunctionDeclaration,
    private readonly observe: Observe,
    readonly prices: Prices,
  ) {
    const { before, left } = this.signatureOf(root);
    this.#before = { ...before, cells: this.program.take(before.cells, left) };
    this.objectives = [[...before.rates.values()].reduce((sum, rate) => plus(sum, rate), NONE), this.#before.cells];
  }

  #outlineOf(callee: FunctionDeclaration): SpaceOutline {
    const observed = this.#outlines.has(callee) || callee.isAsync ? undefined : this.observe(callee);
    if (observed) this.#outlines.set(callee, new SpaceOutline(callee, observed));
    const outline = this.#outlines.get(callee);
    if (!outline || this.program.count > MAX_UNKNOWNS) throw new NoBound();
    return outline;
  }

  grows(callee: FunctionDeclaration): boolean {
    const reached = new Set([this.#outlineOf(callee)]);
    for (const outline of reached)
      for (const each of outline.nodes.flatMap((node) => outline.calleesOf(node))) reached.add(this.#outlineOf(each));
    return [...reached].some((outline) => outline.nodes.some((node) => outline.grows(node)));
  }

  #opening(b: SpaceBudget): Account {
    const { self, facts, module, parameters } = b.outline.declaration;
    const roots = [
      ...(self && facts.role !== 'constructor' ? [self] : []),
      ...parameters().passed,
      ...module.variables,
    ];
    const rates = new Map<Measure, LinearForm>();
    for (const root of roots)
      for (const [field, type] of dimensionsOf('kind' in root ? root.type() : root.type)) {
        const measure = b.measures.of(root, field, type);
        this.#inputs.set(measure, type);
        rates.set(measure, this.program.unknown());
      }
    return { cells: this.program.unknown(), rates, known: new Map() };
  }

  signatureOf(callee: FunctionDeclaration): Signature {
    const open = this.#open.get(callee);
    if (open) return open;
    const b = new SpaceBudget(this.#outlineOf(callee), this);
    const signature = { before: this.#opening(b), left: this.program.unknown(), resultRate: this.program.unknown() };
    b.account = signature.before;
    b.resultRate = signature.resultRate;
    this.#open.set(callee, signature);
    b.until(RETURN, () => {
      for (const part of [callee.parameters().prologue, callee.body()!]) chargeStatement(b, part);
      b.withdraw(undefined, b.resultRate);
    });
    b.pay(signature.left);
    this.#open.delete(callee);
    return signature;
  }

  /** The bound that the solution gives, or undefined if it does not solve the linear program. */
  boundFrom(solution: Solution): SpaceBound | undefined {
    if (!this.program.isSolvedBy(solution)) return undefined;
    const terms = [...this.#before.rates].map(([measure, rate]) => ({
      root: measure.root,
      field: measure.field,
      type: this.#inputs.get(measure)!,
      factor: valueOf(rate, solution),
    }));
    return {
      constant: valueOf(this.#before.cells, solution),
      terms: terms.filter(({ factor }) => factor > 0n),
      denominator: solution[0],
    };
  }
}

export function boundText({ constant, terms, denominator }: SpaceBound): string {
  const fraction = (value: bigint): string =>
    value % denominator === 0n ? String(value / denominator) : `${value}/${denominator}`;
  const parts = terms.map(({ root, field, type: [{ kind }], factor }) => {
    const name = field === undefined ? root.name : `${root.name}.${field.replace(/ of .*/, '')}`;
    const size =
      kind === 'number' || kind === 'bigint'
        ? `size(${name})`
        : `${name}.${kind === 'map' || kind === 'set' ? 'size' : 'length'}`;
    return factor === denominator ? size : `${fraction(factor)} * ${size}`;
  });
  return [...parts, ...(constant > 0n || parts.length === 0 ? [fraction(constant)] : [])].join(' + ');
}
