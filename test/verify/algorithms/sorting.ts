//@ requires Number.isInteger(i) && Number.isInteger(j) && 0 <= i && i < a.length && 0 <= j && j < a.length
//@ modifies a
//@ inplace
//@ ensures a.length === old(a.length) && a[i] === old(a[j]) && a[j] === old(a[i])
//@ ensures forall(0, a.length, (k) => k === i || k === j || a[k] === old(a[k]))
// fault: [a[j], a[i]] ==> [a[j], a[j]]
export function swap(a: bigint[], i: number, j: number): void {
  [a[i], a[j]] = [a[j], a[i]];
}

// fault: i < a.length ==> i < a.length - 1
//@ ensures result === forall(0, a.length, (p) => forall(p, a.length, (q) => a[p] <= a[q]))
export function isSorted(a: readonly bigint[]): boolean {
  //@ invariant forall(0, i, (p) => forall(p, i, (q) => q >= a.length || a[p] <= a[q]))
  for (let i = 1; i < a.length; i++) if (a[i - 1] > a[i]) return false;
  return true;
}

// fault: a[j] < a[least] ==> a[j] < a[i]
//@ modifies a
//@ inplace
//@ ensures a.length === old(a.length) && forall(0, a.length, (p) => forall(p, a.length, (q) => a[p] <= a[q]))
export function selectionSort(a: bigint[]): void {
  //@ invariant forall(0, i, (p) => forall(p, a.length, (q) => a[p] <= a[q]))
  for (let i = 0; i < a.length; i++) {
    let least = i;
    //@ invariant least < j && forall(i, j, (k) => a[least] <= a[k])
    for (let j = i + 1; j < a.length; j++) if (a[j] < a[least]) least = j;
    swap(a, i, least);
  }
}

// fault: j > 0 ==> j > 1
//@ modifies a
//@ ensures a.length === old(a.length) && forall(0, a.length, (p) => forall(p, a.length, (q) => a[p] <= a[q]))
export function insertionSort(a: bigint[]): void {
  //@ invariant forall(0, i, (p) => forall(p, i, (q) => a[p] <= a[q]))
  for (let i = 0; i < a.length; i++) {
    //@ invariant forall(0, i + 1, (p) => forall(p, i + 1, (q) => q === j || a[p] <= a[q]))
    for (let j = i; j > 0 && a[j - 1] > a[j]; j--) swap(a, j - 1, j);
  }
}

// fault: j < end ==> j < end - 1
//@ modifies a
//@ ensures a.length === old(a.length) && forall(0, a.length, (p) => forall(p, a.length, (q) => a[p] <= a[q]))
export function bubbleSort(a: bigint[]): void {
  //@ invariant forall(0, a.length, (p) => forall(p, a.length, (q) => q <= end || a[p] <= a[q]))
  for (let end = a.length - 1; end > 0; end--) {
    //@ invariant forall(0, a.length, (p) => forall(p, a.length, (q) => q <= end || a[p] <= a[q]))
    //@ invariant forall(0, j, (k) => a[k] <= a[j])
    for (let j = 0; j < end; j++) if (a[j] > a[j + 1]) swap(a, j, j + 1);
  }
}

// fault: swap(a, store++, i) ==> store++
//@ modifies a
//@ ensures forall(0, result, (k) => a[k] < pivot) && forall(result, a.length, (k) => a[k] >= pivot)
export function partition(a: bigint[], pivot: bigint): number {
  let store = 0;
  //@ invariant store <= i && forall(0, store, (k) => a[k] < pivot) && forall(store, i, (k) => a[k] >= pivot)
  for (let i = 0; i < a.length; i++) if (a[i] < pivot) swap(a, store++, i);
  return store;
}

// fault: swap(a, next, --high) ==> swap(a, next++, --high)
//@ requires forall(a, (x) => 0n <= x && x <= 2n)
//@ modifies a
//@ ensures forall(0, a.length, (p) => forall(p, a.length, (q) => a[p] <= a[q]))
export function dutchFlag(a: bigint[]): void {
  let [low, next, high] = [0, 0, a.length];
  //@ invariant low <= next && next <= high && forall(a, (x) => 0n <= x && x <= 2n)
  //@ invariant forall(a, (x, k) => (k < low ? x === 0n : k < next ? x === 1n : k < high || x === 2n))
  //@ decreases high - next
  while (next < high) {
    if (a[next] === 0n) swap(a, low++, next++);
    else if (a[next] === 1n) next++;
    else swap(a, next, --high);
  }
}

// fault: a[i] <= b[j] ==> a[i] >= b[j]
//@ requires forall(0, a.length, (p) => forall(p, a.length, (q) => a[p] <= a[q]))
//@ requires forall(0, b.length, (p) => forall(p, b.length, (q) => b[p] <= b[q]))
//@ ensures result.length === a.length + b.length
//@ ensures forall(0, result.length, (p) => forall(p, result.length, (q) => result[p] <= result[q]))
export function merge(a: readonly bigint[], b: readonly bigint[]): bigint[] {
  const out: bigint[] = [];
  let [i, j] = [0, 0];
  //@ invariant i <= a.length && j <= b.length && out.length === i + j
  //@ invariant forall(0, out.length, (p) => forall(p, out.length, (q) => out[p] <= out[q]))
  //@ invariant forall(out, (x) => (i === a.length || x <= a[i]) && (j === b.length || x <= b[j]))
  while (i < a.length || j < b.length) {
    if (j === b.length || (i < a.length && a[i] <= b[j])) out.push(a[i++]);
    else out.push(b[j++]);
  }
  return out;
}

// fault: a.length < 2 ==> a.length < 3
//@ decreases a.length
//@ ensures result.length === a.length
//@ ensures forall(0, result.length, (p) => forall(p, result.length, (q) => result[p] <= result[q]))
export function mergeSort(a: readonly bigint[]): bigint[] {
  if (a.length < 2) return a.slice();
  const middle = Math.floor(a.length / 2);
  return merge(mergeSort(a.slice(0, middle)), mergeSort(a.slice(middle)));
}

// fault: parent = Math.floor((i - 1) / 2) ==> parent = i - 1
//@ requires forall(1, heap.length, (k) => heap[Math.floor((k - 1) / 2)] <= heap[k])
//@ modifies heap
//@ ensures heap.length === old(heap.length) + 1
//@ ensures forall(1, heap.length, (k) => heap[Math.floor((k - 1) / 2)] <= heap[k])
export function heapInsert(heap: bigint[], item: bigint): void {
  let i = heap.push(item) - 1;
  //@ invariant forall(1, heap.length, (k) => k === i || heap[Math.floor((k - 1) / 2)] <= heap[k])
  //@ invariant i === 0 || forall(2 * i + 1, 2 * i + 3, (k) => k >= heap.length || heap[Math.floor((i - 1) / 2)] <= heap[k])
  while (i > 0) {
    const parent = Math.floor((i - 1) / 2);
    if (heap[parent] <= heap[i]) return;
    swap(heap, parent, i);
    i = parent;
  }
}
