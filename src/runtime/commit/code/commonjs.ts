// Keeps a CommonJS module's exports the same object when the new version builds them in another way.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { types } from 'node:util';
import { MIGRATION_HINT } from '../../../model/findings/state.js';
import type { ExportsBuilder, ScriptPlan } from '../../../model/plan.js';
import { type LiveModule, registry } from '../../core/modules.js';
import { isObject } from '../../core/values.js';
import { ABSENT, PROTOTYPE } from '../../heap/slots.js';
import { type Baseline, baselineOf, capture, slotsOf } from '../../record/baselines.js';
import { addEntry, cellOf, cellsOf, existingCell } from '../../record/cells.js';
import { StepRecord } from '../../record/records.js';
import type { Services } from '../context.js';
import { holdsLaterData } from '../merge/later-data.js';
import type { Transaction } from '../transaction.js';

/**
 * Records the first values of `exports`, `module` and the like. Tracing sees only what start-up code assigns to them.
 */
function noteGivenVariables(transaction: Transaction, { top, commonjs, thisValue, file }: LiveModule): void {
  const given: Record<string, () => unknown> = {
    exports: () => thisValue,
    module: () => commonjs,
    require: () => createRequire(file.path),
    __filename: () => file.path,
    __dirname: () => dirname(file.path),
  };
  for (const [name, value] of Object.entries(given)) {
    const cell = existingCell(top, name);
    if (cell?.initial === ABSENT) transaction.journal.set(cell, 'initial', value());
  }
}

function setGiven(
  { transaction, cellViews }: Services<'transaction' | 'cellViews'>,
  module: LiveModule,
  holder: object,
  given: object,
): void {
  cellViews.setInitial(holder, 'exports', given);
  cellViews.setInitial(module.top, 'exports', given);
  transaction.journal.set(module, 'thisValue', given);
}

/** Rewrites start-up's records as if the live exports object were the empty `exports` that Node gave the module. */
function makeGiven(
  context: Services<'transaction' | 'cellViews'>,
  module: LiveModule,
  exports: object,
  baseline: Baseline,
): void {
  const { transaction, cellViews } = context;
  for (const key of baseline.slots?.keys() ?? []) if (key !== PROTOTYPE) cellViews.setInitial(exports, key, ABSENT);
  transaction.journal.set(baseline, 'slots', new Map([[PROTOTYPE, Object.prototype]]));
  transaction.journal.set(baseline, 'owner', module.run.early);
}

/** Rewrites the records as if the step had built the object, so that what the step builds now is merged into it. */
function giveToStep(
  context: Services<'transaction' | 'cellViews'>,
  module: LiveModule,
  commonjs: NodeJS.Module,
  builder: Exclude<ExportsBuilder, 'given'>,
): StepRecord {
  const { journal } = context.transaction;
  const { run, top } = module;
  const known = run.records.get(builder.step) ?? run.removedSteps.get(builder.step);
  const record = known ?? new StepRecord(run, run.records.size);
  if (!known) journal.set(run, 'removedSteps', new Map(run.removedSteps).set(builder.step, record));
  const cell = builder.variable === undefined ? cellOf(commonjs, 'exports') : cellOf(top, builder.variable);
  context.cellViews.edit(cell);
  addEntry(cell, { record, before: ABSENT, after: commonjs.exports }, true);
  journal.add(record.trace.cells, cell);
  return record;
}

/** Makes `builder` count as the creator of the live exports object, so that importers keep that object. */
function passOn(
  context: Services<'transaction' | 'cellViews'>,
  module: LiveModule,
  holder: NodeJS.Module,
  builder: ExportsBuilder,
): void {
  const exports: object = holder.exports;
  const baseline = baselineOf(exports);
  if (!baseline?.slots || Reflect.getPrototypeOf(exports) !== Object.prototype || !Object.isExtensible(exports)) return;
  if (builder === 'given') {
    makeGiven(context, module, exports, baseline);
    return setGiven(context, module, holder, exports);
  }
  if (exports === module.thisValue) {
    const spare = {};
    capture([spare], module.run.early);
    setGiven(context, module, holder, spare);
  }
  context.transaction.journal.set(baseline, 'owner', giveToStep(context, module, holder, builder));
}

/** The exports and the objects directly in them. */
function exportedBy({ exports }: NodeJS.Module): unknown[] {
  const slots = isObject(exports) && !types.isProxy(exports) ? slotsOf(exports) : undefined;
  return [exports, ...(slots?.values() ?? [])];
}

function checkDropped(transaction: Transaction, module: LiveModule, dropped: unknown[]): void {
  const variables = new Set(cellsOf(module.top).flatMap((cell) => (cell.key === 'exports' ? [] : [cell.last()])));
  const isLost = (value: unknown): boolean =>
    isObject(value) && baselineOf(value)?.owner.run === module.run && !variables.has(value) && holdsLaterData(value);
  if (!dropped.some(isLost)) return;
  const { name, project } = module.file;
  const message = `${name} now builds its exports in another way, and the old ones hold data from the running program`;
  transaction.report(
    'would-lose-data',
    project ? 'error' : 'warning',
    { file: name, line: 1 },
    message,
    MIGRATION_HINT,
  );
}

/** Call it once the module is staged. Returns a check that no data is lost, to be run after `closeCells`. */
export function stageCommonjs(
  context: Services<'transaction' | 'cellViews'>,
  { id, exportsChange }: ScriptPlan,
): () => void {
  const module = registry.modules.get(id);
  const holder = module?.commonjs;
  if (module && holder) noteGivenVariables(context.transaction, module);
  if (!module || !holder || !exportsChange || context.cellViews.isWrittenLater(cellOf(holder, 'exports')))
    return () => {};
  const { name, project } = module.file;
  const before = exportedBy(holder);
  context.cellViews.cause = { title: `the exports of ${name}`, place: { file: name, line: 1 }, project };
  if (exportsChange.builder) passOn(context, module, holder, exportsChange.builder);
  return () => {
    const after = new Set(exportedBy(holder));
    checkDropped(
      context.transaction,
      module,
      before.filter((value) => !after.has(value)),
    );
  };
}
