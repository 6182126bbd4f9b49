// Changes to whole modules: dropping one, importing it again, moving it, and updating a JSON file.
import { dirname } from 'node:path';
import type { Place } from '../../../model/findings/finding.js';
import type { JsonPlan } from '../../../model/plan.js';
import { type LiveModule, registry } from '../../core/modules.js';
import { baselineOf, capture } from '../../record/baselines.js';
import { addEntry, cellsOf } from '../../record/cells.js';
import { recordsWithin } from '../../record/records.js';
import type { Services } from '../context.js';
import { Matcher } from '../merge/matcher.js';
import { checkReplaced } from '../merge/merge.js';
import { rebaseJson } from '../merge/saved-json.js';
import { Substitution } from '../merge/substitute.js';
import type { CellViews } from '../replay/cell-views.js';
import { droppedVariable } from '../replay/dropped-variables.js';
import { isOver } from '../effects/effect-log.js';
import { obstacleIn, PreviousTrace } from '../replay/previous-trace.js';

function placeOf({ file }: LiveModule): Place {
  return { file: file.name, line: 1 };
}

/**
 * Undoes what the module's start-up did to the rest of the program. Its own state stays, in case a later version
 * imports it again.
 */
export function dropModule(
  { transaction, cellViews, effects }: Services<'transaction' | 'cellViews' | 'effects'>,
  module: LiveModule,
): void {
  const { journal } = transaction;
  const { name, project } = module.file;
  const records = recordsWithin([module.run]);
  for (const record of records) journal.add(transaction.gone, record);
  const obstacle = obstacleIn(module.run.early.trace, [module.run], transaction.isGone);
  if (obstacle) {
    const message = `nothing imports ${name} any more, and what it did cannot be taken back: it ${obstacle}`;
    const hint = 'use `--strategy handover`, or leave its effect in place with `--accept no-undo`';
    transaction.report('no-undo', project ? 'error' : 'warning', placeOf(module), message, hint);
  }
  cellViews.cause = { title: `dropping ${name}`, place: placeOf(module), project };
  const entries = records.flatMap(({ trace }) =>
    [...trace.cells].flatMap((cell) => cell.history.map((entry) => ({ cell, entry }))),
  );
  for (const { key, history } of project ? cellsOf(module.top) : []) {
    const { record } = history[0] ?? {};
    const isMigrated = transaction.plan.state.variables.some(
      ({ from }) => from.module === module.id && from.name === key,
    );
    if (record && !isMigrated) transaction.dropped.push(droppedVariable(record, String(key)));
  }
  const past = new PreviousTrace(cellViews);
  past.addRuns([module.run]);
  const undone = past.effects.filter(({ adapter, receiver }) => !adapter.list || !past.owns(receiver));
  for (const effect of undone) effects.followChain(effect, { owns: (object) => past.owns(object), isRemoved: true });
  for (const effect of undone)
    if (transaction.outside !== 'forbidden' || effect.adapter.undoes !== 'first') effects.takeBack(effect);
  const withdrawn = entries.filter(({ cell, entry }) => !cell.history.includes(entry));
  if (!module.lineage) journal.set(module, 'lineage', transaction.plan.partingLineages[module.id]);
  journal.set(module, 'dormant', { effects: undone.filter((effect) => !isOver(effect)), writes: withdrawn });
}

export function reviveModule(
  { transaction, cellViews, effects }: Services<'transaction' | 'cellViews' | 'effects'>,
  module: LiveModule,
  undone: NonNullable<LiveModule['dormant']>,
): void {
  const { name, project } = module.file;
  cellViews.cause = { title: `importing ${name}`, place: placeOf(module), project };
  for (const { cell, entry } of undone.writes) {
    cellViews.edit(cell);
    addEntry(cell, entry, true);
  }
  for (const effect of undone.effects)
    if (transaction.outside !== 'forbidden' || effect.adapter.undoes !== 'first') effects.revive(effect);
  transaction.journal.set(module, 'dormant', undefined);
  transaction.journal.set(module, 'movedTo', undefined);
}

/** Updates `__filename` and `__dirname` of a CommonJS module whose file has moved. */
export function moveModule(cellViews: CellViews, module: LiveModule, path: string): void {
  cellViews.cause = { title: `the place of ${module.file.name}`, place: placeOf(module), project: false };
  cellViews.setInitial(module.top, '__filename', path);
  cellViews.setInitial(module.top, '__dirname', dirname(path));
}

/** Merges a JSON file's new value into the live one. Returns a check for lost data, to be run after `closeCells`. */
export function updateJson(
  { transaction, cellViews }: Services<'transaction' | 'cellViews'>,
  plan: JsonPlan,
): () => void {
  const { id, script, place, project } = plan;
  const { early } = registry.json.get(id)!;
  const module = registry.loader.commonjs(id)!;
  const cause = (cellViews.cause = { title: place.file, place, project });
  const fresh: unknown = JSON.parse(registry.loader.read(script));
  rebaseJson(transaction, plan, early, fresh);
  const matcher = new Matcher({
    owns: (object) => baselineOf(object)?.owner === early,
    isUnfit: () => false,
    isClaimed: () => false,
    keepsOpaque: false,
  });
  matcher.match(module.exports, fresh);
  const substitution = new Substitution(matcher, transaction.journal);
  substitution.merge(cellViews);
  const value = substitution.settle(fresh);
  if (value !== module.exports) cellViews.setInitial(module, 'exports', value);

  capture([value, ...substitution.mergedValues()], early);
  return () => checkReplaced(transaction, matcher, cause);
}
