// A table is a collection of objects (rows) that start-up code builds, and a column is a property path in them, such as
// `.id`. This chooses the columns that tell the rows apart, with the most reliable first.
import { KIND, type RowValue, type RowValues } from './row-values.js';

/** A column in the old rows and in the new ones. */
export interface Column {
  path: string;
  old: (RowValue | undefined)[];
  next: (RowValue | undefined)[];
  isText: boolean;
  /** Whether no two old rows have the same value in it. */
  isUnique: boolean;
  /** Whether some value is in both versions. */
  isShared: boolean;
  /** Whether its name says that it identifies a row. */
  isNamed: boolean;
  /** Whether the values look counted (1, 2, 3…) or random. If so, they may follow a row's position and not the row. */
  isGenerated: boolean;
}

const ID = /^\.[#_]?(?:id|key|uuid)$/i;
const NAME = /^\.[#_]?(?:name|code|sku|slug|path)$/i;
const MAX_COLUMNS = 64;

function present(values: (RowValue | undefined)[]): RowValue[] {
  return values.filter((value) => value !== undefined);
}

function overlap(old: (RowValue | undefined)[], next: (RowValue | undefined)[]): number {
  const values = new Set(present(old));
  return new Set(present(next).filter((value) => values.has(value))).size;
}

function isCounted(values: (RowValue | undefined)[]): boolean {
  const numbers = values.map((value) => Number(/(?:^|\D)(\d+)$/.exec(String(value))?.[1]));
  return numbers[0] <= 1 && numbers.every((number, index) => number === numbers[0] + index);
}

function looksDrawn(value: RowValue | undefined): boolean {
  if (typeof value === 'number') return !Number.isInteger(value) || value > 2 ** 31;
  return value !== undefined && /^(?=.*\d)[\w-]{8,}$/.test(value);
}

function columnOf(path: string, old: Column['old'], next: Column['next']): Column {
  const values = present(old);
  const isId = ID.test(path);
  return {
    path,
    old,
    next,
    isText: values.some((value) => typeof value === 'string'),
    isUnique: new Set(values).size === values.length,
    isShared: overlap(old, next) > 0,
    isNamed: isId || NAME.test(path),
    isGenerated: (isCounted(old) && isCounted(next)) || (isId && old.every(looksDrawn)),
  };
}

function valuesByPath(rows: RowValues[]): Map<string, Column['old']> {
  const paths = new Set(rows.flatMap((rowValues) => [...rowValues.keys()]).filter((path) => !path.includes('*')));
  return new Map([...paths].slice(0, MAX_COLUMNS).map((path) => [path, rows.map((rowValues) => rowValues.get(path))]));
}

/** Finds a column in the new rows. One that has been renamed, or has moved in a tuple, is recognised by its strings. */
function successorOf(path: string, old: Column['old'], next: Map<string, Column['next']>): Column['next'] | undefined {
  const same = next.get(path);
  const texts = old.filter((value) => typeof value === 'string');
  if (texts.length === 0 || (same && overlap(old, same) > 0)) return same;
  return [...next.values()].find((values) => 2 * overlap(texts, values) > new Set(texts).size) ?? same;
}

/** A value that every row has identifies none. In a table of one row, strings and ids still count. */
function tellsApart({ path, old, next, isText, isNamed }: Column): boolean {
  if (old.length === 1 && next.length === 1) return (isText || isNamed) && !path.endsWith(KIND);
  return new Set(old).size > 1 || new Set(next).size > 1;
}

function rankOf({ path, isNamed, isText, isUnique, isGenerated }: Column): number {
  if (isNamed && isUnique) return ID.test(path) ? (isGenerated ? 2 : 0) : 1;
  if (path === KIND) return 3;
  // The planner has paired the functions inside rows, perhaps only by their position, so they are weak evidence.
  if (path.endsWith(KIND)) return 7;
  return isText ? (isUnique ? 4 : 5) : 6;
}

export function columnsOf(old: RowValues[], next: RowValues[]): Column[] {
  const after = valuesByPath(next);
  const columns = [...valuesByPath(old)].flatMap(([path, values]) => {
    const successor = successorOf(path, values, after);
    return successor ? [columnOf(path, values, successor)] : [];
  });
  return columns.filter(tellsApart).sort((a, b) => rankOf(a) - rankOf(b));
}
