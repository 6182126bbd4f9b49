// Bounds a result that may have been rounded. All of it follows from two facts: rounding keeps order, and does not
// change a double.
import {
  add,
  and,
  atMost,
  equal,
  implies,
  int,
  ite,
  multiply,
  not,
  ONE,
  or,
  subtract,
  type Term,
  TRUE,
  ZERO,
} from '../../smt/terms.js';
import type { Arithmetic, Num } from './arithmetic.js';
import { EXACT, floorDivide } from './exact.js';

/**
 * Bounds the result, given that the exact one lies between two integers. A bound beyond 2^53 may not be a double, so
 * 2^53 is used.
 */
function between(n: Arithmetic, low: Term, result: Num, high: Term): Term {
  const least = int(-EXACT);
  const most = int(EXACT);
  return and(
    implies(atMost(least, low), atMost(ite(atMost(low, most), low, most), result.whole)),
    implies(atMost(high, most), n.atMost(result, n.ofInteger(ite(atMost(least, high), high, least)))),
  );
}

const ceiling = (n: Arithmetic, a: Num): Term => n.round('ceil', a).whole;

/** A sum has the sign of the exact sum, since doubles are so dense near zero that no sum is rounded to zero. */
function ofSum(n: Arithmetic, a: Num, b: Num, result: Num, isDifference: boolean): Term {
  const zero = n.constant(0);
  const opposite = isDifference ? b : n.negate(b);
  const low = isDifference ? subtract(a.whole, ceiling(n, b)) : add(a.whole, b.whole);
  const high = isDifference ? subtract(ceiling(n, a), b.whole) : add(ceiling(n, a), ceiling(n, b));
  const keepsSide = (x: Num, grows: Term): Term => ite(grows, n.atMost(x, result), n.atMost(result, x));
  return and(
    between(n, low, result, high),
    keepsSide(a, isDifference ? n.atMost(b, zero) : n.atMost(zero, b)),
    isDifference ? TRUE : keepsSide(b, n.atMost(zero, a)),
    equal(n.less(result, zero), n.less(a, opposite)),
    equal(n.less(zero, result), n.less(opposite, a)),
  );
}

function signOf(n: Arithmetic, a: Num, b: Num, result: Num): Term {
  const zero = n.constant(0);
  const keepsSign = ite(equal(n.less(a, zero), n.less(b, zero)), n.atMost(zero, result), n.atMost(result, zero));
  return and(keepsSign, implies(n.equals(a, zero), n.equals(result, zero)));
}

function ofProduct(n: Arithmetic, a: Num, b: Num, result: Num): Term {
  const zero = n.constant(0);
  const one = n.constant(1);
  const whole = multiply(a.whole, b.whole);
  const scales = (x: Num, by: Num): Term =>
    and(
      implies(
        n.atMost(zero, x),
        ite(n.atMost(one, by), n.atMost(x, result), implies(n.atMost(zero, by), n.atMost(result, x))),
      ),
      implies(and(n.atMost(one, x), n.less(by, one)), n.less(result, x)),
      by.value && by.value > 0 && Number.isInteger(by.value)
        ? between(n, whole, result, multiply(ceiling(n, x), by.whole))
        : TRUE,
    );
  const isPositive = and(n.atMost(zero, a), n.atMost(zero, b));
  const high = ite(and(n.isInteger(a), n.isInteger(b)), whole, multiply(ceiling(n, a), ceiling(n, b)));
  const hull = implies(or(isPositive, and(n.isInteger(a), n.isInteger(b))), between(n, whole, result, high));
  return and(signOf(n, a, b, result), signOf(n, b, a, result), scales(a, b), scales(b, a), hull);
}

function ofQuotient(n: Arithmetic, a: Num, b: Num, result: Num): Term {
  const zero = n.constant(0);
  const one = n.constant(1);
  const isByWhole = b.value !== undefined && b.value > 0 && Number.isInteger(b.value);
  const order = and(
    ite(n.atMost(one, b), n.atMost(result, a), n.atMost(a, result)),
    ite(n.atMost(a, b), n.atMost(result, one), n.atMost(one, result)),
  );
  return and(
    signOf(n, a, b, result),
    implies(and(n.atMost(zero, a), n.less(zero, b)), order),
    isByWhole
      ? between(
          n,
          floorDivide(a.whole, b.whole),
          result,
          floorDivide(add(ceiling(n, a), subtract(b.whole, ONE)), b.whole),
        )
      : TRUE,
  );
}

function ofRemainder(n: Arithmetic, a: Num, b: Num, result: Num): Term {
  const zero = n.constant(0);
  const hasSign = ite(
    n.less(a, zero),
    and(n.atMost(a, result), n.atMost(result, zero)),
    and(n.atMost(zero, result), n.atMost(result, a)),
  );
  return and(hasSign, n.less(n.abs(result), n.abs(b)));
}

export function boundsOf(n: Arithmetic, operator: string, a: Num, b: Num, result: Num): Term {
  const divides = operator === '/' || operator === '%';
  const isOrdinary = and(n.isFinite(a), n.isFinite(b), divides ? not(n.equals(b, n.constant(0))) : TRUE);
  const bounds = /[+-]/.test(operator)
    ? ofSum(n, a, b, result, operator === '-')
    : (operator === '*' ? ofProduct : operator === '/' ? ofQuotient : ofRemainder)(n, a, b, result);
  return and(
    implies(or(n.isNaN(a), n.isNaN(b)), n.isNaN(result)),
    implies(isOrdinary, and(not(n.isNaN(result)), bounds)),
    divides ? TRUE : implies(and(n.isInteger(a), n.isInteger(b)), equal(result.part, ZERO)),
  );
}
