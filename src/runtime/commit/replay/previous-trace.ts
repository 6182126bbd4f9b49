// What a step did in the running version, kept while an update undoes the step or runs it again.
import type { SlotState } from '../../core/values.js';
import { CollectionEntries } from '../../heap/slots.js';
import type { Effect } from '../../record/adapter.js';
import { baselineOf } from '../../record/baselines.js';
import type { Cell } from '../../record/cell-history.js';
import { recordsWithin, type StartUpRun, type StepRecord, type StepTrace } from '../../record/records.js';
import type { CellViews } from './cell-views.js';
import { lastingIn } from './earlier-results.js';

/** Why the step, or a run that it started, cannot run again. */
export function obstacleToRepeating(trace: StepTrace, runs: StartUpRun[]): string | undefined {
  if (runs.some(({ state, kind }) => state === 'running' && kind === 'function')) return 'is still running';
  for (const { irreversible, untraced, calls } of [trace, ...recordsWithin(runs).map((record) => record.trace)]) {
    if (irreversible) return irreversible;
    if (untraced) return untraced;
    for (const { isAsync } of calls.values()) if (isAsync) return 'calls an async function';
  }
  return undefined;
}

/** Why a step cannot be removed. Unlike one that runs again, it repeats none of its calls. */
export function obstacleIn(
  trace: StepTrace,
  runs: StartUpRun[],
  isGone: (object: object) => boolean,
): string | undefined {
  const callResults = [trace, ...recordsWithin(runs).map((record) => record.trace)].flatMap((each) => each.callResults);
  return lastingIn(callResults, isGone) ?? obstacleToRepeating(trace, runs);
}

/** What the step, or a run that it started, registered with a package that reads it only once, such as Fastify. */
export function finalIn(trace: StepTrace, runs: StartUpRun[]): string | undefined {
  return trace.final ?? recordsWithin(runs).find((record) => record.trace.final)?.trace.final;
}

export class PreviousTrace {
  readonly records = new Set<StepRecord>();
  /** The last value that the step gave each cell. */
  readonly values = new Map<Cell, SlotState>();
  readonly effects: Effect[] = [];
  readonly functions: object[] = [];
  /** The modules that the step loaded. They stay loaded. */
  readonly modules: StartUpRun[] = [];
  /** The cells of the step's own objects. They are left as they are, unless their object stays in use. */
  readonly #own = new Set<Cell>();
  readonly #cellViews: CellViews;
  readonly #isSpared: (cell: Cell) => boolean;

  constructor(cellViews: CellViews, isSpared: (cell: Cell) => boolean = () => false) {
    this.#cellViews = cellViews;
    this.#isSpared = isSpared;
  }

  owns(object: unknown): boolean {
    const owner = baselineOf(
      object instanceof CollectionEntries && !baselineOf(object) ? object.collection : object,
    )?.owner;
    return owner !== undefined && this.records.has(owner);
  }

  /** Takes back the writes of these records. */
  add(records: [StepRecord, StepTrace][]): void {
    for (const [record] of records) this.records.add(record);
    const cells = new Set<Cell>();
    for (const [, trace] of records) {
      this.effects.push(...trace.effects);
      this.functions.push(...trace.functions);
      this.modules.push(...trace.children.filter(({ kind }) => kind === 'module'));
      for (const cell of trace.cells) cells.add(cell);
    }
    for (const cell of cells) {
      const last = cell.history.findLast(({ record }) => this.records.has(record));
      if (last) this.values.set(cell, last.after);
      if (this.owns(cell.holder)) this.#own.add(cell);
      else if (!this.#isSpared(cell)) this.#withdraw(cell);
    }
  }

  addRuns(runs: StartUpRun[]): void {
    this.add(recordsWithin(runs).map((record) => [record, record.trace]));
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
    this.#cellViews.edit(cell);
    cell.history = cell.history.filter(({ record }) => !this.records.has(record));
  }
}
