// Takes a declaration that has been renamed or moved to its new variable. A variable's step goes along with its whole
// record, so the new declaration counts as an edit of the old one, and is merged with the live objects.
import type { DeclarationAddress, MovePlan, StepPlan } from '../../../model/plan.js';
import { type LiveModule, registry } from '../../core/modules.js';
import { isSameSite, originOfFunction } from '../../core/probe.js';
import { type Callable, isCallable, type NamedValues, type SlotKey, type SlotState } from '../../core/values.js';
import { ABSENT, readSlot, writeSlot } from '../../heap/slots.js';
import { holderIn } from '../../record/activation.js';
import type { Cell } from '../../record/cell-history.js';
import { cellOf } from '../../record/cells.js';
import { allRecords, type CodeRecord, type CodeRun, isCodeRun, type StartUpRun } from '../../record/records.js';
import { FLAG } from '../../record/tracer.js';
import { resembles } from '../merge/similarity.js';
import type { Transaction } from '../transaction.js';
import type { CellViews } from './cell-views.js';
import { obstacleIn } from './previous-trace.js';
import { causeOf } from './steps.js';

/** A declaration that has left its old run, and has yet to arrive in the new one. */
interface Departure {
  plan: MovePlan;
  run: CodeRun;
  /** Undefined for a function, which is made anew and then replaced by the live one. */
  record: CodeRecord | undefined;
  /** What the step gave the variable, what start-up left in it, and what it holds now. */
  declared: SlotState;
  base: SlotState;
  live: SlotState;
}

function runsOf({ module: id, site }: DeclarationAddress): CodeRun[] {
  const module = registry.modules.get(id);
  if (!module || site === 0) return module ? [module.run] : [];
  const runs = new Set(allRecords(registry.modules.values()).map(({ run }) => run));
  return [...runs].filter(isCodeRun).filter((run) => run.module === module && run.site === site);
}

function staysInItsRun({ from, to }: MovePlan): boolean {
  return from.module === to.module && from.site === to.site;
}

export class Moves {
  /** The declarations that have not arrived. */
  readonly pending = new Set<Departure>();
  readonly #transaction: Transaction;
  readonly #cellViews: CellViews;

  constructor(transaction: Transaction, cellViews: CellViews) {
    this.#transaction = transaction;
    this.#cellViews = cellViews;
  }

  /** Takes the steps out of their old runs. Call it before any step or module is undone. */
  depart(): void {
    for (const plan of this.#transaction.plan.moves) {
      const runs = runsOf(plan.from);
      if (runs.length === 1 || staysInItsRun(plan)) for (const run of runs) this.#leave(plan, run);
    }
  }

  #leave(plan: MovePlan, run: CodeRun): void {
    const { journal } = this.#transaction;
    const { name, step } = plan.from;
    const cell = cellOf(holderIn(run, name), name);
    const live = readSlot(cell.holder, name);
    const record = plan.isFunction ? undefined : run.records.get(step);
    const declared = cell.history.find((entry) => entry.record === record)?.after;
    if (plan.isFunction ? typeof live !== 'function' : !record) return;
    this.pending.add({ plan, run, record, declared, base: cell.last(), live });
    if (!record) return;
    journal.set(run, 'records', new Map([...run.records].filter(([id]) => id !== step)));
    this.#cellViews.cause = {
      title: `\`${name}\``,
      place: { file: run.module.file.name, line: 1 },
      project: run.module.file.project,
    };
    this.#cellViews.setInitial(cell.holder, name, live);
    cell.history = [];
    if (record.trace.cells.delete(cell)) journal.onUndo(() => record.trace.cells.add(cell));
  }

  #boundFor(run: StartUpRun, test: (to: DeclarationAddress) => boolean): Departure | undefined {
    const isHere = ({ plan, run: from }: Departure): boolean =>
      staysInItsRun(plan) ? from === run : plan.to.module === run.module?.id && plan.to.site === run.site;
    return [...this.pending].find((each) => isHere(each) && test(each.plan.to));
  }

  #settle(departure: Departure): void {
    this.pending.delete(departure);
    this.#transaction.journal.onUndo(() => this.pending.add(departure));
  }

  /** Puts the record in the run, and returns the variable's new cell. */
  #attach(departure: Departure, record: CodeRecord, run: CodeRun): Cell {
    const { journal } = this.#transaction;
    const { name } = departure.plan.to;
    const cell = cellOf(holderIn(run, name), name);
    this.#settle(departure);
    journal.set<{ run: CodeRun }, 'run'>(record, 'run', run);
    journal.add(record.trace.cells, cell);
    return cell;
  }

  /** The record that the step continues, if its declaration has come from elsewhere. The step then has to run. */
  arrive(run: CodeRun, step: StepPlan): CodeRecord | undefined {
    const departure = this.#boundFor(run, (to) => to.step === step.id);
    if (!departure?.record) return undefined;
    const { record, declared, base, live } = departure;
    const cell = this.#attach(departure, record, run);
    this.#cellViews.cause = causeOf(step, run);
    this.#cellViews.reset(cell, { history: [{ record, before: ABSENT, after: declared }], base, live });
    return record;
  }

  /**
   * The same for a step of a new CommonJS module, which Node has just run. Its result is thrown away, so it must have
   * built the same as the old step and done nothing else. Returns whether the old record has taken its place.
   */
  replace(fresh: CodeRecord, values: NamedValues): boolean {
    const { run, trace } = fresh;
    const departure = this.#boundFor(run, (to) => run.records.get(to.step) === fresh);
    if (!departure?.record) return false;
    const { record, declared, live, plan } = departure;
    const isAlike = resembles(declared, values[plan.to.name]) || (trace.isRandom && record.trace.isRandom);
    if (!isAlike || trace.effects.length > 0 || obstacleIn(trace, trace.children, () => false)) return false;
    const cell = this.#attach(departure, record, run);
    for (const key of ['rank', 'formerRank'] as const) this.#transaction.journal.set(record, key, fresh.rank);
    run.records.set(plan.to.step, record);
    cell.initial = ABSENT;
    cell.history = [{ record, before: ABSENT, after: declared }];
    return writeSlot(cell.holder, cell.key, live);
  }

  /** The live function to store in place of `fresh`, if it has come from elsewhere. It then runs the code of `fresh`. */
  functionFor(run: StartUpRun, name: SlotKey, fresh: unknown): unknown {
    const departure = isCallable(fresh) ? this.#boundFor(run, (to) => to.name === name) : undefined;
    if (!departure?.plan.isFunction || !isCallable(departure.live) || !isCallable(fresh)) return undefined;
    this.#settle(departure);
    const { units = [], site = 0 } = originOfFunction(departure.live) ?? {};
    if (!isSameSite(departure.live, fresh)) for (const { module } of units) this.#forward(module, site, fresh);
    return departure.live;
  }

  #forward(module: LiveModule, site: number, target: Callable): void {
    const { journal } = this.#transaction;
    journal.set(module, 'movedTo', new Map(module.movedTo).set(site, target));
    for (const { flags } of module.units) if (site < flags.length) journal.set(flags, site, FLAG.forward);
  }
}
