// Pairs the rows of a table with those of its new version. It goes by evidence such as ids and names, and never
// guesses.
import { commonPairs } from '../../../base/sequence.js';
import { entryIn } from '../../core/values.js';
import { type Column, columnsOf } from './columns.js';
import { KIND, type RowValues } from './row-values.js';

/** Some old rows and the new ones that they may have become, by their indices. */
interface RowGroup {
  old: number[];
  next: number[];
}

function grouped(
  group: RowGroup,
  oldKey: (i: number) => unknown,
  nextKey: (j: number) => unknown,
): Map<unknown, RowGroup> {
  const groups = new Map<unknown, RowGroup>();
  const groupAt = (key: unknown): RowGroup => entryIn(groups, key, () => ({ old: [], next: [] }));
  for (const i of group.old) groupAt(oldKey(i)).old.push(i);
  for (const j of group.next) groupAt(nextKey(j)).next.push(j);
  return groups;
}

function isPair({ old, next }: RowGroup): boolean {
  return old.length === 1 && next.length === 1;
}

/** Maps an old row's index to a new row's, for each value of the column that occurs once in each version. */
function movesIn({ old, next }: Column): Map<number, number> {
  const groups = grouped(
    { old: [...old.keys()], next: [...next.keys()] },
    (i) => old[i],
    (j) => next[j],
  );
  groups.delete(undefined);
  return new Map([...groups.values()].filter(isPair).map((group) => [group.old[0], group.next[0]]));
}

/** The rows' places when they are sorted by the values. */
function orderOf(values: unknown[]): string {
  return [...values.keys()].sort((a, b) => Number(values[a]) - Number(values[b])).join();
}

class RowPairing {
  /** From each old row to its new one. */
  readonly pairs = new Map<number, number>();
  readonly #taken = new Set<number>();
  readonly #old: RowValues[];
  readonly #next: RowValues[];
  readonly #all: RowGroup;
  /** The result of `movesIn` for each column of unique strings. */
  #uniqueTextMoves: Map<number, number>[] = [];

  constructor(old: RowValues[], next: RowValues[]) {
    this.#old = old;
    this.#next = next;
    this.#all = { old: [...old.keys()], next: [...next.keys()] };
  }

  #pair(i: number, j: number): void {
    if (this.pairs.has(i) || this.#taken.has(j)) return;
    this.pairs.set(i, j);
    this.#taken.add(j);
  }

  #left({ old, next }: RowGroup): RowGroup {
    return { old: old.filter((i) => !this.pairs.has(i)), next: next.filter((j) => !this.#taken.has(j)) };
  }

  #inOrder({ old, next }: RowGroup): void {
    old.slice(0, next.length).forEach((i, k) => this.#pair(i, next[k]));
  }

  get isDone(): boolean {
    return this.pairs.size === Math.min(this.#old.length, this.#next.length);
  }

  /** Pairs the rows that have not changed. Among equal rows, their neighbours and then their order decide. */
  unchanged(): void {
    const indexByText = new Map<string, number>();
    const indexOf = (rowValues: RowValues): number =>
      entryIn(indexByText, JSON.stringify([...rowValues]), () => indexByText.size);
    const old = this.#old.map(indexOf);
    const next = this.#next.map(indexOf);
    for (const [i, j] of commonPairs(old, next, (a, b) => a === b)) this.#pair(i, j);
    for (const group of grouped(
      this.#left(this.#all),
      (i) => old[i],
      (j) => next[j],
    ).values())
      this.#inOrder(group);
  }

  byColumns(): void {
    const columns = columnsOf(this.#old, this.#next);
    const uniqueTextMoves = columns.filter(({ path, isText, isUnique }) => isText && isUnique && !path.endsWith(KIND));
    this.#uniqueTextMoves = uniqueTextMoves.map(movesIn);
    if (!columns.some(({ isText, isNamed }) => isText || isNamed) && this.#byMembers()) return;
    this.#split(this.#all, columns);
    // A row whose name has changed is still recognised by a counted id, if no other pair contradicts those ids.
    const counted = columns.find(({ isNamed, isGenerated, isShared }) => isNamed && isGenerated && isShared);
    const isInStep = counted && [...this.pairs].every(([i, j]) => counted.old[i] === counted.next[j]);
    if (isInStep) this.#split(this.#all, [counted]);
  }

  /** Divides the rows by one column after another, until a value belongs to one old and one new row. */
  #split(group: RowGroup, columns: Column[]): void {
    const [column, ...rest] = columns;
    const left = this.#left(group);
    if (left.old.length === 0 || left.next.length === 0) return;
    if (!column) return this.#indistinct(left);
    if (!column.isShared && (column.isText || column.isNamed)) return this.#passOver(group, column, rest);
    const parts = grouped(
      group,
      (i) => column.old[i],
      (j) => column.next[j],
    );
    for (const [value, part] of parts) {
      if (value === undefined || !isPair(part)) this.#split(part, rest);
      else if (!this.#isContested(column, part.old[0], part.next[0])) this.#pair(part.old[0], part.next[0]);
    }
    if (!column.isText && !column.isNamed) this.#retuned(this.#left(group), columns);
  }

  /** Handles a column that has none of its old values left: the rows are new, unless another column pairs them. */
  #passOver(group: RowGroup, column: Column, rest: Column[]): void {
    const isDrawn = column.isGenerated && !column.old.some((value) => typeof value === 'string' && value.length < 8);
    const names = ({ isText, isUnique, old }: Column): boolean => isText && isUnique && old.length > 1;
    const others = rest.filter((each) => each.isNamed || (!column.isNamed && names(each)));
    if (isDrawn || others.length > 0) this.#split(group, isDrawn ? rest : others);
  }

  #isContested({ isNamed, isGenerated, path }: Column, i: number, j: number): boolean {
    if ((isNamed && !isGenerated) || path === KIND) return false;
    return this.#uniqueTextMoves.some((moves) => (moves.get(i) ?? j) !== j);
  }

  /** Pairs in order the rows that no column tells apart, provided that the old ones were all equal. */
  #indistinct(left: RowGroup): void {
    const isUniform = (rows: RowValues[]): boolean =>
      new Set(rows.map((rowValues) => JSON.stringify([...rowValues]))).size === 1;
    const wereAlike = isUniform(left.old.map((i) => this.#old[i]));
    const areAlike = isUniform(left.next.map((j) => this.#next[j]));
    if (wereAlike && (areAlike || left.old.length === left.next.length)) this.#inOrder(left);
  }

  /**
   * Pairs rows that have no names and whose numbers have changed, if their positions and their order by each number are
   * the same.
   */
  #retuned(left: RowGroup, columns: Column[]): void {
    if (left.old.length !== left.next.length || left.old.some((i, k) => i !== left.next[k])) return;
    const ranksAlike = ({ old, next }: Column): boolean =>
      orderOf(left.old.map((i) => old[i])) === orderOf(left.next.map((j) => next[j]));
    if (columns.every(ranksAlike)) this.#inOrder(left);
  }

  /**
   * Pairs rows that are lists themselves, by the strings that only one row contains. Returns whether there are such
   * strings.
   */
  #byMembers(): boolean {
    const owners = new Map<string, RowGroup>();
    const note = (rows: RowValues[], version: keyof RowGroup): void =>
      rows.forEach((rowValues, index) => {
        const texts = [...rowValues].filter(([path, value]) => path.includes('*') && typeof value === 'string');
        for (const text of new Set(texts.map(([, value]) => String(value))))
          entryIn(owners, text, () => ({ old: [], next: [] }))[version].push(index);
      });
    note(this.#old, 'old');
    note(this.#next, 'next');
    const votes = [...owners.values()].filter(isPair);
    const agrees = ({ old: [i], next: [j] }: RowGroup): boolean =>
      votes.every((vote) => (vote.old[0] === i) === (vote.next[0] === j));
    for (const vote of votes) if (!this.pairs.has(vote.old[0]) && agrees(vote)) this.#pair(vote.old[0], vote.next[0]);
    return votes.length > 0;
  }
}

/** The new index of each old row that remains. A row that may have become one of several, or none, is left out. */
export function pairRows(old: RowValues[], next: RowValues[]): Map<number, number> {
  const pairing = new RowPairing(old, next);
  pairing.unchanged();
  if (!pairing.isDone) pairing.byColumns();
  return pairing.pairs;
}
