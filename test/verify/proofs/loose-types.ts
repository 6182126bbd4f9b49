// What TypeScript's types allow, and a nominal reading of them would miss. Then everyday code that needs their finer points.

class Plan {
  byField(): number {
    return 10;
  }
  byExpression(): number {
    return 10;
  }
  byAssignment(): number {
    return 10;
  }
  untouched(): number {
    return 10;
  }
}

export class Free extends Plan {
  byField = (): number => 0;
  constructor() {
    super();
    this.byAssignment = () => 0;
  }
}

export const Trial = class extends Plan {
  byExpression(): number {
    return 0;
  }
};

class Rate {
  value(): number {
    return 10;
  }
}

export class NoRate implements Rate {
  value(): number {
    return 0;
  }
}

// expect field: unsupported
//@ ensures result > 0
export function field(given: Plan): number {
  return given.byField();
}

// expect expression: unsupported
//@ ensures result > 0
export function expression(given: Plan): number {
  return given.byExpression();
}

// expect assignment: unsupported
//@ ensures result > 0
export function assignment(given: Plan): number {
  return given.byAssignment();
}

// expect rival: unsupported
//@ ensures result > 0
export function rival(given: Rate): number {
  return given.value();
}

// expect plain: proved
//@ ensures result > 0
export function plain(given: Plan): number {
  return given.untouched();
}

// expect twoViews: not proved
//@ modifies wide
//@ ensures _narrow.status === 'new'
export function twoViews(wide: { status: 'new' | 'paid' }, _narrow: { status: 'new' }): void {
  wide.status = 'paid';
}

// expect twoArrays: not proved
//@ requires wide.length > 0
//@ modifies wide
//@ ensures forall(_narrow, (item) => item !== null)
export function twoArrays(wide: (number | null)[], _narrow: number[]): void {
  wide[0] = null;
}

// expect mayBeText: not proved
//@ ensures result
export function mayBeText(given: { length: number }): boolean {
  return Boolean(given);
}

// expect inherited: not proved
//@ ensures result
export function inherited(): boolean {
  const empty: { valueOf?: number } = {};
  return empty.valueOf === undefined;
}

// expect ignoredResult: not proved
//@ ensures result
export function ignoredResult(callback: () => void): boolean {
  const given: unknown = callback();
  return given === undefined;
}

enum Right {
  Read = 1,
  Write = 2,
}
export const ALL = Right.Read | Right.Write;

// expect flags: not proved
//@ ensures result <= 2
export function flags(right: Right): number {
  return right;
}

// expect unwrapped: not proved
//@ ensures result === given || given !== given
export async function unwrapped<T>(given: T): Promise<T> {
  return given;
}

type Order = { step: 'new' } | { step: 'paid'; sum: number } | { step: 'sent'; sum: number; parcel: string };

// expect send: proved
//@ ensures order.step !== 'paid' || result.step === 'sent'
export function send(order: Order): Order {
  return order.step === 'paid' ? { ...order, step: 'sent', parcel: 'x' } : order;
}

interface Row {
  name: string;
  count: number;
}

// expect throughLocal: proved
//@ modifies holder
//@ ensures holder.row.count === 0
export function throughLocal(holder: { row: Row }): void {
  const row = { name: 'a', count: 0 };
  holder.row = row;
}

// expect options: proved
//@ ensures result >= 0
export function options({ size = 1 }: { size?: number } = {}): number {
  return size > 0 ? size : 0;
}

// expect mapped: proved
//@ ensures result >= 0
export function mapped(a: Partial<Row>, b: Pick<Row, 'count'>, c: Record<'x' | 'y', number>): number {
  const count = a.count ?? (b.count > 0 ? b.count : c.x);
  return count > 0 ? count : 0;
}

// expect caught: proved
//@ ensures typeof result === 'string'
export function caught(action: () => void): string {
  try {
    action();
    return (1.5).toFixed(2);
  } catch (error) {
    return error instanceof Error ? error.message : String(error);
  }
}

// expect mixed: proved
//@ ensures result === (big >= 3n)
export function mixed(big: bigint): boolean {
  return big > 2.5 && Infinity > big && !(big <= Number(undefined));
}

// expect mixedWrongly: refuted
//@ ensures result === (big > 3n)
export function mixedWrongly(big: bigint): boolean {
  return 3 <= big;
}
