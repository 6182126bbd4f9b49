export function begin(): void {}
export function commit(): void {}
export function rollback(): void {}

//@ throws RangeError => amount < 0
export function write(amount: number): void {
  if (amount < 0) throw new RangeError('negative');
}
