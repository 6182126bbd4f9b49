// A module that nothing imports is dormant, and updates skip it. This notes what it misses meanwhile, so that its
// start-up code can catch up if it is imported again.
import type { FunctionPlan } from '../../../model/plan.js';
import { type LiveModule, registry } from '../../core/modules.js';
import { entryIn } from '../../core/values.js';
import type { Cell } from '../../record/cell-history.js';
import type { StepRecord } from '../../record/records.js';
import type { CellViews, OpenedCell } from '../replay/cell-views.js';
import type { FormerValue, Transaction } from '../transaction.js';
import { formerOf } from './stage.js';

/** A cell as it was when the module became dormant. */
export type MissedCell = Pick<OpenedCell, 'initial' | 'history' | 'cause'>;
type ChangedFunction = Pick<FunctionPlan, 'title' | 'place' | 'fieldsOnly'>;

/** What has changed since one update made some modules dormant. */
export class MissedChanges {
  /** The objects and collections whose keys start-up code now adds in another order. */
  readonly reordered = new WeakSet<object>();
  readonly #cells = new WeakMap<object, Map<Cell, MissedCell>>();
  readonly #functions = new WeakMap<LiveModule, Map<number, ChangedFunction>>();

  /** The object's changed cells, each with the history that it had when the module became dormant. */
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

/** What a dormant module needs in order to catch up. */
export interface Dormancy {
  missed: MissedChanges;
  /** The values that the module's imports had when it became dormant. */
  imports: Map<string, FormerValue>;
}

/**
 * The dormant modules, grouped by what they have missed, so that a commit costs no more for many modules than for one.
 */
const absent = new Map<MissedChanges, Set<LiveModule>>();

/** Has an entry for each dormant module, including those that were loaded only for a migration. */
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

/** Notes which modules become dormant and which are imported again. Call it before the commit changes anything. */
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

/**
 * Notes this commit's changes for the dormant modules. Call it at the end of the commit. Modules that only migrations
 * import become dormant only now, because they have not missed this update.
 */
export function noteWhatIsMissed(transaction: Transaction, cellViews: CellViews): void {
  transaction.journal.atEnd(() => absent.forEach((_, missed) => missed.add(transaction, cellViews)));
  leave(transaction, loaded(transaction.plan.delta.files.filter(({ transient }) => transient).map(({ id }) => id)));
}

/** The module whose loading led to the step. The step itself may be in a function of another module. */
export function loaderOf(record: StepRecord): LiveModule | undefined {
  let { run } = record;
  while (run.kind !== 'module' && run.parent) run = run.parent.run;
  return run.module;
}
