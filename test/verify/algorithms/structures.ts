//@ invariant this.items.length <= this.capacity && Number.isInteger(this.capacity)
export class Stack<T> {
  readonly items: T[] = [];
  capacity = 8;

  // fault: >= this.capacity ==> > this.capacity
  //@ modifies this.items
  //@ ensures this.items.length === old(this.items.length) + 1
  //@ throws RangeError => old(this.items.length) === this.capacity
  push(item: T): void {
    if (this.items.length >= this.capacity) throw new RangeError('full');
    this.items.push(item);
  }
}

//@ invariant Number.isInteger(this.head) && 0 <= this.head && this.head < this.slots.length
//@ invariant Number.isInteger(this.size) && 0 <= this.size && this.size <= this.slots.length
export class Ring {
  private slots = ['', '', '', ''];
  head = 0;
  size = 0;

  // fault: (this.head + 1) % this.slots.length ==> this.head + 1
  //@ requires this.size > 0
  //@ modifies this.head, this.size
  //@ ensures result === old(this.slots[this.head]) && this.size === old(this.size) - 1
  take(): string {
    const item = this.slots[this.head];
    this.head = (this.head + 1) % this.slots.length;
    this.size--;
    return item;
  }
}

// fault: seen.add(word) ==> seen.delete(word)
//@ ensures result === exists(words, (x, i) => exists(words, (y, j) => i < j && x === y))
export function repeats(words: readonly string[]): boolean {
  const seen = new Set<string>();
  //@ invariant forall(0, index, (k) => seen.has(words[k])) && forall(seen, (x) => exists(0, index, (k) => words[k] === x))
  //@ invariant forall(0, index, (p) => forall(p + 1, index, (q) => words[p] !== words[q]))
  for (const word of words) {
    if (seen.has(word)) return true;
    seen.add(word);
  }
  return false;
}

// fault: ?? 0n) + 1n ==> ?? -1n) + 1n
//@ ensures forall(words, (word) => result.has(word)) && forall(result, (word, times) => times > 0n)
export function histogram(words: readonly string[]): Map<string, bigint> {
  const counts = new Map<string, bigint>();
  //@ invariant forall(0, index, (k) => counts.has(words[k])) && forall(counts, (word, times) => times > 0n)
  for (const word of words) counts.set(word, (counts.get(word) ?? 0n) + 1n);
  return counts;
}

// fault: target - a[i] ==> target + a[i]
//@ ensures result === null || (result[0] < result[1] && a[result[0]] + a[result[1]] === target)
export function twoSum(a: readonly bigint[], target: bigint): [number, number] | null {
  const places = new Map<bigint, number>();
  //@ invariant forall(places, (value, place) => place < i && a[place] === value)
  for (let i = 0; i < a.length; i++) {
    const place = places.get(target - a[i]);
    if (place !== undefined) return [place, i];
    places.set(a[i], i);
  }
  return null;
}

// fault: parents[node] !== node ==> parents[node] !== 0
//@ requires forall(parents, (parent, k) => Number.isInteger(parent) && 0 <= parent && parent <= k)
//@ requires Number.isInteger(node) && 0 <= node && node < parents.length
//@ ensures parents[result] === result
export function findRoot(parents: readonly number[], node: number): number {
  //@ invariant node >= 0
  //@ decreases node
  while (parents[node] !== node) node = parents[node];
  return node;
}

interface Tree {
  key: bigint;
  left: Tree | null;
  right: Tree | null;
}

// fault: tree.key !== key ==> tree.key < key
//@ ensures result === null || result.key === key
export function lookUp(tree: Tree | null, key: bigint): Tree | null {
  while (tree !== null && tree.key !== key) tree = key < tree.key ? tree.left : tree.right;
  return tree;
}

interface Link {
  next: Link | null;
}

// fault: node.next = link ==> node.next = { next: link.next }
//@ modifies node.next, link.next
//@ inplace
//@ ensures node.next === link
export function insertAfter(node: Link, link: Link): void {
  link.next = node.next;
  node.next = link;
}
