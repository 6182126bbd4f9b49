// False claims that a careless model would prove.

// expect offThePath: not proved
//@ requires Number.isInteger(w) && w >= 0
//@ ensures x !== Infinity
export function offThePath(x: number, w: number): number {
  return Number.isSafeInteger(x) && x < 100 ? x + 1 + w : 0;
}

// expect negativeZero: refuted
//@ requires x === 0
//@ ensures result > 0
export function negativeZero(x: number): number {
  return 1 / x;
}

// expect tenths: refuted
//@ ensures result === 0.3
export function tenths(): number {
  return 0.1 + 0.2;
}

// expect overflows: refuted
//@ requires Number.isSafeInteger(a) && Number.isSafeInteger(b)
//@ ensures result - b === a
export function overflows(a: number, b: number): number {
  return a + b;
}

// expect wraps: refuted
//@ requires Number.isSafeInteger(n) && n >= 0
//@ ensures result >= 0
export function wraps(n: number): number {
  return n | 0;
}

// expect cast: refuted
//@ ensures typeof result === 'number'
export function cast(x: unknown): number {
  return x as number;
}

const parsed = JSON.parse('null') as { size: number };

// expect castAtTheTop: not proved
//@ ensures typeof result === 'number'
export function castAtTheTop(): number {
  return parsed.size;
}

// expect methodOfAny: not proved
//@ requires typeof x === 'object' && x !== null
export function methodOfAny(x: any): void {
  x.missing();
}

// expect missingCallback: refuted
//@ ensures true
export function missingCallback(callback?: () => void): void {
  callback!();
}

// expect recursiveClosure: not proved
//@ ensures result <= 1
export function recursiveClosure(): number {
  let calls = 0;
  const go = (n: number): void => {
    calls++;
    if (n > 0) go(n - 1);
  };
  go(3);
  return calls;
}

// expect chosenClosure: not proved
//@ ensures result === 0
export function chosenClosure(flag: boolean): number {
  let n = 0;
  (flag ? () => (n = 1) : () => (n = 2))();
  return n;
}

// expect countsInEvery: not proved
//@ ensures result === 0
export function countsInEvery(a: number[]): number {
  let n = 0;
  const bump = () => ++n;
  a.every(() => bump());
  return n;
}

// expect spentIterator: not proved
//@ requires s.size > 0
//@ ensures result
export function spentIterator(s: Set<string>): boolean {
  const keys = s.keys();
  for (const _ of keys);
  for (const _ of keys) return true;
  return false;
}

// expect requeues: not proved
//@ modifies s
//@ ensures result <= s.size
export function requeues(s: Set<string>): number {
  let n = 0;
  for (const key of s) {
    s.delete(key);
    s.add(key);
    if (++n > 5) break;
  }
  return n;
}

//@ pure
export function first(s: Set<string>): string {
  for (const key of s) return key;
  return '';
}

// expect reorders: not proved
//@ requires s.has('a')
//@ modifies s
//@ ensures first(s) === old(first(s))
export function reorders(s: Set<string>): void {
  s.delete('a');
  s.add('a');
}

// expect nanIsNotFound: refuted
//@ ensures result >= 0
export function nanIsNotFound(x: number): number {
  return [x].indexOf(x);
}

// expect sortsAsText: refuted
//@ requires forall(a, (x) => Number.isInteger(x))
//@ ensures forall(1, result.length, (k) => result[k - 1] <= result[k])
export function sortsAsText(a: readonly number[]): number[] {
  return [...a].sort();
}

// expect sortsWithNaN: not proved
//@ ensures forall(1, result.length, (k) => !(result[k - 1] > result[k]))
export function sortsWithNaN(a: readonly number[]): number[] {
  return a.toSorted((x, y) => x - y);
}

function drain(list: string[]): void {
  if (list.pop() !== undefined) drain(list);
}

// expect trustsAHelper: not proved
//@ ensures list.length === old(list.length)
export function trustsAHelper(list: string[]): void {
  drain(list);
}

//@ pure
export function endless(n: bigint): bigint {
  return endless(n) + 1n + n * 0n;
}

// expect unfoldsForever: not proved
//@ ensures endless(0n) === 1n && false
export function unfoldsForever(): void {}

// expect unfoldsInAPremise: not proved
//@ requires n > 0n || endless(n) === 1n || true
//@ ensures n > 0n
export function unfoldsInAPremise(n: bigint): bigint {
  return n;
}

export class Bag {
  items: string[] = [];

  // expect Bag.put: not proved
  //@ modifies this.items
  put(item: string): void {
    this.items.push(item);
  }
}

//@ invariant this.items.length <= 2
export class SmallBag extends Bag {}

//@ invariant Number.isInteger(this.size)
export class Late {
  size!: number;

  // expect Late.constructor: not proved
  constructor(flag: boolean) {
    if (flag) this.size = 1;
    this.size = Number.isNaN(this.size) || typeof this.size === 'number' ? 1 : 0.5;
  }
}

// expect hiddenField: not proved
//@ ensures result.note === undefined
export function hiddenField(point: { x: number }): { x: number; note?: string } {
  return { ...point };
}

// expect widens: not proved
//@ modifies a
//@ ensures forall(a, (x) => typeof x === 'number')
export function widens(a: number[]): void {
  const wide: (number | string)[] = a;
  wide.push('x');
}

// expect afterACallback: not proved
//@ ensures box.n === old(box.n)
export function afterACallback(box: { n: bigint }, callback: () => void): void {
  callback();
}

// expect finallyWins: refuted
//@ ensures result === 1
export function finallyWins(): number {
  try {
    return 1;
  } finally {
    // oxlint-disable-next-line no-unsafe-finally
    return 2;
  }
}

// expect outsideInAPremise: unsupported
//@ requires text * 2 > 0
export function outsideInAPremise(text: string): string {
  return text;
}

// expect unknownType: unknown
//@ ensures result > 0
export function unknownType(_date: Date): number {
  return 0;
}

// expect arrayInATuple: refuted
//@ ensures result === 'number'
export function arrayInATuple(pair: [number[], string]): string {
  return typeof pair[0];
}

// expect restOfALambda: unsupported
//@ ensures result === 1
export function restOfALambda(): number {
  const items = 1;
  const collect = (...items: any[]): any => items;
  return collect(5) === items ? 1 : 2;
}
