// The customers' carts.
import { catalogue } from './catalogue.ts';

const MOST_ITEMS = 2;
const SWEEP_MS = 1_800_000;

export class Cart {
  #items: string[] = [];
  remark = '';

  put(product: string): boolean {
    if (this.#items.length >= MOST_ITEMS) return false;
    this.#items.push(product);
    return true;
  }

  get subtotal(): number {
    return this.#items.reduce((sum, product) => sum + catalogue[product].cents, 0);
  }
}

const carts = new Map<string, Cart>();

export function cartOf(customer: string): Cart {
  if (!carts.has(customer)) carts.set(customer, new Cart());
  return carts.get(customer)!;
}

setInterval(() => carts.clear(), SWEEP_MS).unref();
