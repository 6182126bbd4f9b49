// A module that nothing imports is left out of updates. If it is imported again, its start-up code is judged against
// the program as it was when the module left.
import type { FunctionPlan } from '../../../model/plan.js';
import { type LiveModule, registry } from '../../core/modules.js';
import { entryIn } from '../../core/values.js';
import type { Cell } from '../../record/cell-history.js';
import type { StepRecord } from '../../record/records.js';
import type { CellViews, OpenedCell } from '../replay/cell-views.js';
import type { FormerValue, Transaction } from '../transaction.js';
import { formerOf } from './stage.js';

export type MissedCell = Pick<OpenedCell, 'initial' | 'history' | 'cause'>;
type ChangedFunction = Pick<FunctionPlan, 'title' | 'place' | 'fieldsOnly'>;

/** What has changed since some modules left together. */
export class MissedChanges {
  /** The holders whose start-up order has changed. */
  readonly reordered = new WeakSet<object>();
  readonly #cells = new WeakMap<object, Map<Cell, MissedCell>>();
  readonly #functions = new WeakMap<LiveModule, Map<number, ChangedFunction>>();

  /** Each with the history that it had then. */
  cellsIn(holder: object): Map<Cell, MissedCell> | undefined {
    return this.#cells.get(holder);
  }

  functionAt(module: LiveModule, site: number): ChangedFunction | undefined {
    return this.#functions.get(module)?.get(site);
  }

  add(transaction: Transaction, cellViews: CellViews): void {
    for (const [cell, { initial, history, cause }] of cellViews.opened) {
      const cells = entryIn(this.#cells, cell.holder, () => new Map());
      cells.set(cell, { initial, history, ...cells.get(cell), cause });
    }
    for (const holder of cellViews.order.reordered) this.reordered.add(holder);
    for (const [module, { plan }] of transaction.staged) {
      for (const { site, changed, title, place, fieldsOnly } of plan.functions) {
        const isOnlyFields = fieldsOnly && (this.functionAt(module, site)?.fieldsOnly ?? true);
        if (changed)
          entryIn(this.#functions, module, () => new Map()).set(site, { title, place, fieldsOnly: isOnlyFields });
      }
    }
  }
}

export interface Dormancy {
  missed: MissedChanges;
  /** What its imports gave when it left. */
  imports: Map<string, FormerValue>;
}

/** By what they have missed, so that a commit costs no more for many modules than for one. */
const absent = new Map<MissedChanges, Set<LiveModule>>();

/** Has each module that is dormant, or was loaded only for a migration. */
const dormancies = new WeakMap<LiveModule, Dormancy | undefined>();

function leave({ journal }: Transaction, modules: LiveModule[]): void {
  if (modules.length === 0) return;
  const missed = new MissedChanges();
  for (const module of modules) {
    const imports = new Map(Object.keys(module.imports).map((name) => [name, formerOf(module, name)]));
    journal.put(dormancies, module, { missed, imports });
  }
  journal.atEnd(() => absent.set(missed, new Set(modules)));
}

const loaded = (ids: string[]): LiveModule[] => ids.flatMap((id) => registry.modules.get(id) ?? []);

/** Call it before anything has changed. */
export function updateDormancy(transaction: Transaction, cellViews: CellViews): void {
  const { plan, journal } = transaction;
  leave(transaction, loaded(plan.dropped));
  for (const module of loaded(plan.delta.files.map(({ id }) => id))) {
    const dormancy = dormancies.get(module);
    if (!dormancy) continue;
    cellViews.returning.set(module, dormancy);
    journal.put(dormancies, module, undefined);
    journal.atEnd(() => {
      const others = absent.get(dormancy.missed)!;
      if (others.delete(module) && others.size === 0) absent.delete(dormancy.missed);
    });
  }
}

/** Call it once all has changed. What only migrations import leaves now, having seen this update. */
export function noteWhatIsMissed(transaction: Transaction, cellViews: CellViews): void {
  transaction.journal.atEnd(() => absent.forEach((_, missed) => missed.add(transaction, cellViews)));
  leave(transaction, loaded(transaction.plan.delta.files.filter(({ transient }) => transient).map(({ id }) => id)));
}

/** The module whose loading led to the step, which may be in a function of another. */
export function loaderOf(record: StepRecord): LiveModule | undefined {
  let { run } = record;
  while (run.kind !== 'module' && run.parent) run = run.parent.run;
  return run.module;
}
