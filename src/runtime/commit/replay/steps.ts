// Runs one step again or takes it back, and reports when that cannot be done.
import type { StepPlan } from '../../../model/plan.js';
import { MIGRATION_HINT } from '../../../model/findings/state.js';
import { holderIn, RESULT } from '../../record/activation.js';
import { announce } from '../../record/write-barrier.js';
import { cellOf } from '../../record/cells.js';
import { recordsWithin, type Run, type StepRecord } from '../../record/records.js';
import { readSlot } from '../../heap/slots.js';
import type { Callable } from '../../core/values.js';
import { Blocked } from './commit-replay.js';
import { viewpointOf } from './invalidation.js';
import { executeKeepingDraws } from './redraw.js';
import { isOver } from './effect-log.js';
import type { Execution, Job, Workshop } from './execution.js';
import { HeldBack } from './held-back.js';
import type { Cause } from './cell-views.js';
import { checkReplaced, holdsLaterData } from '../merge/merge.js';
import { finalIn, obstacleToRepeating, obstacleIn, Past } from './previous-trace.js';
import { Compiled } from '../code/pieces.js';
import type { Reader } from './reads.js';
import { BY_CHANCE, type Replayer } from './replayer.js';
import { Tangled } from '../merge/substitute.js';
import { Refused } from '../transaction.js';
import { HANDOVER_HINT } from '../../../model/findings/finding.js';

const LEFT_TO_A_PROMISE = 'leaves work to a promise';

export function causeOf({ title, place }: StepPlan, { module }: Run): Cause {
  return { title, place, project: module!.file.project };
}

function howChanged({ dirt }: Job): string {
  return dirt.cause.title ? `depends on ${dirt.cause.title}, which changed` : 'changed';
}

export class StepRunner {
  /** Checks that wait until every cell is closed. */
  readonly checks: (() => void)[] = [];
  readonly #shop: Workshop;
  readonly #reader: Reader;
  readonly #replayer: Replayer;
  readonly #held = new HeldBack();

  constructor(shop: Workshop, reader: Reader, replayer: Replayer) {
    this.#shop = shop;
    this.#reader = reader;
    this.#replayer = replayer;
  }

  /** Returns false if the step was left as it was. `args` are for a step that binds parameters. */
  run(job: Job, args: unknown[] = []): boolean {
    const { step, record, dirt, reenterable } = job;
    const { transaction, ledger } = this.#shop;
    const retired = record.deeds.children.filter((run) => run.kind !== 'module' && !reenterable.includes(run));
    const final = dirt.cause.project === false ? undefined : finalIn(record.deeds, retired);
    const obstacle =
      obstacleToRepeating(record.deeds, retired) ?? final ?? (step.deferred ? LEFT_TO_A_PROMISE : undefined);
    if (obstacle && dirt.level !== 'hard') return this.#stale(job, obstacle);
    if (obstacle) this.#noUndo(step, howChanged(job), obstacle);
    if (step.awaits) return this.#cannotAwait(step);
    if (step.defers && transaction.outside !== 'allowed') return this.#heldBack(job, LEFT_TO_A_PROMISE);
    const isEdited = dirt.level === 'hard' && dirt.cause.project !== false;
    if (isEdited) this.#checkDecorators(step, record);
    const mark = transaction.journal.mark();
    const cause = (ledger.cause = {
      ...causeOf(step, record.run),
      ...(dirt.level === 'hard' ? {} : { project: dirt.cause.project ?? true }),
    });
    const prepare = (): unknown[] =>
      step.reads.flatMap((read) => this.#reader.open(read, viewpointOf(record.run), record, true));
    try {
      const execute = (): Execution => this.#replayer.execute(job, prepare, () => this.#evaluate(job, args));
      const { matcher, oldCall } = executeKeepingDraws(transaction, job, execute);
      if (oldCall && dirt.level !== 'hard') throw new Blocked(oldCall);
      if (oldCall) this.#noUndo(step, howChanged(job), oldCall);
      if (isEdited) this.#checkDecorators(step, record);
      if (matcher.replaced.size > 0) this.checks.push(() => checkReplaced(transaction, matcher, cause));
      return true;
    } catch (error) {
      if (error instanceof Refused || transaction.refused) throw new Refused();
      transaction.journal.undoTo(mark);
      return this.#failed(job, error);
    }
  }

  /** Such decorators leave notes, from which a framework has since built its routes, services or tables. */
  #checkDecorators({ decorates, place }: StepPlan, { deeds, run }: StepRecord): void {
    if (!decorates || !run.module!.file.project) return;
    const call = [...deeds.calls.values()].find(({ module: { file } }) => !file.project);
    if (!call) return;
    const message = `the decorators of \`${decorates}\` changed, and ${call.module.file.name} may have read them only at start-up`;
    const hint = 'use `--strategy handover`, or use `--accept stale-start-up` if they are read anew on each use';
    this.#shop.transaction.report('stale-start-up', 'error', place, message, hint);
  }

  /** The value of a step that only computes one. */
  evaluate(step: StepPlan, record: StepRecord): unknown {
    for (const read of step.reads) this.#reader.open(read, viewpointOf(record.run), record, true);
    this.#shop.ledger.view(record);
    return this.#compile(step, record.run)();
  }

  #compile(step: StepPlan, run: Run): Callable {
    const compiled = new Compiled(this.#shop.transaction.staged.get(run.module!)!.unit, step.piece!);
    const missing = compiled.missing(run.scope);
    if (missing) {
      const message = `${step.title} needs \`${missing.name}\`, which nothing has kept`;
      this.#shop.transaction.report('lost-variable', 'error', step.place, message, HANDOVER_HINT);
    }
    let receiver: unknown;
    try {
      receiver = run.receiver?.();
    } catch {
      // A constructor that has not called `super` has no `this` to use.
    }
    return compiled.make(run.scope, receiver) as Callable;
  }

  #evaluate({ step, record: { run } }: Job, args: unknown[]): void {
    const result = this.#compile(step, run)(...args);
    const values = step.kind === 'params' ? (result as object) : step.kind === 'return' ? { [RESULT]: result } : {};
    for (const [name, value] of Object.entries(values)) {
      announce(run.scope!, name);
      run.scope![name] = value;
    }
    if (!step.exits) return;
    const wasLast = run.state === 'left' && [...run.records.values()].at(-1) === run.records.get(step.id);
    if (wasLast || result !== this.#shop.transaction.staged.get(run.module!)!.unit) {
      this.#shop.transaction.report(
        'start-up-unfinished',
        'error',
        step.place,
        `${step.title} decides whether the rest of its function runs, and has changed`,
        HANDOVER_HINT,
      );
    }
  }

  #failed(job: Job, error: unknown): false {
    const { step, dirt } = job;
    const { transaction } = this.#shop;
    const text = error instanceof Error ? `${error.name}: ${error.message}` : String(error);
    if (error instanceof Blocked) return this.#blocked(job, error);
    if (error instanceof Tangled)
      return this.#stale(
        { ...job, dirt: { ...dirt, level: dirt.level === 'faint' ? 'faint' : 'soft' } },
        'builds closures that cannot be joined with the live ones',
      );
    if (dirt.level === 'faint') return false;
    const execution = this.#executionOf(job);
    if (transaction.heldBack && (!execution || this.#held.explains(error, execution))) {
      this.#held.add(step, execution);
      return false;
    }
    if (dirt.level === 'soft' && dirt.cause.project === false)
      return this.#stale(job, `throws ${text} when it runs again`);
    transaction.report(
      'start-up-throws',
      'error',
      step.place,
      `${step.title} throws ${text}`,
      'correct it, then update again',
    );
    return false;
  }

  #blocked(job: Job, { why, message }: Blocked): false {
    if (job.dirt.level !== 'hard' || why === 'impossible') return this.#stale(job, message);
    if (why === 'oldCall') this.#noUndo(job.step, howChanged(job), message);
    return this.#heldBack(job, message);
  }

  #executionOf(job: Job): Execution | undefined {
    return this.#replayer.failed?.job === job ? this.#replayer.failed : undefined;
  }

  #heldBack(job: Job, what: string): false {
    const { step } = job;
    this.#held.add(step, this.#executionOf(job));
    this.#shop.transaction.holdBack(step.place, `${step.title} ${what}`);
    return false;
  }

  #stale({ step, record, dirt }: Job, obstacle: string): false {
    if (dirt.level === 'faint' || dirt.fieldsOnly) return false;
    const { title, place = step.place, project = true } = dirt.cause;
    const isMinor = !project || obstacle === BY_CHANCE || (dirt.inUse && record.deeds.cells.size === 0);
    const message =
      title === undefined && dirt.level === 'hard'
        ? `${step.title} changed, and cannot run again: it ${obstacle}`
        : `${title ?? 'its input'} changed, and ${step.title} (${step.place.file}:${step.place.line}) used it at start-up. That cannot run again: it ${obstacle}`;
    const hint = `${isMinor ? 'what it did stays as it is until the next start' : 'use `--strategy handover`, or keep what it did with `--accept stale-start-up`'}`;
    this.#shop.transaction.report('stale-start-up', isMinor ? 'warning' : 'error', place, message, hint);
    return false;
  }

  #noUndo({ title, place }: StepPlan, how: string, obstacle: string): void {
    const hint =
      'use `--strategy handover`, register an adapter that undoes it, or leave its effect in place with `--accept no-undo`';
    this.#shop.transaction.report(
      'no-undo',
      'error',
      place,
      `${title} ${how}, and what it did cannot be taken back: it ${obstacle}`,
      hint,
    );
  }

  #cannotAwait({ title, place }: StepPlan): false {
    const hint = 'move the waiting into an async function that the statement calls, or use `--strategy handover`';
    this.#shop.transaction.report(
      'start-up-awaits',
      'error',
      place,
      `${title} has to run and uses \`await\`, but an update takes place all at once`,
      hint,
    );
    return false;
  }

  /** Takes back what the step did. Its variables keep their values, for a rollback. */
  remove(step: StepPlan, record: StepRecord): void {
    const { transaction, ledger, effects } = this.#shop;
    const { run, deeds } = record;
    const runs = deeds.children.filter(({ kind }) => kind !== 'module');
    for (const each of [record, ...recordsWithin(runs)]) transaction.journal.add(transaction.gone, each);
    const obstacle =
      obstacleIn(deeds, runs, transaction.isGone) ??
      finalIn(deeds, runs) ??
      (step.deferred ? LEFT_TO_A_PROMISE : undefined);
    if (obstacle) this.#noUndo(step, 'was removed', obstacle);
    this.#checkDecorators(step, record);
    ledger.cause = causeOf(step, run);
    const declared = step.declared.map((name) => cellOf(holderIn(run, name), name));
    if (
      step.renamedTo &&
      !transaction.plan.state.variables.some(
        ({ from, migrates }) => migrates && from.module === run.module!.id && from.name === step.declared[0],
      ) &&
      (ledger.isWrittenLater(declared[0]) || holdsLaterData(readSlot(declared[0].holder, declared[0].key)))
    ) {
      const message = `\`${step.declared[0]}\` holds data and was removed, while \`${step.renamedTo}\` was added and looks the same`;
      transaction.report(
        'probable-rename',
        'error',
        step.place,
        message,
        `${MIGRATION_HINT}. Or drop it with \`--accept probable-rename\``,
      );
    }
    const past = new Past(ledger, (cell) => declared.includes(cell));
    past.add([record, ...recordsWithin(runs)].map((each) => [each, each.deeds]));
    for (const fn of past.functions) transaction.journal.add(transaction.discarded, fn);
    const undone = past.effects.filter(({ adapter, receiver }) => !adapter.list || !past.owns(receiver as object));
    if (transaction.outside === 'forbidden' && undone.some(({ adapter }) => adapter.undoes === 'first')) return;
    for (const effect of undone) effects.takeBack(effect);
    for (const each of past.records)
      transaction.journal.set(
        each.deeds,
        'effects',
        each.deeds.effects.filter((effect) => !undone.includes(effect) || isOver(effect)),
      );
  }
}
