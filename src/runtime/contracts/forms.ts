// Evaluates the code that contract clauses have been compiled to.
import { types } from 'node:util';
import { entryIn } from '../core/values.js';

/**
 * One compiled clause. The keyword `old` records a value at the call's start. The keyword `contract` only marks that
 * the function has a contract, and whether it is pure.
 */
export type ClauseEntry = [
  keyword: string,
  text: string,
  test: (result?: unknown) => unknown,
  errorClass?: () => Function,
];
/** Gives the clauses of one contract, or of one class's or module's invariants, for a call's arguments. */
export type ClauseFactory = (this: unknown, forms: Forms, ...args: unknown[]) => ClauseEntry[];

const MAX_STEPS = 10_000_000;
/** Thrown to end a clause that cannot be evaluated at run time. */
const SKIP = Symbol('skip');
const VALUE = Symbol('value');

export const evaluation = { isUnderWay: false, steps: 0 };

function* domainOf([first, end]: any[]): Generator<unknown[]> {
  if (end === undefined && types.isMap(first)) return yield* first;
  let index = end === undefined ? 0 : Math.ceil(first) + 0;
  if (end === undefined) for (const item of first) yield [item, index++];
  else for (; index < end; index += 1) yield [index];
}

/** The helpers that clauses call, such as `forall`, with the `old` values of one call. */
export class Forms {
  readonly #past = new Map<unknown, any>();

  #findsAny(args: any[], wanted: boolean | undefined): boolean {
    for (const values of domainOf(args.slice(0, -1))) {
      if ((evaluation.steps += 1) > MAX_STEPS) this.skip();
      if (Boolean(args.at(-1)(...values)) === wanted) return true;
    }
    return false;
  }

  forall = (...args: unknown[]): boolean => !this.#findsAny(args, false);
  exists = (...args: unknown[]): boolean => this.#findsAny(args, true);
  each = (...args: unknown[]): boolean => this.#findsAny(args, undefined);
  fresh = (): never => this.skip();

  skip(): never {
    throw SKIP;
  }

  /** Records an `old` value. An error is ignored, since the clause may never ask for the value. */
  note(keys: unknown[], read: () => unknown): void {
    try {
      const value = read();
      keys
        .reduce<Map<unknown, any>>((table, key) => entryIn(table, key, () => new Map()), this.#past)
        .set(VALUE, value);
    } catch {}
  }

  recall(keys: unknown[]): unknown {
    const table = keys.reduce<Map<unknown, any> | undefined>((outer, key) => outer?.get(key), this.#past);
    return table?.has(VALUE) ? table.get(VALUE) : this.skip();
  }
}

/** Says how the clause fails, if it does. A clause that reads an uninitialised variable is skipped. */
export function failureOf([keyword, text, test]: ClauseEntry, result?: unknown): string | undefined {
  const outer = evaluation.isUnderWay;
  Object.assign(evaluation, { isUnderWay: true, steps: 0 });
  try {
    return test(result) ? undefined : `\`${keyword} ${text}\` does not hold`;
  } catch (error) {
    return error === SKIP || /before initialization/.test(String(error))
      ? undefined
      : `\`${keyword} ${text}\` throws ${error}`;
  } finally {
    evaluation.isUnderWay = outer;
  }
}

export function firstFailure(entries: ClauseEntry[], keyword: string, result?: unknown): string | undefined {
  for (const entry of entries) {
    const failure = entry[0] === keyword ? failureOf(entry, result) : undefined;
    if (failure) return failure;
  }
  return undefined;
}
