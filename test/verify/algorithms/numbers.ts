//@ pure
//@ requires n >= 0n
export function factorialOf(n: bigint): bigint {
  return n === 0n ? 1n : n * factorialOf(n - 1n);
}

// fault: i <= n ==> i < n
//@ requires n >= 0n
//@ ensures result === factorialOf(n)
export function factorial(n: bigint): bigint {
  let product = 1n;
  //@ invariant product === factorialOf(i - 1n)
  for (let i = 1n; i <= n; i++) product *= i;
  return product;
}

//@ pure
//@ requires n >= 0n
export function fibonacciOf(n: bigint): bigint {
  return n < 2n ? n : fibonacciOf(n - 1n) + fibonacciOf(n - 2n);
}

// fault: [b, a + b] ==> [b, b + b]
//@ requires n >= 0n
//@ ensures result === fibonacciOf(n)
export function fibonacci(n: bigint): bigint {
  let [a, b] = [0n, 1n];
  //@ invariant a === fibonacciOf(i) && b === fibonacciOf(i + 1n)
  for (let i = 0n; i < n; i++) [a, b] = [b, a + b];
  return a;
}

//@ pure
//@ requires a > 0n && b > 0n
//@ decreases a + b
export function gcdOf(a: bigint, b: bigint): bigint {
  return a === b ? a : a > b ? gcdOf(a - b, b) : gcdOf(a, b - a);
}

// fault: b -= a ==> b -= 1n
//@ requires a > 0n && b > 0n
//@ ensures result === gcdOf(a, b)
export function euclid(a: bigint, b: bigint): bigint {
  //@ invariant a > 0n && b > 0n && gcdOf(a, b) === old(gcdOf(a, b))
  //@ decreases a + b
  while (a !== b) {
    if (a > b) a -= b;
    else b -= a;
  }
  return a;
}

// fault: rest >= divisor ==> rest > divisor
//@ requires dividend >= 0n && divisor > 0n
//@ ensures result.quotient * divisor + result.rest === dividend && 0n <= result.rest && result.rest < divisor
export function divide(dividend: bigint, divisor: bigint): { quotient: bigint; rest: bigint } {
  let [quotient, rest] = [0n, dividend];
  //@ invariant rest >= 0n && quotient * divisor + rest === dividend
  for (; rest >= divisor; quotient++) rest -= divisor;
  return { quotient, rest };
}

// fault: middle * middle <= n ==> middle * middle < n
//@ requires n >= 0n
//@ ensures result * result <= n && n < (result + 1n) * (result + 1n)
export function squareRoot(n: bigint): bigint {
  let [low, high] = [0n, n + 1n];
  //@ invariant low < high && low * low <= n && n < high * high
  //@ decreases high - low
  while (high - low > 1n) {
    const middle = (low + high) / 2n;
    if (middle * middle <= n) low = middle;
    else high = middle;
  }
  return low;
}

// fault: b % 2n === 1n ==> b % 2n === 0n
//@ requires b >= 0n
//@ ensures result === a * b
export function peasantProduct(a: bigint, b: bigint): bigint {
  let product = 0n;
  //@ invariant b >= 0n && product + a * b === old(a * b)
  for (; b > 0n; b /= 2n) {
    if (b % 2n === 1n) product += a;
    a *= 2n;
  }
  return product;
}

// fault: i = 1 ==> i = 2
//@ requires Number.isInteger(n) && 0 <= n && n <= 1e6
//@ ensures 2 * result === n * (n + 1)
export function triangular(n: number): number {
  let total = 0;
  //@ invariant 2 * total === (i - 1) * i && total <= 1e6 * i
  for (let i = 1; i <= n; i++) total += i;
  return total;
}

// fault: d = 2 ==> d = 3
//@ requires Number.isInteger(n) && 0 <= n && n <= 1e9
//@ ensures result === (n > 1 && forall(2, n, (k) => n % k !== 0))
export function isPrime(n: number): boolean {
  //@ invariant forall(2, d, (k) => n % k !== 0)
  for (let d = 2; d < n; d++) if (n % d === 0) return false;
  return n > 1;
}

// fault: n - 10n ==> n - 9n
//@ decreases 101n - n
//@ ensures result === (n > 100n ? n - 10n : 91n)
export function mcCarthy(n: bigint): bigint {
  return n > 100n ? n - 10n : mcCarthy(mcCarthy(n + 11n));
}

// fault: ackermann(m, n - 1n) ==> ackermann(m, n)
//@ requires m >= 0n && n >= 0n
//@ decreases m, n
//@ ensures result > n
export function ackermann(m: bigint, n: bigint): bigint {
  if (m === 0n) return n + 1n;
  return ackermann(m - 1n, n === 0n ? 1n : ackermann(m, n - 1n));
}

// fault: Math.min(a, b), Math.min ==> Math.max(a, b), Math.min
//@ requires !Number.isNaN(a) && !Number.isNaN(b) && !Number.isNaN(c)
//@ ensures result === a || result === b || result === c
//@ ensures (a <= result ? 1 : 0) + (b <= result ? 1 : 0) + (c <= result ? 1 : 0) >= 2
//@ ensures (a >= result ? 1 : 0) + (b >= result ? 1 : 0) + (c >= result ? 1 : 0) >= 2
export function median(a: number, b: number, c: number): number {
  return Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
}

// fault: ((a % n) + n) % n ==> a % n
//@ requires Number.isSafeInteger(a) && Number.isInteger(n) && 0 < n && n <= 2 ** 32
//@ ensures Number.isInteger(result) && 0 <= result && result < n
export function modulo(a: number, n: number): number {
  return ((a % n) + n) % n;
}
