// Goes through start-up code in the order in which it ran, and brings each step up to date.
import { HANDOVER_HINT } from '../../../model/findings/finding.js';
import type { BlockPlan, StepPlan } from '../../../model/plan.js';
import type { LiveClass } from '../../core/classes.js';
import { type LiveModule, registry } from '../../core/modules.js';
import { FACTS } from '../../core/scope.js';
import { holderIn } from '../../record/activation.js';
import { cellOf } from '../../record/cells.js';
import { classRun } from '../../record/class-runs.js';
import {
  allRecords,
  type CodeRecord,
  type CodeRun,
  isCodeRun,
  isScopedRun,
  recordsOf,
  recordsWithin,
  roots,
  type ScopedRun,
  type StartUpRun,
  StepRecord,
} from '../../record/records.js';
import { tracer } from '../../record/tracer.js';
import { addMember, removeMember, setParent } from '../code/members.js';
import { classesOf } from '../code/stage.js';
import type { CommitContext } from '../context.js';
import { Refused, type Staged } from '../transaction.js';
import type { StepJob } from './execution.js';
import { type Invalidation, Invalidator } from './invalidation.js';
import { bringForward, reorder } from './load-order.js';
import { obstacleIn } from './previous-trace.js';
import { ReadFollower } from './reads.js';
import { Replayer } from './replayer.js';
import { causeOf, StepRunner } from './steps.js';

const BY_TEXT: Invalidation = { level: 'rerun', cause: {} };
/** The kinds of step that the tracer does not mark. They have no record until an update gives them one. */
const UNMARKED = new Set(['params', 'hoisted', 'member', 'heritage']);

/** A run, with the plan for its statements. */
interface PlannedRun {
  run: CodeRun;
  block: BlockPlan;
  staged: Staged;
}

type PlannedStep = Pick<StepJob, 'step' | 'record' | 'unit'>;

export class StartUpWalk {
  readonly runner: StepRunner;
  readonly #context: CommitContext;
  readonly #finder: Invalidator;
  readonly #replayer: Replayer;
  readonly #visited = new Set<StartUpRun>();
  /** The records that have moved here with their declarations. */
  readonly #arrived = new Set<StepRecord>();

  constructor(context: CommitContext) {
    const { transaction, cellViews } = context;
    const reader = new ReadFollower(transaction, cellViews, (id) => this.#ensure(id));
    this.#context = context;
    this.#finder = new Invalidator(context, reader);
    this.#replayer = new Replayer(context, {
      reenter: (run, args) => this.#reenter(run, args),
      openReads: (call, record) => this.#finder.readsOf(call).flatMap((read) => reader.open(read, call, record, false)),
    });
    this.runner = new StepRunner(context, reader, this.#replayer);
  }

  all(): void {
    const { staged } = this.#context.transaction;
    if (![...staged.values()].some(({ plan: { blocks } }) => blocks.length > 0)) return;
    this.#noteEditedReads();
    for (const run of roots.slice()) this.#update(run);
    for (const module of registry.modules.values()) this.#update(module.run);
    for (const module of staged.keys()) for (const liveClass of classesOf(module)) this.#updateClass(liveClass);
    this.#context.effects.finish();
  }

  #noteEditedReads(): void {
    const modules = [...this.#context.transaction.staged.keys()].filter(({ file }) => file.project);
    for (const record of allRecords(modules)) {
      const saved = record.trace.files.filter(({ isSaved }) => isSaved);
      if (saved.length === 0 || !this.#isEdited(record)) continue;
      for (const version of saved.toReversed()) this.#replayer.editedReads.set(version.path, version);
    }
  }

  /** Whether the update changes or removes the step, or one that has called it. */
  #isEdited(record: StepRecord): boolean {
    const { run } = record;
    const step = this.#blockOf(run)?.steps.find(({ id }) => run.records.get(id) === record);
    if (step?.status === 'changed' || step?.status === 'removed') return true;
    return run.kind !== 'module' && run.parent !== undefined && this.#isEdited(run.parent);
  }

  #ensure(id: string): void {
    const module = registry.modules.get(id);
    if (module && this.#context.transaction.staged.has(module)) this.#update(module.run);
  }

  /** Undefined if the update has no plan for the run's statements. */
  #plannedOf(run: StartUpRun): PlannedRun | undefined {
    if (!isCodeRun(run)) return undefined;
    const staged = this.#context.transaction.staged.get(run.module);
    const block = staged?.plan.blocks.find(({ site }) => site === run.site);
    return staged && block && { run, block, staged };
  }

  #blockOf(run: StartUpRun): BlockPlan | undefined {
    return this.#plannedOf(run)?.block;
  }

  #isNew(run: StartUpRun): boolean {
    const { createdAt, module, kind } = run;
    const { staged, began } = this.#context.transaction;
    if (kind === 'class' && isScopedRun(run)) {
      const { unit, liveClass } = run.scope[FACTS];
      return unit === staged.get(run.module)?.unit || liveClass!.createdAt > began;
    }
    return createdAt > began && !(kind === 'module' && module && staged.has(module));
  }

  #update(run: StartUpRun, args?: unknown[]): void {
    if (this.#visited.has(run) || this.#isNew(run) || (run.kind === 'module' && run.module?.dormant)) return;
    this.#context.transaction.journal.add(this.#visited, run);
    const planned = this.#plannedOf(run);
    if (planned) this.#updateSteps(planned, args);
    else recordsOf(run).forEach((record) => record.trace.children.forEach((child) => this.#update(child)));
  }

  #updateSteps(planned: PlannedRun, args: unknown[] | undefined): void {
    const { run, block, staged } = planned;
    const { journal } = this.#context.transaction;
    if (run.kind === 'module') this.#loadImports(run.module, staged.plan.requires);
    for (const name of block.variables)
      if (!(name in run.scope!))
        journal.define(run.scope!, name, { value: undefined, writable: true, enumerable: true });
    const steps = this.#rank(run, this.#reached(run, block));
    for (const { step, record } of steps) {
      this.#updateStep({ step, record, unit: staged.unit }, this.#arrived.has(record) ? 'changed' : step.status, args);
      this.#context.migrator.passed(step);
    }
    const staying = steps.filter(({ step }) => step.status !== 'removed');
    journal.set(run, 'records', new Map(staying.map(({ step, record }) => [step.id, record])));
    if (run.kind === 'module')
      for (const liveClass of classesOf(run.module)) if (!liveClass.run?.parent) this.#updateClass(liveClass);
  }

  /**
   * Called when a step that runs again calls this run's function. If the run is already up to date, only new arguments
   * matter.
   */
  #reenter(run: ScopedRun, args?: unknown[]): void {
    if (!this.#visited.has(run)) return this.#update(run, args);
    const { block, staged } = this.#plannedOf(run)!;
    const [first, ...rest] = block.steps.flatMap((step) => {
      const record = run.records.get(step.id);
      return record ? [{ step, record, unit: staged.unit }] : [];
    });
    if (!args || first.step.kind !== 'params') return;
    const { cellViews } = this.#context;
    const values = (): unknown[] => first.step.declared.map((name) => cellOf(run.scope, name).last());
    const before = values();
    const opened = cellViews.opened.size;
    this.#updateStep(first, 'same', args);
    const isSame =
      values().every((value, index) => Object.is(value, before[index])) &&
      cellViews.opened.size <= opened + before.length;
    if (!isSame) for (const each of rest) this.#updateStep(each, 'same');
  }

  #updateClass(liveClass: LiveClass): void {
    if (
      !this.#context.transaction.staged
        .get(liveClass.scope[FACTS].unit.module)
        ?.plan.blocks.some(({ site }) => site === liveClass.site)
    )
      return;
    if (!liveClass.run) {
      // The run is taken off `roots`, so that it does not keep the class from being garbage-collected.
      liveClass.run = classRun(liveClass, undefined);
      roots.pop();
    }
    this.#update(liveClass.run);
  }

  #loadImports(module: LiveModule, requires: string[]): void {
    this.#context.cellViews.cause = { title: 'an import', place: { file: module.file.name, line: 1 }, project: false };

    for (const id of requires) bringForward(this.#context, registry.modules.get(id), module.run.early);
    for (const id of requires) this.#ensure(id);
  }

  #requireEarlier(step: StepPlan, record: CodeRecord): void {
    this.#context.cellViews.cause = causeOf(step, record.run);
    for (const read of step.reads)
      if (read.from === 'exports') bringForward(this.#context, registry.modules.get(read.id), record);
  }

  /**
   * The steps that the run has reached. A suspended run would go on with its old statements, so a change to those is
   * refused.
   */
  #reached(run: StartUpRun, { steps }: BlockPlan): StepPlan[] {
    if (run.kind === 'class' || (run.state === 'finished' && !steps.some(({ kind }) => kind === 'return')))
      return steps;
    const count = steps.findLastIndex(({ id, kind }) => UNMARKED.has(kind) || run.records.has(id)) + 1;
    const endsInOldStep =
      run.state === 'finished' && steps[count - 1]?.kind === 'return' && steps[count - 1].status !== 'removed';
    if (run.state === 'finished' && !endsInOldStep) return steps;
    const missed = run.state === 'running' ? steps.slice(count).find(({ status }) => status !== 'same') : undefined;
    if (missed) {
      const message = `${missed.title} was ${missed.status}, but the code around it is suspended and would go on with its old statements`;
      this.#context.transaction.report(
        'start-up-unfinished',
        'error',
        missed.place,
        message,
        `update again once it has finished, or ${HANDOVER_HINT}`,
      );
    }
    return steps.slice(0, count);
  }

  /** Gives each step a record, and ranks the records in the new order. */
  #rank(run: CodeRun, steps: StepPlan[]): Pick<StepJob, 'step' | 'record'>[] {
    const { journal } = this.#context.transaction;
    journal.set(run, 'records', new Map(run.records));
    journal.set(run, 'removedSteps', new Map(run.removedSteps));
    return steps.map((step, rank) => {
      const arrived = this.#context.moves.arrive(run, step);
      if (arrived) this.#arrived.add(arrived);
      const known =
        arrived ?? (step.kind === 'params' ? run.early : (run.records.get(step.id) ?? run.removedSteps.get(step.id)));
      const record = known ?? new StepRecord(run, rank);
      run.records.set(step.id, record);
      if (record === run.early) return { step, record };
      journal.set(record, 'rank', rank);
      journal.set(record, 'formerRank', step.formerRank ?? rank);
      journal.atEnd(() => (record.formerRank = rank));
      return { step, record };
    });
  }

  #updateStep(planned: PlannedStep, status: StepPlan['status'], args?: unknown[]): void {
    const { step, record } = planned;
    const { run } = record;
    const { children } = record.trace;
    if (status !== 'same' && status !== 'removed') this.#requireEarlier(step, record);
    for (const child of children) if (child.kind === 'module') this.#update(child);
    if (step.kind === 'member' || step.kind === 'heritage') return this.#updateDeclaration(planned);
    if (status === 'removed') {
      run.removedSteps.set(step.id, record);
      return this.runner.remove(step, record);
    }
    // The step's loop is still running, and will switch to its new body by itself.
    if (step.loops && run.state === 'running' && run.current === record)
      return children.forEach((child) => this.#update(child));
    if (status === 'added') this.#prepareAdded(step, record);
    if (status === 'added' && record.trace.isLeftDone)
      return this.#context.transaction.journal.set(record.trace, 'isLeftDone', false);
    if (status === 'moved') reorder(this.#context, [record, ...recordsWithin(children)]);
    for (const child of recordsWithin(children.filter(({ kind }) => kind !== 'module' && kind !== 'class')).flatMap(
      ({ trace }) => trace.children,
    )) {
      if (child.kind === 'module' && status !== 'same') this.#update(child);
    }
    this.#runIfInvalid(planned, status, args);
  }

  /** Runs the step again if it needs to. Otherwise only the runs that it started are brought up to date. */
  #runIfInvalid(planned: PlannedStep, status: StepPlan['status'], args: unknown[] | undefined): void {
    const { step, record } = planned;
    const { children } = record.trace;
    const calls = children.filter(isScopedRun).filter(({ kind }) => kind !== 'class');
    const followed = calls.filter((child) => this.#blockOf(child) && !this.#isOutdated(child, record));
    const unfollowed = calls.filter((child) => child.kind === 'function' && !followed.includes(child));
    for (const child of children) if (child.kind === 'class') this.#update(child);
    const job = {
      ...planned,
      reenterable: (status === 'added' ? [] : followed).filter((child) => this.#mayEnterAgain(child)),
    };
    if (step.kind === 'params') return this.#updateParameters(job, status, args);
    const found = step.kind === 'hoisted' ? undefined : this.#finder.find(step, record, unfollowed);
    const invalidation =
      status === 'added' || status === 'changed'
        ? { ...BY_TEXT, reuses: step.reuses && !found }
        : (found ?? this.#needsCall(followed));
    const mayMeetObjects = invalidation?.level === 'rerun' && !tracer.replay && !record.run.module.file.transient;
    if (mayMeetObjects && step.reads.some(({ from }) => from !== 'global'))
      this.#context.migrator.beforeNewStep((id) => this.#ensure(id));
    if (invalidation && this.#isWorthRunning(invalidation, record) && this.runner.run({ ...job, invalidation })) return;
    for (const child of children) this.#update(child);
    const after = followed.flatMap((child) => this.#finder.ofResult(child, record) ?? [])[0];
    if (after && !invalidation && this.#isWorthRunning(after, record)) this.runner.run({ ...job, invalidation: after });
  }

  /**
   * Whether the run can be updated step by step when it is entered again. A constructor must run afresh, since it has a
   * new object to fill. So must a block that has thrown, for its `catch` to run.
   */
  #mayEnterAgain(run: StartUpRun): boolean {
    if (this.#blockOf(run)?.constructs) return false;
    if (run.state !== 'left') return true;
    const last = [...run.records.keys()].at(-1);
    return run.kind === 'block' && this.#blockOf(run)?.steps.find(({ id }) => id === last)?.exits === true;
  }

  /**
   * Whether the run missed an edit while its module was dormant. The plan, which starts from the running version, does
   * not fit such a run.
   */
  #isOutdated({ module, site }: CodeRun, caller: StepRecord): boolean {
    return this.#context.cellViews.missedBy(caller)?.functionAt(module, site) !== undefined;
  }

  /**
   * False for a step that only may have used a changed value, and has left nothing that could be stale, as a log line.
   * One that has reached outside has left something, so it goes to the runner, which warns that it cannot run again.
   */
  #isWorthRunning({ level }: Invalidation, { trace }: StepRecord): boolean {
    return (
      level !== 'uncertain' ||
      trace.cells.size + trace.effects.length > 0 ||
      obstacleIn(trace, [], () => false) !== undefined
    );
  }

  /** Makes the calling step run again if a function's parameters have changed, since only a call gives arguments. */
  #needsCall(runs: CodeRun[]): Invalidation | undefined {
    for (const run of runs) {
      const [step] = this.#blockOf(run)!.steps;
      const isChanged =
        step?.kind === 'params' &&
        (step.status !== 'same' || this.#finder.find(step, run.early, [])?.level === 'rerun');
      if (isChanged) return { level: 'recompute', cause: causeOf(step, run) };
    }
    return undefined;
  }

  #updateParameters(job: Omit<StepJob, 'invalidation'>, status: StepPlan['status'], args?: unknown[]): void {
    if (args) this.runner.run({ ...job, invalidation: BY_TEXT }, args);
    else if (status !== 'same' && !job.record.run.parent) {
      const { title, place } = job.step;
      this.#context.transaction.report(
        'stale-start-up',
        'error',
        place,
        `${title} changed, and the call that start-up made cannot be repeated`,
        HANDOVER_HINT,
      );
    }
  }

  /** A step that a rollback brings back finds its data again. Any other starts its variables afresh. */
  #prepareAdded(step: StepPlan, record: CodeRecord): void {
    const { run } = record;
    this.#context.cellViews.cause = causeOf(step, run);
    if (run.removedSteps.delete(step.id)) return;
    for (const name of step.declares) {
      const cell = cellOf(holderIn(run, name), name);
      const isFromRemovedStep = ({ record: writer }: { record: StepRecord }): boolean =>
        [...run.removedSteps.values()].some((each) => each === writer);
      if (cell.history.length > 0 && cell.history.every(isFromRemovedStep)) this.#context.cellViews.reset(cell);
    }
  }

  #updateDeclaration({ step, record, unit }: PlannedStep): void {
    const { cellViews, transaction } = this.#context;
    const isSame = step.status === 'same' || step.status === 'moved';
    if (isSame && this.#finder.find(step, record, [])?.level !== 'rerun') return;
    cellViews.cause = causeOf(step, record.run);
    try {
      const member = step.kind === 'member' ? step.member! : undefined;
      if (member) removeMember(this.#context, member, record);
      if (step.status === 'removed') return;
      const value = this.runner.evaluate(step, record, unit);
      if (member) addMember(this.#context, member, record, value as object);
      else setParent(this.#context, record, value as []);
    } catch (error) {
      if (error instanceof Refused) throw error;
      transaction.report(
        'start-up-throws',
        'error',
        step.place,
        `${step.title} throws ${String(error)}`,
        'correct it, then update again',
      );
    }
  }
}
