type Box = { name: string };

// expect boxes: proved, allocates names.length + 1
//@ allocates names.length + 1
export function boxes(names: readonly string[]): Box[] {
  return names.map((name) => ({ name }));
}

// expect twoPasses: proved, allocates 3 * names.length + 2
//@ allocates 3 * names.length + 2
export function twoPasses(names: readonly string[]): Box[][] {
  const out: Box[][] = [];
  for (const box of boxes(names)) out.push([{ name: box.name }]);
  return out;
}

// expect tooTight: refuted
//@ allocates 2 * names.length + 2
export function tooTight(names: readonly string[]): Box[][][] {
  return boxes(names).map((box) => [[box]]);
}

// expect drained: proved, allocates words.length + 2
//@ allocates words.length + 2
export function drained(words: readonly string[]): Box[] {
  const stack: string[] = [];
  const out: Box[] = [];
  for (const word of words) {
    if (word !== '') stack.push(word);
    else while (stack.length > 0) out.push({ name: stack.pop() ?? '' });
  }
  return out;
}

// expect firstHalf: proved, allocates 1/2 * names.length + 1
export function firstHalf(names: readonly string[]): Box[] {
  const half = Math.floor(names.length / 2);
  const out: Box[] = [];
  for (let i = 0; i < half; i++) out.push({ name: names[i] });
  return out;
}

interface Link {
  next: Link | null;
}

// expect chain: proved, allocates size(n)
//@ requires n >= 0n
//@ allocates n
export function chain(n: bigint): Link | null {
  return n <= 0n ? null : { next: chain(n - 1n) };
}

// expect tails: proved, allocates names.length
export function tails(names: readonly string[]): boolean {
  return names.length === 0 || tails(names.slice(1));
}

// expect pairs: proved, allocates undefined
export function pairs(names: readonly string[]): string[][] {
  const out: string[][] = [];
  for (const a of names) for (const b of names) out.push([a, b]);
  return out;
}

// expect feedsItself: not proved
//@ modifies b
//@ allocates a.length
export function feedsItself(a: Box[], b: Box[]): void {
  for (const box of a) if (a.length < 9) b.push({ name: box.name });
}

export class Shelf {
  names: string[] = [];

  // expect Shelf.labels: proved, allocates this.names.length + 1
  //@ allocates this.names.length + 1
  labels(): Box[] {
    return boxes(this.names);
  }
}

// expect usedTwice: not proved
//@ modifies pair
//@ inplace
export function usedTwice(pair: { left: Link | null; right: Link | null }, link: Link): void {
  pair.left = link;
  pair.right = link;
}

// expect unlinkAll: proved
//@ modifies each(links)
//@ inplace
export function unlinkAll(links: readonly Link[]): void {
  for (const link of links) link.next = null;
}
