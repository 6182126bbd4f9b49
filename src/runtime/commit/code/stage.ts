// Puts a module's new code in place: its functions, variables, imports and private names.
import { runInThisContext } from 'node:vm';
import { TEMPORARY } from '../../../model/emitted-names.js';
import type { ClassPlan, ScriptPlan } from '../../../model/plan.js';
import type { ModuleFile } from '../../../model/program.js';
import type { LiveClass } from '../../core/classes.js';
import { permitted } from '../../core/evaluation.js';
import { feedFacades, valueOf } from '../../core/export-sources.js';
import { see } from '../../core/lazy.js';
import { LiveModule, registry } from '../../core/modules.js';
import type { Unit } from '../../core/unit.js';
import { type Constructor, isObject, type SlotState } from '../../core/values.js';
import { ABSENT, readSlot } from '../../heap/slots.js';
import { claim } from '../../record/baselines.js';
import type { Cell } from '../../record/cell-history.js';
import { existingCell } from '../../record/cells.js';
import { peek } from '../../record/peek.js';
import { roots, StartUpRun } from '../../record/records.js';
import { FLAG } from '../../record/tracer.js';
import { UnitApi } from '../../unit-api.js';
import type { FormerValue, Transaction } from '../transaction.js';
import { CompiledPiece, stageLocals } from './pieces.js';
import { FunctionVersion } from './versions.js';

export function formerOf({ top }: LiveModule, name: string): FormerValue {
  const value = readSlot(top, name);
  if (!isObject(value) || peek(value, Symbol.toStringTag) !== 'Module') return { value, members: undefined };
  return { value, members: new Map(Object.getOwnPropertyNames(value).map((member) => [member, peek(value, member)])) };
}

/**
 * Installs a module's new code. If it was dormant, `importsWhenDropped` has its imports' values when it was dropped.
 */
export function stageModule(
  transaction: Transaction,
  plan: ScriptPlan,
  file: ModuleFile,
  importsWhenDropped: Map<string, FormerValue> | undefined,
): void {
  const { journal } = transaction;
  const module = plan.created ? createModule(transaction, file) : registry.modules.get(plan.id)!;
  const earlier = [...module.units];

  const formerValues = new Map(
    plan.rebound.map((name) => [name, importsWhenDropped?.get(name) ?? formerOf(module, name)]),
  );
  noteDisplaced(module, plan);
  for (const key of ['lineage', 'spans', 'imports', 'exports'] as const) journal.set(module, key, plan[key]);
  journal.set(module, 'file', file);
  const unit = new UnitApi(module, plan.tag, plan.lineage.nextId);
  journal.onUndo(() => module.units.pop());
  if (plan.created) beginRun(transaction, module, plan.after);
  transaction.staged.set(module, { plan, unit, formerValues });
  stageNames(transaction, module, plan);
  const versions = plan.functions.map((fn) => [fn.site, new FunctionVersion(unit, fn)] as const);
  journal.set(module, 'versions', new Map([...module.versions, ...versions]));
  stageLocals(unit, plan.locals, journal);
  const isElsewhere = ([site]: [number, unknown]): boolean => !plan.functions.some((fn) => fn.site === site);
  if (module.movedTo) journal.set(module, 'movedTo', new Map([...module.movedTo].filter(isElsewhere)));
  for (const { site, added } of plan.functions) {
    for (const { flags } of added ? [] : earlier) if (site < flags.length) journal.set(flags, site, FLAG.forward);
  }
  for (const added of plan.classes) {
    for (const liveClass of classesOf(module))
      if (liveClass.site === added.site) addPrivates(transaction, unit, liveClass, added);
  }
}

export function classesOf(module: LiveModule): LiveClass[] {
  return [...module.classes].flatMap((held) => held.deref() ?? []);
}

/** Creates an added ES module. Node cannot load one during a commit, so all its variables live on its scope object. */
function createModule({ journal }: Transaction, file: ModuleFile): LiveModule {
  const module = new LiveModule(file, (code) => runInThisContext(code));
  registry.modules.set(file.id, module);
  journal.onUndo(() => registry.modules.delete(file.id));
  return module;
}

function beginRun({ journal }: Transaction, module: LiveModule, after: string | undefined): void {
  let previous: StartUpRun | undefined = registry.modules.get(after ?? '')?.run;
  while (previous?.parent) previous = previous.parent.run;
  const run = new StartUpRun({
    kind: 'module',
    module,
    site: 0,
    scope: undefined,
    parent: undefined,
    receiver: undefined,
  });
  const index = module.file.transient ? roots.length - 1 : roots.findIndex((each) => each === previous) + 1;
  roots.pop();
  roots.splice(index, 0, run);
  journal.onUndo(() => roots.splice(roots.indexOf(run), 1));
  const low = roots[index - 1]?.rank ?? 0;
  run.rank = (low + (roots[index + 1]?.rank ?? low + 1)) / 2;
  run.state = 'finished';
  module.run = run;
  claim(module.top, run.early);
}

/** The last values of variables that an import of the same name has replaced. A rollback restores them. */
const displaced = new WeakMap<Cell, SlotState>();

function noteDisplaced({ top, imports }: LiveModule, plan: ScriptPlan): void {
  for (const name of Object.keys(plan.imports)) {
    const cell = !Object.hasOwn(imports, name) && existingCell(top, name);
    if (cell) displaced.set(cell, readSlot(top, name));
  }
}

function stageNames({ journal }: Transaction, module: LiveModule, plan: ScriptPlan): void {
  for (const [name, lexical] of Object.entries(plan.variables)) {
    const cell = existingCell(module.top, name);
    const first = cell && displaced.has(cell) ? displaced.get(cell) : lexical ? ABSENT : undefined;
    journal.define(module.top, name, variable(name, first, Object.keys(plan.exports).length > 0));
  }
  for (const [name, origin] of Object.entries(plan.imports)) {
    if (!Object.hasOwn(plan.lineage.imports, name))
      journal.define(module.top, name, { get: () => valueOf(origin), set: undefined });
  }
}

function variable(name: string, first: unknown, mayBeExported: boolean): PropertyDescriptor {
  let value = first;
  return {
    get(): unknown {
      if (value === ABSENT) throw new ReferenceError(`Cannot access '${name}' before initialization`);
      return value;
    },
    set(next: unknown): void {
      value = next;
      if (mayBeExported) feedFacades();
    },
  };
}

interface Layer extends Constructor {
  has(object: object): boolean;
  evaluate(code: string): unknown;
}

/**
 * Adds private names to a live class. They belong to a helper class, whose parent constructor returns its argument, so
 * that `new` adds them to an existing object.
 */
function addPrivates(
  { journal }: Transaction,
  unit: Unit,
  liveClass: LiveClass,
  { privates, head, tail, needs }: ClassPlan,
): void {
  const { scope, value } = liveClass;
  const added = privates.filter(({ key }) => !liveClass.keys.includes(key));
  if (added.length === 0) return;
  const belongs = (object: unknown): object is object =>
    object === value || (isObject(object) && Object.prototype.isPrototypeOf.call(value.prototype, object));
  const ready = (object: unknown): unknown =>
    see(!isObject(object) || layer.has(object) || !belongs(object) ? object : new layer(object));
  for (const { key } of added) journal.define(scope, key, { value: ready, writable: true });
  const members = `${added.map(({ code }) => code).join('\n')}static has(o){return ${added[0].name} in o}static evaluate=${TEMPORARY}=>eval(${TEMPORARY})`;
  const code = `${head}class extends class extends null{constructor(o){return o}}{${members}}${tail}`;
  const layer = new CompiledPiece(unit, { code, needs, home: 'instance', segments: [] }).make(scope) as Layer;
  Object.setPrototypeOf(layer.prototype, liveClass.home('instance'));
  const names = new Set(added.map(({ name }) => name));
  const kept = liveClass.keys.filter((key) => !names.has(key.slice(0, key.indexOf(':'))));
  journal.set(liveClass, 'keys', [...kept, ...added.map(({ key }) => key)]);
  journal.set(liveClass, 'evaluate', permitted(layer.evaluate));
  journal.set(liveClass, 'privateFields', new Map());
}
