// The products on sale.
import { readFileSync } from 'node:fs';

export interface Product {
  label: string;
  cents: number;
}

export const catalogue: Record<string, Product> = JSON.parse(readFileSync('catalogue.json', 'utf8'));
