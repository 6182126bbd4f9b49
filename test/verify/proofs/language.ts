// True claims about each part of the subset.
type Shape = { kind: 'square'; side: bigint } | { kind: 'strip'; length: bigint };
enum Level {
  Low,
  High,
}

// expect area: proved
//@ requires shape.kind === 'square' || shape.length >= 0n
//@ ensures result >= 0n
export function area(shape: Shape): bigint {
  switch (shape.kind) {
    case 'square':
      return shape.side * shape.side;
    case 'strip':
      return shape.length;
  }
}

// expect label: proved
//@ ensures result.length > 0
export function label(user: { name?: string } | null, level = Level.Low): string {
  return `${user?.name ?? 'nobody'}${level === Level.High ? '!' : '.'}`;
}

// expect halves: proved
//@ requires 0 <= x && x <= 1
//@ ensures 0 <= result && result <= 0.5
export function halves(x: number): number {
  return x / 2;
}

// expect clamp: proved
//@ requires low <= high && !Number.isNaN(x)
//@ ensures low <= result && result <= high
export function clamp(x: number, low: number, high: number): number {
  return Math.min(Math.max(x, low), high);
}

// expect distance: proved
//@ requires Number.isFinite(a) && Number.isFinite(b)
//@ ensures result >= 0
export function distance(a: number, b: number): number {
  return a > b ? a - b : b - a;
}

// expect rejoined: proved
//@ requires Number.isInteger(at)
//@ ensures result === text
export function rejoined(text: string, at: number): string {
  return text.slice(0, at) + text.slice(at);
}

// expect padded: proved
//@ ensures result.length >= 8
export function padded(text: string): string {
  return text.trim().padStart(8, '0');
}

// expect ascending: proved
//@ requires forall(a, (x) => !Number.isNaN(x))
//@ ensures result.length === a.length && forall(1, result.length, (k) => result[k - 1] <= result[k])
export function ascending(a: readonly number[]): number[] {
  return [...a].sort((x, y) => x - y);
}

// expect positives: proved
//@ ensures forall(result, (x) => x > 0) && result.length <= a.length
export function positives(a: readonly number[]): number[] {
  return a.filter((x) => x > 0);
}

// expect unique: proved
//@ ensures result.size <= words.length && forall(words, (word) => result.has(word))
export function unique(words: readonly string[]): Set<string> {
  return new Set(words);
}

// expect countEntries: proved
//@ ensures result === table.size
export function countEntries(table: Map<string, boolean>): number {
  let n = 0;
  table.forEach(function () {
    n++;
  });
  return n;
}

// expect total: proved
//@ requires forall(a, (x) => x >= 0n)
//@ ensures result >= 0n
export function total(a: readonly bigint[]): bigint {
  function add(sum: bigint, x: bigint): bigint {
    return sum + x;
  }
  return a.reduce(add, 0n);
}

// expect zeros: proved
//@ requires Number.isInteger(n) && 0 <= n && n <= 1000
//@ ensures result.length === n && forall(result, (x) => x === 0) && fresh(result)
export function zeros(n: number): number[] {
  return Array.from({ length: n }, () => 0);
}

// expect findPair: proved
//@ ensures !result || rows.length > 0
export function findPair(rows: string[][], key: string): boolean {
  let found = false;
  //@ invariant !found
  outer: for (const row of rows) {
    //@ invariant !found
    for (const cell of row) {
      if (cell === '') continue outer;
      if (cell === key) {
        found = true;
        break outer;
      }
    }
  }
  return found;
}

// expect withGhost: proved
//@ requires n >= 0n
//@ ensures result === 2n * n
export function withGhost(n: bigint): bigint {
  let sum = 0n;
  //@ ghost let turns = 0n;
  //@ invariant sum === 2n * turns && turns + n === old(n) && n >= 0n
  while (n > 0n) {
    [sum, n] = [sum + 2n, n - 1n];
    //@ ghost turns++;
  }
  return sum;
}

class Empty extends Error {}

// expect head: proved
//@ ensures result === list[0]
//@ throws Empty => list.length === 0
export function head(list: readonly string[]): string {
  if (list.length === 0) throw new Empty('no items');
  return list[0];
}

// expect headOr: proved
//@ ensures result === (list.length > 0 ? list[0] : fallback)
export function headOr(list: readonly string[], fallback: string): string {
  try {
    return head(list);
  } catch (error) {
    if (error instanceof Empty) return fallback;
    throw error;
  }
}

// expect (module): proved
//@ invariant issued >= 0n && forall(tickets, (ticket) => ticket < issued)
let issued = 0n;
const tickets = new Set<bigint>();

// expect issue: proved
//@ modifies issued, tickets
//@ ensures !old(tickets.has(result)) && tickets.has(result)
export function issue(): bigint {
  tickets.add(issued);
  return issued++;
}

//@ invariant 0n <= this.#count && this.#count <= Gauge.LIMIT
export class Gauge {
  static readonly LIMIT = 10n;
  #count = 0n;

  get count(): bigint {
    return this.#count;
  }

  // expect Gauge.raiseLater: proved
  //@ modifies this
  async raiseLater(approval: Promise<boolean>): Promise<void> {
    if ((await approval) && this.count < Gauge.LIMIT) this.#count++;
  }

  // expect Gauge.reports: not proved
  //@ modifies this
  reports(listener: () => void): void {
    this.#count = -1n;
    listener();
    this.#count = 0n;
  }
}

// expect raiseBoth: proved
//@ requires a !== b
//@ modifies a, b
export async function raiseBoth(a: Gauge, b: Gauge, approval: Promise<boolean>): Promise<void> {
  await Promise.all([a.raiseLater(approval), b.raiseLater(approval)]);
}

// expect raiseAliased: not proved
//@ modifies a, b
export async function raiseAliased(a: Gauge, b: Gauge, approval: Promise<boolean>): Promise<void> {
  await Promise.all([a.raiseLater(approval), b.raiseLater(approval)]);
}

// expect noInvariant: bounded
//@ requires n >= 0n
//@ ensures result === 3n * n
export function noInvariant(n: bigint): bigint {
  let sum = 0n;
  for (let i = 0n; i < n; i++) sum += 3n;
  return sum;
}

// expect keysOf: unsupported
//@ ensures result >= 0
export function keysOf(record: Record<string, number>): number {
  let n = 0;
  for (const _ in record) n++;
  return n;
}
