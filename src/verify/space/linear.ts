// A linear program whose unknowns are not negative. A solution is checked in exact arithmetic, whether it comes from Z3
// or from hints.
/** A coefficient for each unknown. Unknown 0 is the constant 1. */
export type LinearForm = ReadonlyMap<number, bigint>;

/** The numerator of each unknown. The first entry, for the constant 1, is their common denominator. */
export type Solution = bigint[];

export const NONE: LinearForm = new Map();
export const UNIT: LinearForm = new Map([[0, 1n]]);

export function plus(a: LinearForm, b: LinearForm, factor = 1n): LinearForm {
  const sum = new Map(a);
  for (const [unknown, coefficient] of b) sum.set(unknown, (sum.get(unknown) ?? 0n) + factor * coefficient);
  return sum;
}

export function valueOf(form: LinearForm, solution: Solution): bigint {
  return [...form].reduce((sum, [unknown, coefficient]) => sum + coefficient * solution[unknown], 0n);
}

export class LinearProgram {
  count = 1;
  /** Each form has to be at least 0. */
  readonly constraints: LinearForm[] = [];

  unknown(): LinearForm {
    return new Map([[this.count++, 1n]]);
  }

  /** Requires that `from` covers `factor` times `amount`, and returns what is left. */
  take(from: LinearForm, amount: LinearForm, factor = 1n): LinearForm {
    if (amount.size === 0 || factor === 0n) return from;
    const left = plus(from, amount, -factor);
    if (factor > 0n) this.constraints.push(left);
    return left;
  }

  isSolvedBy(solution: Solution): boolean {
    const isShaped = solution.length === this.count && solution[0] > 0n && solution.every((value) => value >= 0n);
    return isShaped && this.constraints.every((form) => valueOf(form, solution) >= 0n);
  }
}
