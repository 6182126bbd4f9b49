// Models a double as two integers: its floor, and a rank that orders its fraction among other fractions. The rank is 0
// for an integer and negative for NaN. That keeps the order of all doubles, and treats 0 and -0 as one value.
import {
  add,
  and,
  atMost,
  below,
  BOOL,
  equal,
  FALSE,
  implies,
  INT,
  int,
  ite,
  multiply,
  negate,
  not,
  ONE,
  or,
  subtract,
  symbol,
  type Term,
  theory,
  TRUE,
  VAL,
  ZERO,
} from '../../smt/terms.js';
import { partOf } from '../values.js';
import type { Arithmetic, Num, ArithmeticContext, IntegerRange, Rounding } from './arithmetic.js';
import { bitwise } from './bits.js';
import { EXACT, floorDivide, magnitude, remainder, within } from './exact.js';
import { boundsOf } from './inexact.js';

/** The floor of Infinity. */
const HUGE = 2n ** 1024n;
const NAN: Num = { whole: ZERO, part: int(-1) };
const NAMES: Record<string, string> = {
  '+': 'sum',
  '-': 'difference',
  '*': 'product',
  '/': 'quotient',
  '%': 'remainder',
};
const FOLDS: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};
const MAX_EXPONENT = 64n;

const isWithin = (range: IntegerRange | undefined, limit: bigint): boolean =>
  range !== undefined && range[0] >= -limit && range[1] <= limit;
const hull = (values: bigint[]): IntegerRange => [
  values.reduce((a, b) => (a < b ? a : b)),
  values.reduce((a, b) => (a > b ? a : b)),
];
/** The bits of a fraction, as an integer. */
function rankOf(value: number): bigint {
  let scaled = value;
  let shift = 0n;
  for (; !Number.isInteger(scaled); shift += 1n) scaled *= 2;
  return (BigInt(scaled) - (BigInt(Math.floor(value)) << shift)) << (1074n - shift);
}

/**
 * Arithmetic is exact where the operands and the result are integers of at most 2^53. Any other result is only bounded,
 * so the model still allows every real execution.
 */
export class Integers implements Arithmetic {
  readonly isFloat = false;

  constructor(private readonly prover: ArithmeticContext) {}

  constant(value: number): Num {
    if (Number.isNaN(value)) return NAN;
    const whole = Number.isFinite(value) ? BigInt(Math.floor(value)) : value > 0 ? HUGE : -HUGE;
    return {
      whole: int(whole),
      part: Number.isFinite(value) ? int(rankOf(value)) : ZERO,
      range: [whole, whole],
      value,
    };
  }

  fresh(name: string): Num {
    return this.#real({ whole: this.prover.fresh(name, INT), part: this.prover.fresh(`${name}.part`, INT) });
  }

  /** Assumes that the number lies between the infinities, and that only a small one has a fraction. */
  #real(a: Num): Num {
    if (a.whole.free.length === 0)
      this.prover.axiom(and(within(a.whole, HUGE), implies(below(ZERO, a.part), within(a.whole, EXACT / 2n))));
    return a;
  }

  choose(test: Term, a: Num, b: Num): Num {
    return {
      whole: ite(test, a.whole, b.whole),
      part: ite(test, a.part, b.part),
      range: a.range && b.range && hull([...a.range, ...b.range]),
    };
  }

  nanUnless(test: Term, a: Num): Num {
    return test === TRUE ? a : { whole: a.whole, part: ite(test, a.part, NAN.part) };
  }

  ofInteger(whole: Term, range: IntegerRange = [-EXACT, EXACT]): Num {
    return { whole, part: ZERO, range: whole.integer === undefined ? range : [whole.integer, whole.integer] };
  }

  floorOf = ({ whole }: Num): Term => whole;
  isNaN = ({ part, range }: Num): Term => (range ? FALSE : below(part, ZERO));
  isFinite = (a: Num): Term =>
    isWithin(a.range, HUGE - 1n) ? TRUE : and(not(this.isNaN(a)), within(a.whole, HUGE - 1n));
  isInteger = (a: Num): Term =>
    and(equal(a.part, ZERO), isWithin(a.range, HUGE - 1n) ? TRUE : within(a.whole, HUGE - 1n));
  equals = (a: Num, b: Num): Term =>
    and(equal(a.whole, b.whole), equal(a.part, b.part), not(this.isNaN(a.range ? a : b)));
  less = (a: Num, b: Num): Term => this.#ordered(a, b, below);
  atMost = (a: Num, b: Num): Term => this.#ordered(a, b, atMost);

  #ordered(a: Num, b: Num, compare: typeof below): Term {
    const byPart = compare(a.part, b.part);
    const byWhole =
      byPart === TRUE ? atMost(a.whole, b.whole) : or(below(a.whole, b.whole), and(equal(a.whole, b.whole), byPart));
    return and(not(this.isNaN(a)), not(this.isNaN(b)), byWhole);
  }

  #isZero = (a: Num): Term => this.equals(a, this.constant(0));

  isSame(a: Num, b: Num): Term {
    const isCertain = this.#excludesZero(a) || this.#excludesZero(b);
    if (!isCertain) this.prover.noteIndeterminate();
    const signs = isCertain ? TRUE : implies(this.#isZero(a), this.prover.fresh('sign', BOOL));
    return or(and(this.isNaN(a), this.isNaN(b)), and(this.equals(a, b), signs));
  }

  #excludesZero = ({ range }: Num): boolean => range !== undefined && (range[0] > 0n || range[1] < 0n);

  /** The result of an operation that is not modelled exactly. It is still a function of its operands. */
  open(name: string, ...operands: Num[]): Num {
    const args = operands.flatMap(({ whole, part }) => [whole, part]);
    return this.#real({ whole: symbol(name, INT, args), part: symbol(`${name}.part`, INT, args) });
  }

  negate(a: Num): Num {
    if (a.value) return this.constant(-a.value);
    const isWhole = atMost(a.part, ZERO);
    const part = ite(isWhole, a.part, symbol('mirror', INT, [a.part]));
    if (isWhole !== TRUE)
      this.prover.axiom(implies(not(isWhole), and(below(ZERO, part), equal(symbol('mirror', INT, [part]), a.part))));
    const range: IntegerRange | undefined = a.range && [-a.range[1] - (isWhole === TRUE ? 0n : 1n), -a.range[0]];
    return { whole: ite(isWhole, negate(a.whole), subtract(int(-1), a.whole)), part, range };
  }

  abs(a: Num): Num {
    return this.choose(below(a.whole, ZERO), this.negate(a), a);
  }

  extreme(which: 'min' | 'max', a: Num, b: Num): Num {
    const chosen = this.choose(which === 'min' ? this.atMost(a, b) : this.atMost(b, a), a, b);
    return this.nanUnless(not(or(this.isNaN(a), this.isNaN(b))), chosen);
  }

  round(how: Rounding, a: Num): Num {
    const hasPart = below(ZERO, a.part);
    const isUp = { floor: FALSE, ceil: TRUE, trunc: below(a.whole, ZERO), round: symbol('rounds up', BOOL, [a.part]) }[
      how
    ];
    const range: IntegerRange | undefined = a.range && [a.range[0], a.range[1] + (how === 'floor' ? 0n : 1n)];
    return {
      whole: ite(and(hasPart, isUp), add(a.whole, ONE), a.whole),
      part: ite(this.isNaN(a), NAN.part, ZERO),
      range,
    };
  }

  binary(operator: string, a: Num, b: Num): Num {
    if (a.value && b.value && operator in FOLDS) return this.constant(FOLDS[operator](a.value, b.value));
    if (operator === '+' || operator === '-' || operator === '*') return this.#ring(operator, a, b);
    if (operator === '/') return this.#divide(a, b);
    if (operator === '%') return this.#remainder(a, b);
    return operator === '**' ? this.#power(a, b) : bitwise(this, this.prover, operator, a, b);
  }

  #exactIf(isExact: Term, exact: Num, otherwise: () => Num): Num {
    return isExact === TRUE || this.prover.proves(isExact) ? exact : this.choose(isExact, exact, otherwise());
  }

  #ring(operator: '+' | '-' | '*', a: Num, b: Num): Num {
    const apply = { '+': add, '-': subtract, '*': multiply }[operator];
    const whole = apply(a.whole, b.whole);
    const range =
      a.range && b.range && hull(a.range.flatMap((x) => b.range!.map((y) => apply(int(x), int(y)).integer!)));
    const areIntegers = and(this.isInteger(a), this.isInteger(b));
    const isExact = and(areIntegers, isWithin(range, EXACT) ? TRUE : within(whole, EXACT));
    return this.#exactIf(isExact, this.ofInteger(whole, isWithin(range, EXACT) ? range : undefined), () =>
      this.#inexact(operator, a, b),
    );
  }

  #inexact(operator: string, a: Num, b: Num): Num {
    const result = this.open(NAMES[operator], a, b);
    if (result.whole.free.length === 0) this.prover.assume(boundsOf(this, operator, a, b, result));
    return result;
  }

  /**
   * Divides. For integers below 2^53 the result's floor is exact, since a quotient with a fraction is never rounded to
   * an integer.
   */
  #divide(a: Num, b: Num): Num {
    const isSmall = isWithin(a.range, EXACT - 1n) ? TRUE : within(a.whole, EXACT - 1n);
    const isZero = this.#excludesZero(b) ? FALSE : this.#isZero(b);
    const isExact = and(
      this.isInteger(a),
      this.isInteger(b),
      isSmall,
      isWithin(b.range, EXACT) ? TRUE : within(b.whole, EXACT),
      not(isZero),
    );
    const rank = symbol('fraction', INT, [a.whole, b.whole]);
    const limit = a.range && isWithin(a.range, EXACT) ? hull([-a.range[0], a.range[1]])[1] : EXACT;
    const part = ite(equal(theory('mod', INT, a.whole, b.whole), ZERO), ZERO, add(magnitude(rank), ONE));
    return this.#exactIf(isExact, { whole: floorDivide(a.whole, b.whole), part, range: [-limit, limit] }, () => {
      if (isZero === FALSE) return this.#inexact('/', a, b);
      this.prover.noteIndeterminate();
      const infinity = this.choose(this.prover.fresh('sign', BOOL), this.constant(Infinity), this.constant(-Infinity));
      return this.choose(
        isZero,
        this.nanUnless(not(or(this.#isZero(a), this.isNaN(a))), infinity),
        this.#inexact('/', a, b),
      );
    });
  }

  #remainder(a: Num, b: Num): Num {
    const isExact = and(this.isInteger(a), this.isInteger(b), this.#excludesZero(b) ? TRUE : not(equal(b.whole, ZERO)));
    const exact = {
      whole: a.range && a.range[0] >= 0n ? theory('mod', INT, a.whole, b.whole) : remainder(a.whole, b.whole),
      part: ZERO,
    };
    const bounds = b.range ?? a.range ?? [1n - HUGE, HUGE - 1n];
    const limit = hull([-bounds[0], bounds[1]])[1];
    return this.#exactIf(isExact, { ...exact, range: [-limit, limit] }, () =>
      this.nanUnless(not(this.#isZero(b)), this.#inexact('%', a, b)),
    );
  }

  /**
   * The language lets an engine approximate `**`. So only squares, and the constant powers for which V8 is exact, are
   * modelled.
   */
  #power(a: Num, b: Num): Num {
    const [base, exponent] = [a, b].map(({ whole, part }) => (part === ZERO ? whole.integer : undefined));
    if (base === 2n && exponent !== undefined && exponent >= 0n && exponent < 1024n)
      return this.constant(2 ** Number(exponent));
    if (
      base !== undefined &&
      exponent !== undefined &&
      exponent >= 0n &&
      exponent <= MAX_EXPONENT &&
      isWithin([base ** exponent, base ** exponent], EXACT)
    )
      return this.constant(Number(base) ** Number(exponent));
    if (exponent === 2n) return this.#ring('*', a, a);
    this.prover.noteIndeterminate();
    return this.fresh('power');
  }

  toVal = ({ whole, part }: Num): Term => theory('v.number', VAL, whole, part);
  fromVal = (val: Term): Num =>
    val.op === 'v.number'
      ? { whole: val.args[0], part: val.args[1] }
      : { whole: partOf('v.whole', INT, val), part: partOf('v.part', INT, val) };
}
