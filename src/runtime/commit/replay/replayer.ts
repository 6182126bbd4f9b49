// Runs steps inside an update, and handles the tracer's hooks while they run.
import { types } from 'node:util';
import { HANDOVER_HINT, type Place } from '../../../model/findings/finding.js';
import type { LiveModule } from '../../core/modules.js';
import { type Callable, type NamedValues, ownValue, type SlotKey, type SlotState } from '../../core/values.js';
import { replaceFor } from '../../core/wrap.js';
import {
  ABSENT,
  CollectionEntries,
  DescribedProperty,
  descriptorOf,
  ITEMS,
  readSlot,
  stateOf,
  writeSlot,
} from '../../heap/slots.js';
import { isWritten } from '../../inputs/paths.js';
import { holderIn, RESULT } from '../../record/activation.js';
import type { Effect } from '../../record/adapter.js';
import { baselineOf } from '../../record/baselines.js';
import { isLasting } from '../../record/call-results.js';
import type { Cell } from '../../record/cell-history.js';
import { cellOf, cellsOf } from '../../record/cells.js';
import type { CallOutcome, FileVersion, NodeCall } from '../../record/node-calls.js';
import { holdsPool } from '../../record/random-pools.js';
import {
  callKey,
  type CodeRecord,
  isMadeAfter,
  type ScopedRun,
  type StepRecord,
  type TracedFunctionCall,
} from '../../record/records.js';
import { type Replay, tracer } from '../../record/tracer.js';
import type { CommitContext } from '../context.js';
import { Blocked, CommitReplay, ignoreBlockedRejections } from './commit-replay.js';
import type { FreshDraw } from './dropped-variables.js';
import { Execution, type StepJob } from './execution.js';
import { itemsBefore } from '../effects/list-history.js';
import { FACTS, isScope } from '../../core/scope.js';
import { originOfFunction } from '../../core/probe.js';
import { callingModule } from '../../core/calling-module.js';
import { BUILT_ON } from './interference.js';

const MAX_UNLOGGED = 10_000;
export const TOO_MANY_DRAWS = 'draws more random numbers than moult keeps';

/** What the replayer needs from the walk over start-up code. */
export interface WalkCallbacks {
  /** Brings a run up to date, for the arguments that it is now called with. */
  reenter(run: ScopedRun, args?: unknown[]): void;
  /** Opens the cells that the function may read, and returns their values. */
  openReads(call: TracedFunctionCall, record: StepRecord): unknown[];
}

/** Whether the holder is a scope of a package's code, or an instance of a package's class. */
function isPackageState(holder: object): boolean {
  if (isScope(holder)) return !holder[FACTS].unit.module.file.project;
  const prototype = types.isProxy(holder) ? null : Reflect.getPrototypeOf(holder);
  const constructor = prototype && ownValue(prototype, 'constructor');
  return typeof constructor === 'function' && originOfFunction(constructor)?.units[0].module.file.project === false;
}

export class Replayer extends CommitReplay implements Replay {
  /** The execution that threw most recently. */
  failed: Execution | undefined;
  /** The random values that this update has drawn anew. */
  readonly freshDraws = new Set<FreshDraw>();
  /**
   * The files that edited steps have read, and the program has written since. The code may have moved to another step,
   * which must not load what the program has saved on top of what it holds.
   */
  readonly editedReads = new Map<string, FileVersion>();
  readonly #context: CommitContext;
  readonly #stack: Execution[] = [];
  readonly #walk: WalkCallbacks;

  constructor(context: CommitContext, walk: WalkCallbacks) {
    super(context);
    this.#context = context;
    this.#walk = walk;
  }

  get #now(): Execution {
    return this.#stack[this.#stack.length - 1];
  }

  /** Whether the step's own code is running, as opposed to the top level of a module that it loads. */
  get #isDirect(): boolean {
    return tracer.record === this.#now.job.record;
  }

  /** Runs the step. `prepare` opens the cells that it reads, and is called once its earlier writes are taken back. */
  execute(job: StepJob, prepare: () => unknown[], action: () => void): Execution {
    const { cellViews } = this.#context;
    const execution = new Execution(this.#context, job);
    execution.noteRead(prepare());
    cellViews.view(job.record);
    this.#stack.push(execution);
    const restoreOutput = this.#divertOutput(job);
    tracer.replay = this;
    try {
      tracer.within(job.record, action);
      if (execution.blocked) throw execution.blocked;
      tracer.untraced(() => execution.conclude());
      tracer.untraced(() => this.#watchDeclaredPromises(job));
    } catch (error) {
      execution.takeWrites();
      this.failed = execution;
      throw execution.blocked ?? error;
    } finally {
      restoreOutput();
      for (const cell of execution.held) cellViews.held.delete(cell);
      this.#stack.pop();
      if (this.#stack.length === 0) tracer.replay = undefined;
    }
    if (job.step.kind === 'params') this.#now?.takeArguments(execution);
    cellViews.view(job.record, true);
    return execution;
  }

  #watchDeclaredPromises({ step, record: { run } }: StepJob): void {
    if (!run.module.file.project || !this.mayReachOutside) return;
    for (const value of step.declares.map((name) => readSlot(holderIn(run, name), name)))
      if (types.isPromise(value)) this.noteDiscarded(value);
  }

  /** Holds a step's output until the update applies. A step that only recomputes has printed before, and is muted. */
  #divertOutput({ invalidation }: StepJob): () => void {
    const { output, journal } = this.#context.transaction;
    const restorers = [process.stdout, process.stderr].map((stream) =>
      replaceFor(stream, 'write', (...chunk) => {
        if (invalidation.level !== 'rerun') return true;
        output.push([stream, chunk]);
        journal.onUndo(() => output.pop());
        return true;
      }),
    );
    return () => restorers.forEach((restore) => restore());
  }

  isFlat(): boolean {
    return this.#isDirect && this.#now.isFlat;
  }

  standIn(call: TracedFunctionCall): Callable | undefined {
    const { module, site, isAsync } = call;
    const claim = this.#claim(module, site);
    if (claim) return (...args) => this.#enter(claim(args), args);
    if (!tracer.record!.trace.calls.has(callKey(module, site))) this.#prepareCall(call, tracer.record!);
    if (!isAsync || this.mayReachOutside) return undefined;
    // A throw would leave a rejected promise, so the step is marked as blocked and gets one that never settles.
    this.#now.blocked ??= new Blocked('calls an async function');
    return () => new Promise(() => {});
  }

  #prepareCall(call: TracedFunctionCall, record: StepRecord): void {
    const { cellViews } = this.#context;
    const count = cellViews.opened.size;
    this.#now.noteRead(tracer.untraced(() => this.#walk.openReads(call, record)));
    if (cellViews.opened.size > count) cellViews.view(record);
  }

  reenterBlock(module: LiveModule, site: number): boolean {
    const claim = this.#claim(module, site);
    if (claim) this.#enter(claim());
    return claim !== undefined;
  }

  #claim(module: LiveModule, site: number): ((args?: unknown[]) => ScopedRun) | undefined {
    const offer = this.#isDirect ? this.#now.claims.offer(module, site) : undefined;
    return offer instanceof Blocked ? this.block(offer) : offer;
  }

  #enter(run: ScopedRun, args?: unknown[]): unknown {
    this.#now.job.record.trace.children.push(run);
    const { cellViews } = this.#context;
    const { cause } = cellViews;
    tracer.untraced(() => this.#walk.reenter(run, args));
    cellViews.cause = cause;
    cellViews.view(this.#now.job.record);
    const result = run.kind === 'function' ? cellViews.stateAt(run.scope, RESULT, this.#now.job.record) : undefined;
    return result === ABSENT ? undefined : result;
  }

  reuse(path: string[]): { value: unknown } | undefined {
    return this.#now.job.invalidation.reuses ? this.#now.reuse(path) : undefined;
  }

  #isNew(holder: object): boolean {
    const owner = baselineOf(holder instanceof CollectionEntries ? holder.collection : holder)?.owner;
    return !this.#isDirect && owner !== undefined && isMadeAfter(owner, this.#context.transaction.began);
  }

  beforeWrite(holder: object, slot: { key: SlotKey } | undefined, relative: boolean): boolean {
    const { cellViews, transaction } = this.#context;
    if (this.#isNew(holder)) return true;
    cellViews.order.remember(holder);
    if (!slot) cellViews.order.restoreOnUndo(holder);
    const cells = slot ? [cellOf(holder, slot.key)] : cellsOf(holder);
    if ((slot || relative) && this.#goesOnFromLive(cells[0], relative)) {
      // A new step such as `count += 1` continues from the live value, and so do its further writes to that cell.
      this.#now.continued.add(cells[0]);
      if (!relative && tracer.record && isPackageState(holder)) tracer.record.trace.unlogged ??= 'fields';
      const { key } = cells[0];
      const live = readSlot(holder, key);
      transaction.journal.onUndo(() => cellViews.show(cells[0], live));
      return false;
    }
    this.#now.past.withdrawOwn((own) => own === holder);
    for (const cell of cells.filter((each) => !cellViews.held.has(each))) {
      cellViews.viewCell(cell, tracer.record!);
      cellViews.held.add(cell);
      this.#now.held.push(cell);
      if (cell.key === ITEMS) this.#noteAddingToPackage(cell);
    }
    return true;
  }

  /**
   * A package may know its rows by their positions. So what a new step makes it add goes after the program's rows, and
   * cannot be taken out again.
   */
  #noteAddingToPackage(cell: Cell): void {
    const { cellViews, transaction } = this.#context;
    const { record } = this.#now.job;
    const isNewStep = this.#isDirect && record.createdAt > transaction.began;
    if (!isNewStep || !cellViews.isWrittenLater(cell) || callingModule()?.file.project !== false) return;
    transaction.journal.set(cellViews.open(cell), 'addsLast', true);
    record.trace.irreversible ??= 'adds to the live data of a package';
  }

  /** A step that runs again would add its row a second time, since the list shows no trace of the first. */
  beforeLiveListWrite(): void {
    const { job, before } = this.#now;
    if (!this.#isDirect || callingModule()?.file.project !== false) return;
    if (before.cells.size > 0) this.fail(BUILT_ON);
    job.record.trace.unlogged = 'list';
  }

  #goesOnFromLive(cell: Cell, relative: boolean): boolean {
    const { cellViews } = this.#context;
    if (cellViews.opened.has(cell)) return false;
    if (this.#now.continued.has(cell) || (relative && holdsPool(cell.holder))) return true;
    // A package's fields must stay consistent, so its state goes on from the live values and is never mixed.
    return (relative || (cell.key !== ITEMS && isPackageState(cell.holder))) && cellViews.isWrittenLater(cell);
  }

  override beforeUnlogged(holder: object, slot: { key: SlotKey } | undefined): void {
    super.beforeUnlogged(holder, slot);
    const writes = this.#stack.at(-1)?.unlogged;
    if (!writes || !slot || slot.key === ITEMS || writes.length >= MAX_UNLOGGED || types.isProxy(holder)) return;
    const before = readSlot(holder, slot.key);
    if (before !== ABSENT) writes.push({ holder, key: slot.key, before });
  }

  beforeLog(cell: Cell, before: SlotState): void {
    const owner = baselineOf(cell.holder)?.owner;
    if (!owner || !isMadeAfter(owner, this.#context.transaction.began)) this.#context.cellViews.edit(cell, before);
  }

  takesOver(record: CodeRecord, values: NamedValues): boolean {
    const { moves } = this.#context;
    for (const [name, fresh] of Object.entries(values)) {
      const moved = moves.functionFor(record.run, name, fresh);
      if (moved && writeSlot(holderIn(record.run, name), name, moved)) values[name] = moved;
    }
    return moves.replace(record, values);
  }

  define(holder: object, key: PropertyKey, descriptor: PropertyDescriptor): boolean {
    if (!this.#isDirect) return false;
    const { cellViews } = this.#context;
    const cell = cellOf(holder, key);
    const found = this.#now.defined.get(cell) ?? cellViews.stateAt(holder, key, this.#now.job.record);
    const model =
      found === ABSENT ? {} : Object.defineProperty({}, key, { ...descriptorOf(found), configurable: true });
    const wanted = Reflect.getOwnPropertyDescriptor(Object.defineProperty(model, key, descriptor), key)!;
    wanted.configurable = descriptor.configurable ?? (found !== ABSENT && descriptorOf(found).configurable);
    const actual = readSlot(holder, key);
    if (wanted.configurable && (actual === ABSENT || descriptorOf(actual).configurable)) return false;
    this.#now.defined.set(cell, stateOf(wanted));
    cellViews.show(cell, new DescribedProperty(wanted));
    return true;
  }

  perform(effect: Effect): Effect {
    const isDirect = this.#isDirect;
    return tracer.untraced(() => (isDirect ? this.#performOwn(effect) : this.#performLoaded(effect)));
  }

  #performOwn(effect: Effect): Effect {
    const { past, effects } = this.#now;
    const old = effects.adopt(effect);
    if (old?.adapter.removes) this.effects.removeAgain(old, past.effects);
    if (old) return old;
    if (effect.adapter.removes) effect.args = effect.args.map(effects.adoptedAs);
    if (effect.adapter.undoes === 'first') {
      this.#refuseInDryRun(effect);
      const freed = past.effects.filter(({ adapter }) => adapter === effect.adapter);
      for (const each of freed) this.effects.takeBack(past.effects.splice(past.effects.indexOf(each), 1)[0]);
    }
    return this.effects.perform(effect, past.effects);
  }

  /** For an effect of a module that the step loads. */
  #performLoaded(effect: Effect): Effect {
    if (effect.adapter.undoes === 'first') this.#refuseInDryRun(effect);
    this.effects.perform(effect);
    this.effects.place(effect, true);
    return effect;
  }

  #refuseInDryRun({ adapter }: Effect): void {
    if (this.transaction.outside === 'forbidden') this.block(new Blocked(`makes a ${adapter.name}`));
  }

  itemsAt(effect: Effect): unknown[] {
    return itemsBefore(effect, this.#now.past.effects);
  }

  recall(call: NodeCall): CallOutcome | undefined {
    if (!this.#isDirect) return void (call.reach === 'harmless' && this.#noteFreshDraw(call));
    const earlier = tracer.untraced(() => this.#now.callResult(call));
    const isLost = !earlier && call.reach === 'harmless' && this.#now.recall.isIncomplete;
    if (!earlier && call.reach === 'harmless') this.#noteFreshDraw(call);
    if (isLost && !this.isEdited) this.block(new Blocked(TOO_MANY_DRAWS));
    return earlier;
  }

  #noteFreshDraw(call: NodeCall): void {
    const { record } = tracer;
    if (record?.trace.isRandom && record.run.module?.file.project)
      this.transaction.journal.add(this.freshDraws, { call, title: this.title });
  }

  recallFile(path: string): FileVersion | undefined {
    this.#now.hasReadFiles = true;
    const earlier = (this.#isDirect ? this.#now.recall.takeFile(path) : undefined) ?? this.editedReads.get(path);
    this.#now.hasReadSavedData ||= !earlier?.isSaved && isWritten(path);
    return earlier;
  }

  afterStep(action: () => void): void {
    this.#now.afterwards.push(action);
  }

  /** A new irreversible call must not be made until the step has repeated all of its old ones. */
  override permit(call: NodeCall, run: () => unknown): boolean {
    const oldCall = isLasting(call) && this.#isDirect ? this.#now.oldCall : undefined;
    if (oldCall && !this.transaction.accepts('no-undo')) this.block(new Blocked(oldCall, 'oldCall'));
    return super.permit(call, run);
  }

  protected get isEdited(): boolean {
    return this.#now.job.invalidation.level === 'rerun';
  }

  protected get title(): string {
    return this.#now.job.step.title;
  }

  protected get place(): Place {
    return this.#now.job.step.place;
  }

  beforeFinal(what: string, listenerCreatedAt: number): void {
    const { transaction } = this.#context;
    const { step, invalidation } = this.#now.job;
    if (listenerCreatedAt > transaction.began || invalidation.cause.project === false) return;
    if (invalidation.level !== 'rerun') this.block(new Blocked(what));
    transaction.report(
      'stale-start-up',
      'error',
      step.place,
      `${step.title} comes too late: it ${what}`,
      HANDOVER_HINT,
    );
  }

  protected block(error: Blocked): never {
    this.#now.blocked ??= error;
    tracer.untraced(ignoreBlockedRejections);
    throw error;
  }
}
