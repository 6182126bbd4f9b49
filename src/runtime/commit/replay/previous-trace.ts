// What a step did in the running version, while an update takes it back or does it again.
import type { Cell } from '../../record/cells.js';
import type { Effect } from '../../record/effects.js';
import { imageOf } from '../../record/baselines.js';
import { type Deeds, recordsWithin, type Run, type StepRecord } from '../../record/records.js';
import { Entries, type State } from '../../heap/slots.js';
import type { Ledger } from './cell-views.js';
import { lastingIn } from './earlier-results.js';

/** Why the step, or a run that it started, cannot run again. */
export function obstacleToRepeating(deeds: Deeds, runs: Run[]): string | undefined {
  if (runs.some(({ state, kind }) => state === 'running' && kind === 'function')) return 'is still running';
  for (const { irreversible, untraced, calls } of [deeds, ...recordsWithin(runs).map((record) => record.deeds)]) {
    if (irreversible) return irreversible;
    if (untraced) return untraced;
    for (const { isAsync } of calls.values()) if (isAsync) return 'calls an async function';
  }
  return undefined;
}

/** The same for a step that is removed, and so makes none of its calls again. */
export function obstacleIn(deeds: Deeds, runs: Run[], isGone: (object: object) => boolean): string | undefined {
  const answers = [deeds, ...recordsWithin(runs).map((record) => record.deeds)].flatMap((each) => each.answers);
  return lastingIn(answers, isGone) ?? obstacleToRepeating(deeds, runs);
}

/** What the step, or a run that it started, told a package that has read it once and for all. */
export function finalIn(deeds: Deeds, runs: Run[]): string | undefined {
  return deeds.final ?? recordsWithin(runs).find((record) => record.deeds.final)?.deeds.final;
}

export class Past {
  readonly records = new Set<StepRecord>();
  /** The last value that it gave each cell. */
  readonly values = new Map<Cell, State>();
  readonly effects: Effect[] = [];
  readonly functions: object[] = [];
  /** The modules that it loaded. They stay. */
  readonly modules: Run[] = [];
  /** Cells of its own objects. They are left as they are unless the object stays in use. */
  readonly #own = new Set<Cell>();
  readonly #ledger: Ledger;
  readonly #isSpared: (cell: Cell) => boolean;

  constructor(ledger: Ledger, isSpared: (cell: Cell) => boolean = () => false) {
    this.#ledger = ledger;
    this.#isSpared = isSpared;
  }

  owns(object: object): boolean {
    const owner = imageOf(object instanceof Entries && !imageOf(object) ? object.collection : object)?.owner;
    return owner !== undefined && this.records.has(owner);
  }

  /** Takes back the writes of these records. */
  add(records: [StepRecord, Deeds][]): void {
    for (const [record] of records) this.records.add(record);
    const cells = new Set<Cell>();
    for (const [, deeds] of records) {
      this.effects.push(...deeds.effects);
      this.functions.push(...deeds.functions);
      this.modules.push(...deeds.children.filter(({ kind }) => kind === 'module'));
      for (const cell of deeds.cells) cells.add(cell);
    }
    for (const cell of cells) {
      const last = cell.history.findLast(({ record }) => this.records.has(record));
      if (last) this.values.set(cell, last.after);
      if (this.owns(cell.holder)) this.#own.add(cell);
      else if (!this.#isSpared(cell)) this.#withdraw(cell);
    }
  }

  addRuns(runs: Run[]): void {
    this.add(recordsWithin(runs).map((record) => [record, record.deeds]));
  }

  /** Takes back its writes to those of its own objects that pass `test`. */
  withdrawOwn(test: (holder: object) => boolean): void {
    for (const cell of this.#own) {
      if (!test(cell.holder)) continue;
      this.#own.delete(cell);
      this.#withdraw(cell);
    }
  }

  #withdraw(cell: Cell): void {
    this.#ledger.edit(cell);
    cell.history = cell.history.filter(({ record }) => !this.records.has(record));
  }
}
