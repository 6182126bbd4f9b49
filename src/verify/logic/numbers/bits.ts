// The bitwise operators. Shifts by a constant and masks of low bits are exact; of the rest only bounds are known.
import {
  add,
  and,
  atMost,
  between,
  implies,
  INT,
  int,
  ite,
  multiply,
  ONE,
  subtract,
  symbol,
  type Term,
  theory,
  ZERO,
} from '../../smt/terms.js';
import type { Arithmetic, Num, ArithmeticContext, IntegerRange } from './arithmetic.js';

const HALF = 2n ** 31n;
const FULL = 2n ** 32n;
const SIGNED: IntegerRange = [-HALF, HALF - 1n];

const modulo = (term: Term, by: bigint): Term =>
  term.integer === undefined ? theory('mod', INT, term, int(by)) : int(((term.integer % by) + by) % by);
const signed = (term: Term): Term => subtract(modulo(add(term, int(HALF)), FULL), int(HALF));

function toInt32(numbers: Arithmetic, prover: ArithmeticContext, a: Num): Term {
  const whole = ite(numbers.isFinite(a), numbers.floorOf(numbers.round('trunc', a)), ZERO);
  const fits = a.range && a.range[0] >= -HALF && a.range[1] < HALF - 1n;
  return fits || prover.proves(between(int(-HALF), whole, int(HALF))) ? whole : signed(whole);
}

function shift(numbers: Arithmetic, operator: string, x: Term, by: bigint): Num {
  if (operator === '<<') return numbers.ofInteger(signed(multiply(x, int(2n ** by))), SIGNED);
  const source = operator === '>>' ? x : modulo(x, FULL);
  return numbers.ofInteger(
    by === 0n ? source : theory('div', INT, source, int(2n ** by)),
    operator === '>>' ? SIGNED : [0n, FULL - 1n],
  );
}

export function bitwise(numbers: Arithmetic, prover: ArithmeticContext, operator: string, a: Num, b: Num): Num {
  const x = toInt32(numbers, prover, a);
  const y = toInt32(numbers, prover, b);
  const [other, constant] = y.integer === undefined ? [y, x.integer] : [x, y.integer];
  if (/^[<>]/.test(operator) && y.integer !== undefined) return shift(numbers, operator, x, y.integer & 31n);
  if (/^[|^]/.test(operator) && constant === 0n) return numbers.ofInteger(other, SIGNED);
  if (operator === '^' && constant === -1n) return numbers.ofInteger(subtract(int(-1), other), SIGNED);
  if (operator === '&' && constant !== undefined && constant >= 0n && (constant & (constant + 1n)) === 0n)
    return numbers.ofInteger(modulo(other, constant + 1n), [0n, constant]);
  const result = symbol(`bits ${operator.charCodeAt(0)} ${operator.length}`, INT, [x, y]);
  const range: IntegerRange = operator === '>>>' ? [0n, FULL - 1n] : SIGNED;
  const masks = (term: Term): Term => implies(atMost(ZERO, term), between(ZERO, result, add(term, ONE)));
  prover.axiom(between(int(range[0]), result, int(range[1] + 1n)));
  if (operator === '&') prover.axiom(and(masks(x), masks(y)));
  return numbers.ofInteger(result, range);
}
