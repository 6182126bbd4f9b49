// Each `outcome` has what it must print after it.
function outcome(action: () => unknown): Promise<void> {
  return (async () => action())().then(
    (value) => console.log(value),
    (error) => console.log(`${error.name}: ${error.message}`),
  );
}

//@ requires n >= 0
//@ ensures result === n + 1
function next(n: number): number {
  n += n === 7 ? 2 : 1;
  return n;
}
await outcome(() => next(1)); // 2
await outcome(() => next(-1)); // ContractError: `requires n >= 0` does not hold when `next` is called
await outcome(() => next(7)); // ContractError: `ensures result === n + 1` does not hold when `next` returns

//@ ensures result.sum === a + b
const add = ({ a, b }: { a: number; b: number }, extra = 0) => ({ sum: a + b + extra });
await outcome(() => add({ a: 1, b: 2 }).sum); // 3
await outcome(() => add({ a: 1, b: 2 }, 1)); // ContractError: `ensures result.sum === a + b` does not hold when `add` returns

//@ modifies a
//@ ensures forall(0, a.length, (i) => a[i] === old(a[a.length - 1 - i]))
function reverse(a: number[], stop: number): void {
  for (let i = 0; i < stop; i++) [a[i], a[a.length - 1 - i]] = [a[a.length - 1 - i], a[i]];
}
await outcome(() => reverse([1, 2, 3, 4], 2)); // undefined
await outcome(() => reverse([1, 2, 3, 4], 1)); // ContractError: `ensures forall(0, a.length, (i) => a[i] === old(a[a.length - 1 - i]))` does not hold when `reverse` returns

//@ modifies a
//@ ensures result === old(a[result]) || fresh(a)
function untold(a: number[]): number {
  //@ ghost let steps = 0
  //@ assert steps === 1
  return a.length;
}
await outcome(() => untold([5])); // 1

function sum(items: number[]): number {
  let total = 0;
  //@ invariant total >= 0
  for (const item of items) total += item;
  let turns = 0;
  //@ invariant turns <= old(items.length)
  while (turns < total) turns++;
  //@ assert total !== 1
  return total;
}
await outcome(() => sum([1, 1])); // 2
await outcome(() => sum([-1, 1])); // ContractError: `invariant total >= 0` does not hold in `sum`
await outcome(() => sum([5])); // ContractError: `invariant turns <= old(items.length)` does not hold in `sum`
await outcome(() => sum([1])); // ContractError: `assert total !== 1` does not hold in `sum`

//@ throws RangeError => n < 0
//@ ensures result === 0
function root(n: number): number {
  try {
    if (n > 100) throw new TypeError('not allowed');
    if (n < 1) throw new RangeError('too small');
    return 1;
  } finally {
    n = 5;
  }
}
await outcome(() => root(-1)); // RangeError: too small
await outcome(() => root(0)); // ContractError: `throws RangeError => n < 0` does not hold when `root` throws
await outcome(() => root(101)); // TypeError: not allowed

//@ invariant this.#low <= this.high()
class Range {
  #low: number;
  #width = this.start();

  constructor(low: number, width: number) {
    this.#low = low;
    this.grow(-5);
    this.grow(5 + width);
  }

  start(): number {
    return 0;
  }

  //@ pure
  high(): number {
    return this.#low + this.#width;
  }

  grow(by: number): void {
    this.#width += by;
  }

  //@ requires by >= 0
  //@ modifies this
  //@ ensures this.high() === old(this.high()) + by
  shift(by: number): void {
    this.#low += by;
  }

  async wait(by: number): Promise<number> {
    this.grow(-100);
    this.grow(100 + by);
    await Promise.resolve();
    try {
      await Promise.reject(new Error('no'));
    } catch {
      this.grow(-100);
      this.grow(100);
    }
    return this.high();
  }
}
await outcome(() => new Range(1, 2).high()); // 3
await outcome(() => new Range(1, -2)); // ContractError: `invariant this.#low <= this.high()` does not hold when `Range.constructor` returns
await outcome(() => new Range(1, 2).grow(-3)); // ContractError: `invariant this.#low <= this.high()` does not hold when `Range.grow` returns
await outcome(() => new Range(1, 2).wait(1)); // 4
await outcome(() => new Range(1, 2).wait(-3)); // ContractError: `invariant this.#low <= this.high()` does not hold at an `await` in `Range.wait`

class Lazy extends Range {
  shift(distance: number): void {
    super.shift(Math.min(Math.abs(distance), 1));
  }
}
await outcome(() => new Lazy(1, 2).shift(1)); // undefined
await outcome(() => new Lazy(1, 2).shift(-1)); // ContractError: `requires by >= 0` does not hold when `Lazy.shift` is called
await outcome(() => new Lazy(1, 2).shift(2)); // ContractError: `ensures this.high() === old(this.high()) + by` does not hold when `Lazy.shift` returns

await outcome(() => {
  //@ assert [].length > 0
}); // ContractError: `assert [].length > 0` does not hold here

//@ modifies range
function squeeze(range: Range): void {
  range.grow(-100);
  range.shift(1);
  range.grow(100);
}
await outcome(() => squeeze(new Range(1, 2))); // ContractError: `invariant this.#low <= this.high()` does not hold when `Range.shift` is called
