//@ pure
//@ requires Number.isInteger(n) && 0 <= n && n <= a.length
export function sumTo(a: readonly bigint[], n: number): bigint {
  return n === 0 ? 0n : sumTo(a, n - 1) + a[n - 1];
}

// fault: total += x ==> total = x
//@ ensures result === sumTo(a, a.length)
export function sum(a: readonly bigint[]): bigint {
  let total = 0n;
  //@ invariant total === sumTo(a, index)
  for (const x of a) total += x;
  return total;
}

// fault: sums[i] + a[i] ==> sums[0] + a[i]
//@ ensures result.length === a.length + 1 && forall(result, (x, k) => x === sumTo(a, k))
export function prefixSums(a: readonly bigint[]): bigint[] {
  const sums = [0n];
  //@ invariant sums.length === i + 1 && forall(sums, (x, k) => x === sumTo(a, k))
  for (let i = 0; i < a.length; i++) sums.push(sums[i] + a[i]);
  return sums;
}

// fault: balance < 0n ==> balance <= 0n
//@ ensures result === exists(0, changes.length + 1, (k) => sumTo(changes, k) < 0n)
export function goesBelowZero(changes: readonly bigint[]): boolean {
  let balance = 0n;
  //@ invariant balance === sumTo(changes, index) && forall(0, index + 1, (k) => sumTo(changes, k) >= 0n)
  for (const change of changes) {
    balance += change;
    //@ assert balance === sumTo(changes, index + 1)
    if (balance < 0n) return true;
  }
  return false;
}

// fault: here < 0n ==> here < 1n - x
//@ ensures forall(0, a.length + 1, (p) => forall(p, a.length + 1, (q) => sumTo(a, q) - sumTo(a, p) <= result))
export function largestSegment(a: readonly bigint[]): bigint {
  let [best, here] = [0n, 0n];
  //@ invariant forall(0, index + 1, (p) => sumTo(a, index) - sumTo(a, p) <= here)
  //@ invariant forall(0, index + 1, (p) => forall(p, index + 1, (q) => sumTo(a, q) - sumTo(a, p) <= best))
  for (const x of a) {
    here += x;
    if (here < 0n) here = 0n;
    if (here > best) best = here;
  }
  return best;
}

//@ pure
//@ requires Number.isInteger(n) && 0 <= n && n <= a.length
//@ ensures Number.isInteger(result) && 0 <= result && result <= n
export function countTo(a: readonly string[], key: string, n: number): number {
  return n === 0 ? 0 : countTo(a, key, n - 1) + (a[n - 1] === key ? 1 : 0);
}

// fault: found++ ==> found = 1
//@ ensures result === countTo(a, key, a.length)
export function count(a: readonly string[], key: string): number {
  let found = 0;
  //@ invariant found === countTo(a, key, i)
  for (let i = 0; i < a.length; i++) if (a[i] === key) found++;
  return found;
}

// fault: i < j ==> i < j - 1
//@ modifies a
//@ inplace
//@ ensures a.length === old(a.length) && forall(a, (x, k) => x === old(a[a.length - 1 - k]))
export function reverse(a: boolean[]): void {
  //@ invariant i + j === a.length - 1 && i <= j + 1
  //@ invariant forall(a, (x, k) => x === (k < i || k > j ? old(a[a.length - 1 - k]) : old(a[k])))
  for (let i = 0, j = a.length - 1; i < j; i++, j--) [a[i], a[j]] = [a[j], a[i]];
}

// fault: a[i + 1] ==> a[i]
//@ requires a.length > 0
//@ modifies a
//@ ensures a.length === old(a.length) && forall(a, (x, k) => x === old(a[k + 1 === a.length ? 0 : k + 1]))
export function rotateLeft(a: string[]): void {
  const first = a[0];
  //@ invariant forall(a, (x, k) => x === old(a[k < i ? k + 1 : k]))
  for (let i = 0; i < a.length - 1; i++) a[i] = a[i + 1];
  a[a.length - 1] = first;
}

// fault: a[kept++] = a[i] ==> kept++
//@ modifies a
//@ inplace
//@ ensures forall(a, (x) => x !== key) && a.length <= old(a.length)
export function removeAll(a: string[], key: string): void {
  let kept = 0;
  //@ invariant kept <= i && forall(0, kept, (k) => a[k] !== key)
  for (let i = 0; i < a.length; i++) if (a[i] !== key) a[kept++] = a[i];
  a.length = kept;
}

// fault: x > out[out.length - 1] ==> x >= out[out.length - 1]
//@ ensures forall(0, result.length, (p) => forall(p + 1, result.length, (q) => result[p] < result[q]))
//@ ensures forall(a, (x) => x <= result[result.length - 1])
export function records(a: readonly bigint[]): bigint[] {
  const out: bigint[] = [];
  //@ invariant forall(0, out.length, (p) => forall(p + 1, out.length, (q) => out[p] < out[q]))
  //@ invariant index === 0 || (out.length > 0 && forall(0, index, (k) => a[k] <= out[out.length - 1]))
  for (const x of a) if (out.length === 0 || x > out[out.length - 1]) out.push(x);
  return out;
}

// fault: a.length !== b.length ==> a.length > b.length
//@ ensures result === (a.length === b.length && forall(a, (x, k) => x === b[k]))
export function areEqual(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  //@ invariant forall(0, i, (k) => a[k] === b[k])
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

// fault: price < cheapest ==> price > cheapest
//@ requires prices.length > 0
//@ ensures forall(0, prices.length, (p) => forall(p, prices.length, (q) => prices[q] - prices[p] <= result))
export function bestProfit(prices: readonly bigint[]): bigint {
  let [cheapest, best] = [prices[0], 0n];
  //@ invariant best >= 0n && forall(0, index, (p) => cheapest <= prices[p])
  //@ invariant forall(0, index, (p) => forall(p, index, (q) => prices[q] - prices[p] <= best))
  for (const price of prices) {
    if (price < cheapest) cheapest = price;
    if (price - cheapest > best) best = price - cheapest;
  }
  return best;
}

// fault: a[i] + b[i] ==> a[i] - b[i]
//@ requires a.length === b.length
//@ allocates 1
//@ ensures result.length === a.length && forall(result, (x, k) => x === a[k] + b[k])
export function addVectors(a: readonly bigint[], b: readonly bigint[]): bigint[] {
  return a.map((_, i) => a[i] + b[i]);
}
