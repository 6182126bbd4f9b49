// Runs one step again or undoes it, and reports when that cannot be done.
import { HANDOVER_HINT } from '../../../model/findings/finding.js';
import { MIGRATION_HINT } from '../../../model/findings/state.js';
import type { StepPlan } from '../../../model/plan.js';
import { registry } from '../../core/modules.js';
import type { Unit } from '../../core/unit.js';
import type { Callable } from '../../core/values.js';
import { ABSENT } from '../../heap/slots.js';
import { holderIn, RESULT } from '../../record/activation.js';
import { cellOf } from '../../record/cells.js';
import { type CodeRecord, type CodeRun, recordsWithin, type StepTrace } from '../../record/records.js';
import { announce } from '../../record/write-barrier.js';
import { CompiledPiece } from '../code/pieces.js';
import type { Services } from '../context.js';
import { checkReplaced } from '../merge/merge.js';
import { checkParallelLists } from '../merge/parallel-lists.js';
import { UnmergeableClosures } from '../merge/substitute.js';
import { Refused } from '../transaction.js';
import type { ChangeCause } from './cell-views.js';
import { Blocked } from './commit-replay.js';
import { drawsIn, droppedDraws, droppedLocals, droppedVariable, type FreshDraw } from './dropped-variables.js';
import { isOver } from '../effects/effect-log.js';
import type { Execution, StepJob } from './execution.js';
import { HeldBack } from './held-back.js';
import { type Invalidation, viewpointOf } from './invalidation.js';
import { checkSkippedSeed, harmToLaterRows } from './later-rows.js';
import { finalIn, obstacleIn, obstacleToRepeating, PreviousTrace } from './previous-trace.js';
import type { ReadFollower } from './reads.js';
import { executeKeepingDraws } from './redraw.js';
import { type Replayer, TOO_MANY_DRAWS } from './replayer.js';
import { BUILT_ON, isBuiltOn, isBuiltOnInPackage } from './interference.js';
import { executeKeepingRuns } from './run-claims.js';

const LEFT_TO_A_PROMISE = 'leaves work to a promise';

export function causeOf({ title, place }: StepPlan, { module }: CodeRun): ChangeCause {
  return { title, place, project: module.file.project };
}

function howChanged({ invalidation }: StepJob): string {
  return invalidation.cause.title ? `depends on ${invalidation.cause.title}, which changed` : 'changed';
}

/** A parser's error quotes its input, which may be a secret from a file, so the quotation is left out. */
function textOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return `${error.name}: ${error instanceof SyntaxError ? error.message.replace(/".*"/s, '"…"') : error.message}`;
}

export class StepRunner {
  /** Checks that wait until `closeCells` has given every cell its final value. */
  readonly checks: (() => void)[] = [];
  readonly #context: Services<'transaction' | 'cellViews' | 'effects'>;
  readonly #reader: ReadFollower;
  readonly #replayer: Replayer;
  readonly #held = new HeldBack();

  constructor(context: Services<'transaction' | 'cellViews' | 'effects'>, reader: ReadFollower, replayer: Replayer) {
    this.#context = context;
    this.#reader = reader;
    this.#replayer = replayer;
  }

  /** Returns false if the step was left as it was. `args` are for a step that binds parameters. */
  run(job: StepJob, args: unknown[] = []): boolean {
    const { step, record, invalidation, reenterable } = job;
    const { transaction } = this.#context;
    const retired = record.trace.children.filter(
      (run) => run.kind !== 'module' && !reenterable.some((each) => each === run),
    );
    const final = invalidation.cause.project === false ? undefined : finalIn(record.trace, retired);
    const obstacle =
      obstacleToRepeating(record.trace, retired) ?? final ?? (step.deferred ? LEFT_TO_A_PROMISE : undefined);
    if (obstacle && invalidation.level !== 'rerun') return this.#stale(job, obstacle);
    if (obstacle) this.#noUndo(step, howChanged(job), obstacle);
    if (step.awaits) return this.#cannotAwait(step);
    if (step.defers && transaction.outside !== 'allowed') return this.#heldBack(job, LEFT_TO_A_PROMISE);
    return this.#execute(job, args);
  }

  /** Executes the step, and undoes its work if it throws or is stopped. */
  #execute(job: StepJob, args: unknown[]): boolean {
    const { step, record, invalidation } = job;
    const { transaction, cellViews } = this.#context;
    const isEdited = invalidation.level === 'rerun' && invalidation.cause.project !== false;
    if (isEdited) this.#checkFramework(step, record);
    if (isEdited) this.#checkDecorators(step, record);
    const mark = transaction.journal.mark();
    const cause = (cellViews.cause = {
      ...causeOf(step, record.run),
      ...(invalidation.level === 'rerun' ? {} : { project: invalidation.cause.project ?? true }),
    });
    const drawsBefore = this.freshDraws.size;
    let inputs: unknown[] = [];
    const prepare = (): unknown[] =>
      (inputs = step.reads.flatMap((read) => this.#reader.open(read, viewpointOf(record.run), record, true)));
    try {
      const execute = (): Execution => this.#replayer.execute(job, prepare, () => this.#evaluate(job, args));
      const execution = executeKeepingRuns(transaction, (newCalls) => {
        job.newCalls = newCalls;
        return executeKeepingDraws(transaction, job, execute);
      });
      const { matcher, oldCall } = execution;
      if (isBuiltOn(execution, cellViews)) throw new Blocked(BUILT_ON, 'impossible');
      const harm = harmToLaterRows(execution, this.#context);
      if (harm) throw new Blocked(harm, 'impossible');
      if (oldCall && invalidation.level !== 'rerun') throw new Blocked(oldCall);
      if (oldCall) this.#noUndo(step, howChanged(job), oldCall);
      if (isEdited) this.#checkFramework(step, record);
      if (isEdited) this.#checkDecorators(step, record);
      this.#noteLostDraws(execution);
      if (this.freshDraws.size > drawsBefore) this.#warnOfNewDraws(execution);
      const retired = [...execution.past.records].filter(({ run }) => run !== record.run);
      transaction.dropped.push(...droppedLocals(retired, cellViews, (scope) => matcher.kept.has(scope)));
      this.checks.push(() => checkSkippedSeed(execution, this.#context));
      if (matcher.replaced.size > 0) this.checks.push(() => checkReplaced(transaction, matcher, cause));
      if (matcher.merges.size > 0 && !this.#isMigrated(step, record.run))
        this.checks.push(() => checkParallelLists(this.#context, matcher, inputs, cause));
      return true;
    } catch (error) {
      if (error instanceof Refused || transaction.refused) throw new Refused();
      transaction.journal.undoTo(mark);
      return this.#failed(job, error);
    }
  }

  /**
   * Reports changed decorators that call a package. They store metadata, from which a framework may already have built
   * its routes, services or tables.
   */
  #checkDecorators({ decorates, place }: StepPlan, { trace, run }: CodeRecord): void {
    if (!decorates || !run.module.file.project) return;
    const call = [...trace.calls.values()].find(({ module: { file } }) => !file.project);
    if (!call) return;
    const message = `the decorators of \`${decorates}\` changed, and ${call.module.file.name} may have read them only at start-up`;
    const hint = 'use `--strategy handover`, or use `--accept stale-start-up` if they are read anew on each use';
    this.#context.transaction.report('stale-start-up', 'error', place, message, hint);
  }

  /** Warns if the step calls into a framework in a version, or with a router, that its adapter does not know. */
  #checkFramework({ title, place }: StepPlan, { trace, run }: CodeRecord): void {
    if (registry.unrecognised.size === 0 || !run.module.file.project) return;
    const what = [...trace.calls.values()]
      .map(({ module }) => registry.unrecognised.get(module.file.name))
      .find(Boolean);
    const message = `${title} sets up ${what}, which moult's adapter does not know, so the change may not take effect`;
    if (what) this.#context.transaction.report('stale-start-up', 'warning', place, message, HANDOVER_HINT);
  }

  /** Evaluates a step that only computes a value, such as a method or the parent of a class. */
  evaluate(step: StepPlan, record: CodeRecord, unit: Unit): unknown {
    for (const read of step.reads) this.#reader.open(read, viewpointOf(record.run), record, true);
    this.#context.cellViews.view(record);
    return this.#compile(step, record.run, unit)();
  }

  #compile(step: StepPlan, run: CodeRun, unit: Unit): Callable {
    const compiled = new CompiledPiece(unit, step.piece!);
    const missing = compiled.missing(run.scope);
    if (missing) {
      const message = `${step.title} needs \`${missing.name}\`, which nothing has kept`;
      this.#context.transaction.report('lost-variable', 'error', step.place, message, HANDOVER_HINT);
    }
    let receiver: unknown;
    try {
      receiver = run.receiver?.();
    } catch {
      // A constructor that has not called `super` has no `this` to use.
    }
    return compiled.make(run.scope, receiver) as Callable;
  }

  #evaluate({ step, record: { run }, unit }: StepJob, args: unknown[]): void {
    const result = this.#compile(step, run, unit)(...args);
    const values = step.kind === 'params' ? (result as object) : step.kind === 'return' ? { [RESULT]: result } : {};
    for (const [name, value] of Object.entries(values)) {
      announce(run.scope!, name);
      run.scope![name] = value;
    }
    if (!step.exits) return;
    const wasLast = run.state === 'left' && [...run.records.values()].at(-1) === run.records.get(step.id);
    if (wasLast || result !== unit) {
      this.#context.transaction.report(
        'start-up-unfinished',
        'error',
        step.place,
        `${step.title} decides whether the rest of its function runs, and has changed`,
        HANDOVER_HINT,
      );
    }
  }

  #failed(job: StepJob, error: unknown): false {
    const { step, invalidation } = job;
    const { transaction } = this.#context;
    const text = textOf(error);
    if (error instanceof Blocked) return this.#blocked(job, error);
    if (error instanceof UnmergeableClosures)
      return this.#stale(
        {
          ...job,
          invalidation: { ...invalidation, level: invalidation.level === 'uncertain' ? 'uncertain' : 'recompute' },
        },
        'builds closures that cannot be joined with the live ones',
      );
    if (invalidation.level === 'uncertain' && !transaction.heldBack)
      return this.#stale(job, `throws ${text} when it runs again`);
    if (invalidation.level === 'uncertain') return false;
    const execution = this.#executionOf(job);
    if (transaction.heldBack && (!execution || this.#held.explains(error, execution))) {
      this.#held.add(step, execution);
      return false;
    }
    if (invalidation.level === 'recompute' && invalidation.cause.project === false)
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

  #blocked(job: StepJob, { why, message }: Blocked): false {
    if (job.invalidation.level !== 'rerun' || why === 'impossible') return this.#stale(job, message);
    if (why === 'oldCall') this.#noUndo(job.step, howChanged(job), message);
    return this.#heldBack(job, message);
  }

  #executionOf(job: StepJob): Execution | undefined {
    return this.#replayer.failed?.job === job ? this.#replayer.failed : undefined;
  }

  #heldBack(job: StepJob, what: string): false {
    const { step } = job;
    this.#held.add(step, this.#executionOf(job));
    this.#context.transaction.holdBack(step.place, `${step.title} ${what}`);
    return false;
  }

  #stale({ step, record, invalidation }: StepJob, obstacle: string): false {
    if (invalidation.fieldsOnly) return false;
    if (invalidation.level === 'uncertain') return this.#unknown(step, invalidation, obstacle);
    const { title, place = step.place, project = true } = invalidation.cause;
    const isMinor = !project || obstacle === TOO_MANY_DRAWS || (invalidation.inUse && record.trace.cells.size === 0);
    const isNew = record.createdAt > this.#context.transaction.began;
    const message =
      title === undefined && invalidation.level === 'rerun'
        ? `${step.title} ${isNew ? 'is new, and cannot run' : 'changed, and cannot run again'}: it ${obstacle}`
        : `${title ?? 'its input'} changed, and ${step.title} (${step.place.file}:${step.place.line}) used it at start-up. That cannot run again: it ${obstacle}`;
    const hint = `${isMinor ? 'what it did stays as it is until the next start' : 'use `--strategy handover`, or keep what it did with `--accept stale-start-up`'}`;
    this.#context.transaction.report('stale-start-up', isMinor ? 'warning' : 'error', place, message, hint);
    return false;
  }

  #unknown({ title, place }: StepPlan, { cause }: Invalidation, obstacle: string): false {
    const message = `${title} may have used ${cause.title ? `what ${cause.title} changes` : 'a value that changes'}, and cannot run again: it ${obstacle}`;
    const hint = `${HANDOVER_HINT}, or use \`--accept stale-start-up\` if that value is read anew on each use`;
    this.#context.transaction.report('stale-start-up', 'warning', place, message, hint);
    return false;
  }

  #noUndo({ title, place }: StepPlan, how: string, obstacle: string): void {
    const hint =
      'use `--strategy handover`, register an adapter that undoes it, or leave its effect in place with `--accept no-undo`';
    this.#context.transaction.report(
      'no-undo',
      'error',
      place,
      `${title} ${how}, and what it did cannot be taken back: it ${obstacle}`,
      hint,
    );
  }

  #cannotAwait({ title, place }: StepPlan): false {
    const hint = 'move the waiting into an async function that the statement calls, or use `--strategy handover`';
    this.#context.transaction.report(
      'start-up-awaits',
      'error',
      place,
      `${title} has to run and uses \`await\`, but an update takes place all at once`,
      hint,
    );
    return false;
  }

  get freshDraws(): ReadonlySet<FreshDraw> {
    return this.#replayer.freshDraws;
  }

  /** A key or an id that is generated with other arguments is a new one, although the edit may not mean that. */
  #warnOfNewDraws({ job: { step, record }, recall }: Execution): void {
    const { transaction } = this.#context;
    if (recall.unusedDraws.length === 0 || step.declared.length === 0 || !record.run.module.file.project) return;
    const message = `${step.title} generates its value in another way, so the one that the program has used is replaced`;
    transaction.report('would-lose-data', 'warning', step.place, message, 'roll back if the old value has to stay');
  }

  /** Notes a variable that held a generated value, and now gets its value in another way, as from another module. */
  #noteLostDraws({ job: { step, record }, before, recall }: Execution): void {
    if (!before.isRandom || recall.draws > 0) return;
    const { dropped } = this.#context.transaction;
    if (step.declared.length === 0) return void dropped.push(...droppedDraws(record, step, [before]));
    const variable = droppedVariable(record, step.declared[0], step.place);
    dropped.push({ ...variable, live: ABSENT, draws: drawsIn(before) });
    const { transaction } = this.#context;
    if ((variable.base !== undefined && variable.base !== null) || !variable.project || transaction.policy.undoes)
      return;
    const message = `${variable.title} holds a generated value, and would now start with none`;
    transaction.report('would-lose-data', 'error', step.place, message, MIGRATION_HINT);
  }

  #isMigrated({ declared: [name] }: StepPlan, { module }: CodeRun): boolean {
    return this.#context.transaction.plan.state.variables.some(
      ({ from, migrates }) => migrates && from.module === module.id && from.name === name,
    );
  }

  #leaveDone({ title, place }: StepPlan, trace: StepTrace): void {
    this.#context.transaction.journal.set(trace, 'isLeftDone', true);
    const message = `${title} was removed, but it changed data of a package that the running program has changed too. What it did stays`;
    const hint = 'undo it with a new statement or a migration, or leave it until the next start';
    this.#context.transaction.report('stale-start-up', 'warning', place, message, hint);
  }

  /** Undoes what the step did. Its variables keep their values, for a rollback. */
  remove(step: StepPlan, record: CodeRecord): void {
    const { transaction, cellViews, effects } = this.#context;
    const { run, trace } = record;
    const runs = trace.children.filter(({ kind }) => kind !== 'module');
    for (const each of [record, ...recordsWithin(runs)]) transaction.journal.add(transaction.gone, each);
    const obstacle =
      obstacleIn(trace, runs, transaction.isGone) ??
      finalIn(trace, runs) ??
      (step.deferred ? LEFT_TO_A_PROMISE : undefined);
    if (obstacle) this.#noUndo(step, 'was removed', obstacle);
    this.#checkFramework(step, record);
    this.#checkDecorators(step, record);
    cellViews.cause = causeOf(step, run);
    const declared = step.declared.map((name) => cellOf(holderIn(run, name), name));
    for (const name of this.#isMigrated(step, run) ? [] : step.declared)
      transaction.dropped.push(droppedVariable(record, name, step.place));
    const traces = [record, ...recordsWithin(runs)].map((each) => each.trace);
    if (step.declared.length === 0) transaction.dropped.push(...droppedDraws(record, step, traces));
    transaction.dropped.push(...droppedLocals(recordsWithin(runs), cellViews, () => false));
    if (isBuiltOnInPackage(trace, declared, cellViews)) return this.#leaveDone(step, trace);
    const past = new PreviousTrace(cellViews, (cell) => declared.includes(cell));
    past.add([record, ...recordsWithin(runs)].map((each) => [each, each.trace]));
    for (const fn of past.functions) transaction.journal.add(transaction.discarded, fn);
    const undone = past.effects.filter(({ adapter, receiver }) => !adapter.list || !past.owns(receiver));
    if (transaction.outside === 'forbidden' && undone.some(({ adapter }) => adapter.undoes === 'first')) return;
    for (const effect of undone) {
      effects.followChain(effect, { owns: (object) => past.owns(object), isRemoved: true });
      effects.takeBack(effect);
    }
    for (const each of past.records)
      transaction.journal.set(
        each.trace,
        'effects',
        each.trace.effects.filter((effect) => !undone.includes(effect) || isOver(effect)),
      );
  }
}
