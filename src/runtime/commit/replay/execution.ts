// One execution of a step inside an update. What the step builds is merged with what it built before.
import type { StepPlan } from '../../../model/plan.js';
import { originOfFunction } from '../../core/probe.js';
import { isScope } from '../../core/scope.js';
import type { Unit } from '../../core/unit.js';
import { isObject, type SlotKey, type SlotState } from '../../core/values.js';
import { ABSENT, descriptorOf, partsOf } from '../../heap/slots.js';
import { heldByNode, holderIn } from '../../record/activation.js';
import { baselineOf, capture } from '../../record/baselines.js';
import { isLasting, outcomeOf } from '../../record/call-results.js';
import type { Cell, LoggedWrite } from '../../record/cell-history.js';
import { addEntry, cellOf } from '../../record/cells.js';
import type { CallOutcome, NodeCall } from '../../record/node-calls.js';
import { holdsPool } from '../../record/random-pools.js';
import { type CodeRecord, recordsWithin, type ScopedRun, type StepRecord, StepTrace } from '../../record/records.js';
import { takeWrites } from '../../record/write-barrier.js';
import type { CommitContext } from '../context.js';
import { Matcher } from '../merge/matcher.js';
import { Substitution } from '../merge/substitute.js';
import { Blocked } from './commit-replay.js';
import { EarlierResults, lastingIn } from './earlier-results.js';
import type { Invalidation } from './invalidation.js';
import { PreviousTrace } from './previous-trace.js';
import { builtBefore, builtNow, type Drawn, type Shift } from './random-draws.js';
import { tiedTest } from './replaced-callbacks.js';
import { StepEffects } from '../effects/step-effects.js';
import { RunClaims } from './run-claims.js';

/** A step that is to run, and why. */
export interface StepJob {
  step: StepPlan;
  record: CodeRecord;
  /** The unit that has the step's new code. */
  unit: Unit;
  invalidation: Invalidation;
  /** The runs that the step started, and that can be brought up to date step by step when it calls them again. */
  reenterable: ScopedRun[];
  /** How the step's earlier random numbers are assigned to its present calls. See `Shift`. */
  shift?: Shift;
  /** Which of its calls of set-up functions start runs of their own. */
  newCalls?: Set<number>;
  /**
   * Called with what the step has built from random numbers, before the merge. It may throw to end the execution there.
   */
  onDrawn?(old: Drawn, fresh: Drawn): void;
}

const OTHER_IDS = 'takes other ids from a pool of random bytes, so they would change places or be given out twice';

export class Execution {
  readonly job: StepJob;
  readonly past: PreviousTrace;
  readonly matcher: Matcher;
  /** The step's trace in the running version. */
  readonly before: StepTrace;
  /** Pairs the step's calls of set-up functions with the runs that it started before. */
  readonly claims: RunClaims;
  /** Whether the functions that it calls are traced as a part of it, and not statement by statement. */
  readonly isFlat: boolean;
  /** What the step defined, where the property had to stay configurable or could not be changed. */
  readonly defined = new Map<Cell, SlotState>();
  /** The cells that the step has written so far. See `CellViews.held`. */
  readonly held: Cell[] = [];
  /** The cells in which the step has continued from the program's own value, as with `count += 1`. */
  readonly continued = new Set<Cell>();
  /** What the step tried to do and was not allowed to. */
  blocked: Blocked | undefined;
  /** The results of the calls into Node that it made before. */
  readonly recall: EarlierResults;
  readonly effects: StepEffects;
  /** The values that the step, or a function that it has called, may have read. */
  readonly read: unknown[] = [];
  /** The first of its writes to objects that start-up has not built, each with the value before. */
  readonly unlogged: Omit<LoggedWrite, 'after'>[] = [];
  hasReadFiles = false;
  /** Whether it has read a file as the running program has written it. */
  hasReadSavedData = false;
  /** Actions to run once the step's code has run. */
  readonly afterwards: (() => void)[] = [];
  readonly #context: CommitContext;
  readonly #entered = new Set<StepRecord | undefined>();
  readonly #arguments: [fresh: unknown, live: unknown][] = [];
  readonly #hasDrawn: boolean;
  #unequal: string | undefined;

  constructor(context: CommitContext, job: StepJob) {
    const { record, reenterable, invalidation } = job;
    this.#context = context;
    this.job = job;
    this.before = record.trace;
    this.claims = new RunClaims(reenterable, job.newCalls);
    context.transaction.journal.set(record, 'trace', new StepTrace());
    const retired = this.before.children.filter(
      (run) => run.kind !== 'module' && !reenterable.some((each) => each === run),
    );
    this.past = new PreviousTrace(context.cellViews);
    this.past.add([
      [record, this.before],
      ...recordsWithin(retired).map((each): [StepRecord, StepTrace] => [each, each.trace]),
    ]);
    const pastTraces = [this.before, ...recordsWithin(retired).map(({ trace }) => trace)];
    this.recall = new EarlierResults(pastTraces, context.transaction.policy.undoes !== undefined, job.shift);
    this.#hasDrawn = pastTraces.some(({ isRandom, spareResults }) => isRandom || spareResults?.length);
    this.isFlat = this.before.ownsObjects || retired.length > 0 || invalidation.level !== 'rerun';
    const keepsOpaque =
      invalidation.level === 'uncertain' ||
      (invalidation.level === 'recompute' && invalidation.cause.project === false);
    this.matcher = new Matcher({
      owns: (object) => this.#owns(object),
      isUnfit: (fn) => this.#isUnfit(fn),
      isClaimed: (object, key) => context.migrator.claims(object, key),
      keepsOpaque,
    });
    const { journal } = context.transaction;
    this.effects = new StepEffects({
      record,
      past: this.past,
      matcher: this.matcher,
      effectLog: context.effects,
      journal,
    });
  }

  #owns(object: object): boolean {
    const baseline = baselineOf(object);
    const isHoisted = baseline?.owner === this.job.record.run.early && typeof object === 'function' && !baseline.slots;
    const { step, record } = this.job;
    // An argument's baseline belongs to the calling step or to the callee's `params` step. Each counts it as its own.
    const isArgument =
      step.kind === 'params' ? baseline?.owner === record.run.parent : this.#entered.has(baseline?.owner);
    return (
      this.past.owns(object) || isArgument || (isHoisted && this.#declared().some((cell) => cell.initial === object))
    );
  }

  #declared(): Cell[] {
    return this.job.step.declared.map((name) => cellOf(holderIn(this.job.record.run, name), name));
  }

  #isUnfit(fn: object): boolean {
    const { units, site } = originOfFunction(fn)!;
    return units.some(({ module }) => {
      const version = module.versions.get(site);
      return version?.plan.unfit !== undefined && version.unit === this.#context.transaction.staged.get(module)?.unit;
    });
  }

  noteRead(values: unknown[]): void {
    for (const value of values) this.read.push(value);
  }

  /**
   * The part at `path` of the value that the step built before, to use in place of an unchanged call. Undefined unless
   * storing that value was all that the step did.
   */
  reuse(path: string[]): { value: unknown } | undefined {
    const [cell] = this.past.values.keys();
    const { effects, children, callResults, files } = this.before;
    if (this.past.values.size !== 1 || effects.length + children.length + callResults.length + files.length > 0)
      return undefined;
    let state = this.past.values.get(cell);
    for (const key of path) {
      const slots = isObject(descriptorOf(state).value) ? baselineOf(descriptorOf(state).value)?.slots : undefined;
      if (!slots?.has(key)) return undefined;
      state = slots.get(key);
    }
    for (const [key, call] of this.before.calls) this.job.record.trace.calls.set(key, call);
    return { value: descriptorOf(state).value };
  }

  /** The result of an equal call in the step's earlier execution. The step then counts as having made the call. */
  callResult(call: NodeCall): CallOutcome | undefined {
    const found = this.recall.take(call);
    if (!found) return undefined;
    const { callResults, effects } = this.job.record.trace;
    callResults.push(found.callResult);
    for (const old of found.callResult.effects) if (this.effects.takeOver(old, old.args)) effects.push(old);
    return found.outcome;
  }

  /** A call that the step made before, has not made again, and cannot undo. */
  get oldCall(): string | undefined {
    const { transaction } = this.#context;
    const isGone = (object: object): boolean =>
      transaction.isGone(object) || (this.past.owns(object) && !this.matcher.kept.has(object));
    return this.#unequal ?? lastingIn(this.recall.left, isGone);
  }

  /**
   * A function that the step called has replaced its fresh arguments with live objects, so the step must do the same.
   */
  takeArguments({ job, matcher }: Execution): void {
    this.#entered.add(job.record);
    this.#arguments.push(...matcher.pairs);
  }

  /** Merges what the step has built into the live objects, and logs its writes. Call it once its code has run. */
  conclude(): void {
    const { record } = this.job;
    const { cellViews, transaction } = this.#context;
    for (const action of this.afterwards) action();
    const writes = this.takeWrites();
    if (writes.some((write) => this.#movesInPool(write))) throw new Blocked(OTHER_IDS, 'impossible');
    if (this.#hasDrawn) this.#showDrawn(writes);
    if (this.#hasDrawn) record.trace.spareResults = this.recall.unusedDraws;
    this.past.addRuns(this.claims.waiting);
    this.recall.left.push(...recordsWithin(this.claims.waiting).flatMap(({ trace }) => trace.callResults));
    record.trace.children.push(...this.past.modules);
    this.#match(writes);
    this.#matchCalls(writes);
    const substitution = new Substitution(this.matcher, transaction.journal);
    this.effects.settle(substitution);
    const written = new Set(writes.map(({ holder }) => holder));
    this.past.withdrawOwn((holder) => this.matcher.kept.has(holder) || written.has(holder));
    substitution.merge(cellViews);
    const held = writes.flatMap((write) => this.#log(write, substitution));

    this.#keepOwnership();
    capture([...held, ...substitution.mergedValues(), ...heldByNode(record.trace)], record);
  }

  #movesInPool({ holder, key, after, relative }: LoggedWrite): boolean {
    // Libraries such as nanoid cut ids from a buffer of random bytes, at a moving offset. `offset += n` may move it.
    // So may `offset = 0` in a step that drew random values, unless that step declares the variable.
    const mayBePosition = relative || (this.#hasDrawn && !this.job.step.declared.includes(String(key)));
    const earlier = mayBePosition && typeof after === 'number' ? this.past.values.get(cellOf(holder, key)) : undefined;
    return typeof earlier === 'number' && earlier !== after && !this.past.owns(holder) && holdsPool(holder);
  }

  #showDrawn(writes: LoggedWrite[]): void {
    const before = [...this.past.values].map(([{ key }, state]): [SlotKey, SlotState] => [key, state]);
    const after = writes.map(({ key, after: state }): [SlotKey, SlotState] => [key, state]);
    this.job.onDrawn?.(
      { draws: this.recall.drawsBefore, labels: builtBefore(before, (object) => this.past.owns(object)) },
      { draws: this.recall.draws, labels: builtNow(after) },
    );
  }

  /** Opens every cell that the step wrote, so that a failure can restore them. */
  takeWrites(): LoggedWrite[] {
    const writes = takeWrites(this.job.record).filter(
      ({ holder, key, before }) => !this.defined.has(cellOf(holder, key, before)),
    );
    for (const { holder, key, before } of writes) this.#context.cellViews.open(cellOf(holder, key, before), before);
    for (const [{ holder, key }, after] of this.defined) writes.push({ holder, key, before: ABSENT, after });
    return writes;
  }

  #match(writes: LoggedWrite[]): void {
    const { matcher, past } = this;
    const declared = this.#declared();
    for (const result of this.effects.newResults()) matcher.unique.add(result);
    for (const [fresh, live] of this.#arguments) matcher.match(live, fresh);
    matcher.matchWrites(past.values, writes);
    for (const { holder, key, after } of writes) {
      const cell = cellOf(holder, matcher.live(key));
      const variable = this.#context.migrator.variableAt(cell);
      if (variable?.isRenameOnly && isObject(after) && isObject(variable.old)) matcher.pairs.set(after, variable.old);
      if (variable) continue;
      const moved = isScope(holder) ? this.#context.moves.functionFor(this.job.record.run, key, after) : undefined;
      if (moved) matcher.pairs.set(after, moved);
      if (moved) continue;
      if (past.values.has(cell)) matcher.matchSlot(key, past.values.get(cell), after);
      else if (declared.includes(cell)) matcher.matchSlot(key, cell.initial, after);
    }
    this.effects.match();
  }

  #matchCalls(writes: LoggedWrite[]): void {
    const stored = writes.flatMap(({ key, after }) => partsOf(key, after));
    for (const call of this.recall.match(this.matcher, tiedTest(this.matcher, stored))) {
      const { reach, original, receiver, args, what } = call;
      if (isLasting(call) || reach === 'harmless') this.#unequal ??= what;
      // An irreversible call is made only if the user accepts the finding.
      if (reach !== 'harmless')
        this.#context.transaction.journal.atEnd(() => outcomeOf(() => Reflect.apply(original, receiver, args)));
    }
  }

  #log({ holder, key, before, after, relative }: LoggedWrite, substitution: Substitution): unknown[] {
    const { record } = this.job;
    const [liveKey, state] = substitution.settleSlot(key, after);
    const cell = cellOf(holder, liveKey);
    this.#context.cellViews.edit(cell);
    this.#context.cellViews.order.disturb(holder);
    addEntry(cell, { record, before, after: state, relative }, true);
    record.trace.cells.add(cell);
    return partsOf(liveKey, state);
  }

  /** The objects that stay now belong to this step, even if a run that it started made them. */
  #keepOwnership(): void {
    const { record } = this.job;
    const { journal, discarded, gone } = this.#context.transaction;
    for (const object of this.matcher.kept) journal.set(baselineOf(object) ?? { owner: record }, 'owner', record);
    record.trace.ownsObjects ||= this.matcher.kept.size > 0;
    for (const object of this.matcher.replaced) if (!this.matcher.kept.has(object)) journal.add(gone, object);
    for (const fn of this.past.functions) {
      if (this.matcher.kept.has(fn)) record.trace.functions.push(fn);
      else journal.add(discarded, fn);
    }
  }
}
