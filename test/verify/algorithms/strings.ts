// fault: i < j ==> i < j - 1
//@ ensures result === forall(0, text.length, (k) => text[k] === text[text.length - 1 - k])
export function isPalindrome(text: string): boolean {
  //@ invariant i + j === text.length - 1 && forall(0, i, (k) => text[k] === text[text.length - 1 - k])
  //@ invariant forall(j + 1, text.length, (k) => text[k] === text[text.length - 1 - k])
  for (let i = 0, j = text.length - 1; i < j; i++, j--) if (text[i] !== text[j]) return false;
  return true;
}

// fault: n < b.length ==> n < b.length - 1
//@ ensures result <= a.length && result <= b.length && forall(0, result, (k) => a[k] === b[k])
//@ ensures result === a.length || result === b.length || a[result] !== b[result]
export function commonPrefix(a: string, b: string): number {
  let n = 0;
  //@ invariant forall(0, n, (k) => a[k] === b[k])
  while (n < a.length && n < b.length && a[n] === b[n]) n++;
  return n;
}

// fault: j >= word.length ==> j >= word.length - 1
//@ ensures result === -1 || forall(0, word.length, (k) => text.charCodeAt(result + k) === word.charCodeAt(k))
export function findWord(text: string, word: string): number {
  for (let i = 0; i + word.length <= text.length; i++) {
    let j = 0;
    //@ invariant forall(0, j, (k) => text.charCodeAt(i + k) === word.charCodeAt(k))
    while (j < word.length && text.charCodeAt(i + j) === word.charCodeAt(j)) j++;
    if (j >= word.length) return i;
  }
  return -1;
}

// fault: text.length < width ==> text.length <= width
//@ requires Number.isInteger(width) && width <= 1000
//@ ensures result.length === Math.max(text.length, width)
export function padLeft(text: string, width: number): string {
  //@ invariant old(text.length) <= text.length && text.length <= Math.max(old(text.length), width)
  while (text.length < width) text = ' ' + text;
  return text;
}
