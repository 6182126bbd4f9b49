// Models numbers as SMT-LIB's IEEE doubles. That is exact but slow, and cannot give an index, so it only serves code
// without arrays.
import { and, BOOL, equal, FLOAT, ite, not, or, type Term, theory, TRUE, VAL, ZERO } from '../../smt/terms.js';
import { Unsupported } from '../../unsupported.js';
import { partOf } from '../values.js';
import type { Arithmetic, Num, ArithmeticContext, Rounding } from './arithmetic.js';

const OPERATIONS: Record<string, string> = { '+': 'fp.add', '-': 'fp.sub', '*': 'fp.mul', '/': 'fp.div' };
const MODES = { floor: 'RTN', ceil: 'RTP', trunc: 'RTZ' };

const num = (whole: Term): Num => ({ whole, part: ZERO });
const test = (op: string, ...operands: Num[]): Term => theory(op, BOOL, ...operands.map(({ whole }) => whole));
const rounded = (op: string, mode: string, ...operands: Num[]): Num =>
  num(theory(op, FLOAT, theory(mode, 'RoundingMode'), ...operands.map(({ whole }) => whole)));

function unsupported(): never {
  throw new Unsupported('this operation on doubles');
}

/** Parses a double as Z3 prints it. */
export function readDouble(text: string): number {
  const parts = [...text.matchAll(/#([bx])(\w+)/g)].map(([, base, digits]) =>
    base === 'b'
      ? digits
      : BigInt(`0x${digits}`)
          .toString(2)
          .padStart(digits.length * 4, '0'),
  );
  if (parts.length === 3) return new Float64Array(new BigUint64Array([BigInt(`0b${parts.join('')}`)]).buffer)[0];
  return (text.includes('-') ? -1 : 1) * (text.includes('oo') ? Infinity : text.includes('zero') ? 0 : NaN);
}

export class Floats implements Arithmetic {
  readonly isFloat = true;
  /** Whether any operation could round. If none could, this model can prove no more than `Integers`. */
  hasRounded = false;

  constructor(private readonly prover: ArithmeticContext) {}

  constant(value: number): Num {
    const bits = new BigUint64Array(new Float64Array([value]).buffer)[0].toString(2).padStart(64, '0');
    return { ...num(theory(`(fp #b${bits[0]} #b${bits.slice(1, 12)} #b${bits.slice(12)})`, FLOAT)), value };
  }

  fresh = (name: string): Num => num(this.prover.fresh(name, FLOAT));
  choose = (when: Term, a: Num, b: Num): Num => num(ite(when, a.whole, b.whole));
  nanUnless = (when: Term, a: Num): Num => (when === TRUE ? a : this.choose(when, a, this.constant(NaN)));
  ofInteger = unsupported;
  floorOf = unsupported;
  less = (a: Num, b: Num): Term => test('fp.lt', a, b);
  atMost = (a: Num, b: Num): Term => test('fp.leq', a, b);
  equals = (a: Num, b: Num): Term => test('fp.eq', a, b);
  isSame = (a: Num, b: Num): Term => ((this.hasRounded = true), equal(a.whole, b.whole));
  isNaN = (a: Num): Term => test('fp.isNaN', a);
  isFinite = (a: Num): Term => not(or(this.isNaN(a), test('fp.isInfinite', a)));
  isInteger = (a: Num): Term => and(this.isFinite(a), this.equals(a, this.round('trunc', a)));
  negate = (a: Num): Num => num(theory('fp.neg', FLOAT, a.whole));
  abs = (a: Num): Num => num(theory('fp.abs', FLOAT, a.whole));

  extreme(which: 'min' | 'max', a: Num, b: Num): Num {
    const isLower = or(this.less(a, b), and(this.equals(a, b), test('fp.isNegative', a)));
    return this.nanUnless(
      not(or(this.isNaN(a), this.isNaN(b))),
      this.choose(which === 'min' ? isLower : not(isLower), a, b),
    );
  }

  /**
   * `Math.round` rounds a tie upwards. Where the ceiling minus 0.5 is not a double, floor and ceiling are equal anyway.
   */
  round(how: Rounding, a: Num): Num {
    this.hasRounded ||= how === 'round';
    if (how !== 'round') return rounded('fp.roundToIntegral', MODES[how], a);
    const up = this.round('ceil', a);
    return this.choose(this.less(a, this.binary('-', up, this.constant(0.5))), this.round('floor', a), up);
  }

  /** A division by a power of two becomes a multiplication, which the solver handles far faster. */
  binary(operator: string, a: Num, b: Num): Num {
    this.hasRounded = true;
    const { value = NaN } = b;
    const isByPowerOfTwo =
      operator === '/' && Number.isInteger(value) && 2 ** Math.round(Math.log2(value)) === value && value > 0;
    return isByPowerOfTwo
      ? this.binary('*', a, this.constant(1 / value))
      : rounded(OPERATIONS[operator] ?? unsupported(), 'RNE', a, b);
  }

  toVal = ({ whole }: Num): Term => theory('v.number', VAL, whole);
  fromVal = (val: Term): Num => num(val.op === 'v.number' ? val.args[0] : partOf('v.double', FLOAT, val));
}
