import { begin, commit, rollback, write } from './db.ts';

function transact(amounts: number[]): void {
  begin();
  try {
    for (const amount of amounts) write(amount);
  } catch (error) {
    rollback();
    throw error;
  }
  commit();
}

// expect careful: proved
export function careful(first: number[], second: number[]): void {
  transact(first);
  if (second.length > 0) transact(second);
}

// expect leftOpen: refuted
export function leftOpen(amount: number): void {
  begin();
  write(amount);
  commit();
}

// expect nested: refuted
export function nested(amounts: number[]): void {
  begin();
  try {
    if (amounts.length > 2) transact(amounts);
  } finally {
    commit();
  }
}

// expect outside: refuted
export function outside(): void {
  write(1);
}

// expect retried: proved
export function retried(amounts: number[], tries: number): void {
  try {
    transact(amounts);
  } catch {
    if (tries > 0) retried(amounts, tries - 1);
  }
}

// expect awaiting: unknown
export async function awaiting(price: Promise<number>): Promise<void> {
  begin();
  await price;
  commit();
}

// expect awaitingSafely: proved
export async function awaitingSafely(price: Promise<number>): Promise<void> {
  begin();
  try {
    await price;
  } finally {
    commit();
  }
}
