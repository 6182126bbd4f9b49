// fault: i = 0 ==> i = 1
//@ ensures result === -1 ? forall(a, (x) => x !== key) : a[result] === key && forall(0, result, (k) => a[k] !== key)
export function linearSearch(a: readonly string[], key: string): number {
  //@ invariant forall(0, i, (k) => a[k] !== key)
  for (let i = 0; i < a.length; i++) if (a[i] === key) return i;
  return -1;
}

// fault: i >= 0 ==> i > 0
//@ ensures result === -1 || a[result] === key
//@ ensures forall(result + 1, a.length, (k) => a[k] !== key)
export function lastIndex(a: readonly bigint[], key: bigint): number {
  let i = a.length - 1;
  //@ invariant forall(i + 1, a.length, (k) => a[k] !== key)
  for (; i >= 0; i--) if (a[i] === key) return i;
  return -1;
}

//@ pure
export function isSorted(a: readonly bigint[]): boolean {
  return a.every((x, i) => a.every((y, j) => j < i || x <= y));
}

// fault: low <= high ==> low < high
//@ requires isSorted(a)
//@ ensures result === -1 ? forall(a, (x) => x !== key) : a[result] === key
export function binarySearch(a: readonly bigint[], key: bigint): number {
  let low = 0;
  let high = a.length - 1;
  //@ invariant forall(0, low, (k) => a[k] < key) && forall(high + 1, a.length, (k) => a[k] > key)
  //@ decreases high - low + 1
  while (low <= high) {
    const middle = Math.floor((low + high) / 2);
    if (a[middle] === key) return middle;
    if (a[middle] < key) low = middle + 1;
    else high = middle - 1;
  }
  return -1;
}

// fault: a[middle] < key ==> a[middle] <= key
//@ requires isSorted(a)
//@ ensures forall(0, result, (k) => a[k] < key) && forall(result, a.length, (k) => a[k] >= key)
export function lowerBound(a: readonly bigint[], key: bigint): number {
  let [low, high] = [0, a.length];
  //@ invariant forall(0, low, (k) => a[k] < key) && forall(high, a.length, (k) => a[k] >= key)
  while (low < high) {
    const middle = low + ((high - low) >>> 1);
    if (a[middle] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

// fault: let best = a[0] ==> let best = 0
//@ requires a.length > 0 && forall(a, (x) => !Number.isNaN(x))
//@ ensures forall(a, (x) => x <= result) && exists(a, (x) => x === result)
export function maximum(a: readonly number[]): number {
  let best = a[0];
  //@ invariant forall(0, index, (k) => a[k] <= best) && exists(a, (x) => x === best)
  for (const x of a) if (x > best) best = x;
  return best;
}

// fault: a[i] < a[best] ==> a[i] <= a[best]
//@ requires a.length > 0
//@ ensures forall(a, (x) => a[result] <= x) && forall(0, result, (k) => a[k] > a[result])
export function firstMinimum(a: readonly bigint[]): number {
  let best = 0;
  //@ invariant best < i && forall(0, i, (k) => a[best] <= a[k]) && forall(0, best, (k) => a[k] > a[best])
  for (let i = 1; i < a.length; i++) if (a[i] < a[best]) best = i;
  return best;
}

// fault: left++ ==> right--
//@ requires a.length > 0
//@ ensures forall(a, (x) => x <= a[result])
export function maximumByElimination(a: readonly bigint[]): number {
  let [left, right] = [0, a.length - 1];
  //@ invariant left <= right && forall(a, (x, k) => (left <= k && k <= right) || x <= a[left] || x <= a[right])
  while (left < right) {
    if (a[left] <= a[right]) left++;
    else right--;
  }
  return left;
}

// fault: sum < target ==> sum > target
//@ requires isSorted(a)
//@ ensures result === exists(a, (x, i) => exists(a, (y, j) => i < j && x + y === target))
export function hasPairWithSum(a: readonly bigint[], target: bigint): boolean {
  let [low, high] = [0, a.length - 1];
  //@ invariant forall(a, (x, i) => forall(a, (y, j) => i >= j || (low <= i && j <= high) || x + y !== target))
  while (low < high) {
    const sum = a[low] + a[high];
    if (sum === target) return true;
    if (sum < target) low++;
    else high--;
  }
  return false;
}

// fault: j = i + 1 ==> j = i + 2
//@ ensures result === exists(a, (x, i) => exists(a, (y, j) => i < j && x === y))
export function hasDuplicate(a: readonly string[]): boolean {
  //@ invariant forall(0, i, (p) => forall(p + 1, a.length, (q) => a[p] !== a[q]))
  for (let i = 0; i < a.length; i++) {
    //@ invariant forall(i + 1, j, (q) => a[i] !== a[q])
    for (let j = i + 1; j < a.length; j++) if (a[i] === a[j]) return true;
  }
  return false;
}

// fault: high = middle ==> high = middle - 1
//@ requires a.length > 0
//@ ensures (result === 0 || a[result - 1] <= a[result]) && (result === a.length - 1 || a[result] >= a[result + 1])
export function peak(a: readonly bigint[]): number {
  let [low, high] = [0, a.length - 1];
  //@ invariant low <= high && (low === 0 || a[low - 1] <= a[low]) && (high === a.length - 1 || a[high] >= a[high + 1])
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (a[middle] < a[middle + 1]) low = middle + 1;
    else high = middle;
  }
  return low;
}

// fault: if (a[i] < b[j]) i++ ==> if (a[i] > b[j]) i++
//@ requires isSorted(a) && isSorted(b)
//@ ensures result === exists(a, (x) => exists(b, (y) => x === y))
export function intersects(a: readonly bigint[], b: readonly bigint[]): boolean {
  let [i, j] = [0, 0];
  //@ invariant forall(a, (x, p) => forall(b, (y, q) => (p >= i && q >= j) || x !== y))
  while (i < a.length && j < b.length) {
    if (a[i] === b[j]) return true;
    if (a[i] < b[j]) i++;
    else j++;
  }
  return false;
}
