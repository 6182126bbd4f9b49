// Keeps a CommonJS module's exports the same object when the new version builds them in another way.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { types } from 'node:util';
import type { ExportsBuilder, ScriptPlan } from '../../../model/plan.js';
import { MIGRATION_HINT } from '../../../model/findings/state.js';
import { type LiveModule, registry } from '../../core/modules.js';
import { addEntry, cellOf, cellsOf, existingCell } from '../../record/cells.js';
import { capture, type Image, imageOf, slotsOf } from '../../record/baselines.js';
import { StepRecord } from '../../record/records.js';
import { ABSENT, PROTOTYPE } from '../../heap/slots.js';
import { isObject } from '../../core/values.js';
import type { Workshop } from '../replay/execution.js';
import { holdsLaterData } from '../merge/merge.js';

/** Tracing sees only what start-up code assigns to the variables that Node gives a module, and not their first values. */
function noteGivenVariables({ transaction }: Workshop, { top, commonjs, thisValue, file }: LiveModule): void {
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

function setGiven({ transaction, ledger }: Workshop, module: LiveModule, holder: object, given: object): void {
  ledger.setInitial(holder, 'exports', given);
  ledger.setInitial(module.top, 'exports', given);
  transaction.journal.set(module, 'thisValue', given);
}

/** The object now counts as having been empty when the module began. */
function makeGiven(shop: Workshop, module: LiveModule, exports: object, image: Image): void {
  const { transaction, ledger } = shop;
  for (const key of image.slots?.keys() ?? []) if (key !== PROTOTYPE) ledger.setInitial(exports, key, ABSENT);
  transaction.journal.set(image, 'slots', new Map([[PROTOTYPE, Object.prototype]]));
  transaction.journal.set(image, 'owner', module.run.early);
}

/** The step now counts as having built the object before, so what it builds is merged into that. */
function giveToStep(shop: Workshop, module: LiveModule, builder: Exclude<ExportsBuilder, 'given'>): StepRecord {
  const { journal } = shop.transaction;
  const { run, top, commonjs } = module;
  const known = run.records.get(builder.step) ?? run.shelf.get(builder.step);
  const record = known ?? new StepRecord(run, run.records.size);
  if (!known) journal.set(run, 'shelf', new Map(run.shelf).set(builder.step, record));
  const cell = builder.variable === undefined ? cellOf(commonjs as object, 'exports') : cellOf(top, builder.variable);
  shop.ledger.edit(cell);
  addEntry(cell, { record, before: ABSENT, after: commonjs?.exports }, true);
  journal.add(record.deeds.cells, cell);
  return record;
}

function passOn(shop: Workshop, module: LiveModule, holder: NodeJS.Module, builder: ExportsBuilder): void {
  const exports = holder.exports as object;
  const image = imageOf(exports);
  if (!image?.slots || Reflect.getPrototypeOf(exports) !== Object.prototype || !Object.isExtensible(exports)) return;
  if (builder === 'given') {
    makeGiven(shop, module, exports, image);
    return setGiven(shop, module, holder, exports);
  }
  if (exports === module.thisValue) {
    const spare = {};
    capture([spare], module.run.early);
    setGiven(shop, module, holder, spare);
  }
  shop.transaction.journal.set(image, 'owner', giveToStep(shop, module, builder));
}

/** The exports and the objects directly in them. */
function exportedBy({ exports }: NodeJS.Module): unknown[] {
  const slots = isObject(exports) && !types.isProxy(exports) ? slotsOf(exports) : undefined;
  return [exports, ...(slots?.values() ?? [])];
}

function checkDropped({ transaction }: Workshop, module: LiveModule, dropped: unknown[]): void {
  const variables = new Set(cellsOf(module.top).flatMap((cell) => (cell.key === 'exports' ? [] : [cell.last()])));
  const isLost = (value: unknown): boolean =>
    isObject(value) && imageOf(value)?.owner.run === module.run && !variables.has(value) && holdsLaterData(value);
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

/** Call it once the module is staged. It returns the check that no data is lost, for when the cells are closed. */
export function stageCommonjs(shop: Workshop, { id, exportsChange }: ScriptPlan): () => void {
  const module = registry.modules.get(id);
  const holder = module?.commonjs;
  if (module && holder) noteGivenVariables(shop, module);
  if (!module || !holder || !exportsChange || shop.ledger.isWrittenLater(cellOf(holder, 'exports'))) return () => {};
  const { name, project } = module.file;
  const before = exportedBy(holder);
  shop.ledger.cause = { title: `the exports of ${name}`, place: { file: name, line: 1 }, project };
  if (exportsChange.builder) passOn(shop, module, holder, exportsChange.builder);
  return () => {
    const after = new Set(exportedBy(holder));
    checkDropped(
      shop,
      module,
      before.filter((value) => !after.has(value)),
    );
  };
}
