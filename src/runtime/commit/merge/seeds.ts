// Checks for edits of what start-up code puts in a container or a variable, where the program has since taken that out.
import { MIGRATION_HINT } from '../../../model/findings/state.js';
import { isObject } from '../../core/values.js';
import { isScope } from '../../core/scope.js';
import { ABSENT, CollectionEntries, entriesOf, ITEMS, partsOf } from '../../heap/slots.js';
import type { Cell } from '../../record/cell-history.js';
import type { Services } from '../context.js';
import { type ChangeCause, fold, holdsSame, type OpenedCell } from '../replay/cell-views.js';

type SeedServices = Services<'transaction' | 'cellViews'>;

/** The containers in which the edit takes out a seed that the program has consumed, and puts in a new one. */
function refilled({ cellViews }: SeedServices): ChangeCause[] {
  const consumed = new Set<object>();
  const added = new Map<object, ChangeCause>();
  for (const [cell, { base, live, cause }] of cellViews.opened) {
    const { holder, key } = cell;
    const next = fold(key, cell.initial, cell.history);
    if (key === ITEMS) {
      const [had, has, now] = [base, next, live].map((state) => new Set(partsOf(key, state)));
      if ([...had].some((item) => !has.has(item) && !now.has(item))) consumed.add(holder);
      if ([...has].some((item) => !had.has(item) && !now.has(item)) && now.size < had.size) added.set(holder, cause);
    } else if (holder instanceof CollectionEntries && live === ABSENT) {
      if (base !== ABSENT && next === ABSENT) consumed.add(holder);
      if (base === ABSENT && next !== ABSENT) added.set(holder, cause);
    }
  }
  return [...added].flatMap(([holder, cause]) => (consumed.has(holder) && cause.project ? cause : []));
}

/** The variables whose first value is edited inside, while the program has put another object in its place. */
function replaced({ cellViews: { opened } }: SeedServices): [string, ChangeCause][] {
  const isEdited = ([cell, { base }]: [Cell, OpenedCell]): boolean =>
    !holdsSame(cell, base, fold(cell.key, cell.initial, cell.history));
  const edited = new Set([...opened].filter(isEdited).map(([{ holder }]) => holder));
  return [...opened].flatMap(([cell, { base, live, cause }]): [string, ChangeCause][] => {
    const isReplaced =
      isScope(cell.holder) && isObject(base) && isObject(live) && live !== base && cell.last() === base;
    return isReplaced && cause.project && edited.has(entriesOf(base) ?? base) ? [[String(cell.key), cause]] : [];
  });
}

/** Call it once the cells are merged. A migration's converter answers for its own variable. */
export function checkSeeds(context: SeedServices): void {
  const { transaction } = context;
  for (const { title, place } of refilled(context)) {
    const message = `${title} replaces items that the running program has taken out, so they might come back in another form`;
    transaction.report('would-lose-data', 'error', place, message, MIGRATION_HINT);
  }
  const isConverted = (name: string): boolean =>
    transaction.plan.state.variables.some(({ to, migrates }) => migrates && to.name === name);
  for (const [name, { title, place }] of replaced(context).filter(([name]) => !isConverted(name))) {
    const message = `variable \`${name}\` keeps the object that the running program gave it, although ${title} now starts it with other contents`;
    transaction.report('kept-live-value', 'warning', place, message, 'the new contents apply from the next start');
  }
}
