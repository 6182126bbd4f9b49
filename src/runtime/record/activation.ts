// Follows one run of start-up code from statement to statement. `instrument/emit/markers.ts` emits a call before each.
import { types } from 'node:util';
import { NAME_PREFIX } from '../../model/emitted-names.js';
import { type LiveModule, registry } from '../core/modules.js';
import { FACTS, findScope, type ScopeObject } from '../core/scope.js';
import { entryIn, isObject, type NamedValues, ownValue } from '../core/values.js';
import { ABSENT, CollectionEntries, partsOf } from '../heap/slots.js';
import { capture, claim } from './baselines.js';
import { cellOf, existingCell, logWrite } from './cells.js';
import { contain, hasHeadroom } from './containment.js';
import { callKey, type CodeRecord, type CodeRun, roots, StartUpRun, StepRecord, type StepTrace } from './records.js';
import { tracer } from './tracer.js';
import { carryOverAwait, takeWrites } from './write-barrier.js';

export const END_OF_STEPS = -1;
/** The variable that holds what a run returned. */
export const RESULT = `${NAME_PREFIX}Result`;
/** A callback that is called more often than this is the program's normal work, even if it looks like start-up code. */
const MAX_CALLBACK_RUNS = 4;
/** Past these limits, a set-up function's call is traced as one indivisible call, like that of any other function. */
const MAX_RUNS = 1000;
const MAX_DEPTH = 200;

/** The object that a running module, set-up function or block reports its progress to. */
export class Activation {
  readonly #run: CodeRun;
  #record: CodeRecord | undefined;
  /** The step that was running when this run started or resumed. */
  #outer = tracer.record;
  #paused = false;
  #rank = 0;
  #announceAgain: (() => void) | undefined;

  constructor(run: CodeRun) {
    this.#run = run;
  }

  at(step: number, values?: NamedValues): true {
    if (this.#paused) this.resume();
    this.#finishStep(values);
    if (step === END_OF_STEPS) {
      this.#run.state = 'finished';
      tracer.switchTo(this.#outer);
      if (this.#run.kind === 'module' && !this.#outer) registry.onEvaluated?.(this.#run.module);
      return true;
    }
    this.#record = this.#run.current = new StepRecord(this.#run, this.#rank++);
    this.#run.records.set(step, this.#record);
    tracer.switchTo(this.#record);
    return true;
  }

  pause(): void {
    if (this.#paused) return;
    if (this.#record) {
      const record = this.#record;
      record.trace.irreversible ??= 'waits for a promise';
      this.#announceAgain = contain(record, () => carryOverAwait(record));
      settle(record);
    }
    this.#paused = true;
    tracer.switchTo(this.#outer);
    // A block suspends the function around it too.
    this.#enclosing()?.pause();
  }

  resume(): void {
    if (!this.#paused) return;
    this.#enclosing()?.resume();
    this.#paused = false;
    this.#outer = tracer.record;
    tracer.switchTo(this.#record);
    if (this.#record && this.#announceAgain) contain(this.#record, this.#announceAgain);
    this.#announceAgain = undefined;
  }

  returns(value: unknown): void {
    this.#run.scope![RESULT] = value;
    this.at(END_OF_STEPS, { [RESULT]: value });
  }

  close(): void {
    if (this.#run.state !== 'running') return;
    this.resume();
    this.#finishStep();
    this.#run.state = 'left';
    tracer.switchTo(this.#outer);
  }

  /** For a block: the activation of the function around it. */
  #enclosing(): Activation | undefined {
    const { kind, parent } = this.#run;
    return kind === 'block' && parent ? activations.get(parent.run) : undefined;
  }

  #finishStep(values: NamedValues = {}): void {
    if (this.#record) settle(this.#record, values);
    this.#record = undefined;
  }
}

const activations = new WeakMap<StartUpRun, Activation>();

function activate(run: CodeRun): Activation {
  const activation = new Activation(run);
  activations.set(run, activation);
  return activation;
}

/** The scope object that holds the variable: the run's own, or that of the function or module around it. */
export function holderIn({ scope, module }: CodeRun, name: string): ScopeObject {
  const owner = scope?.[FACTS].owner;
  return findScope(scope, (candidate) => candidate[FACTS].owner === owner && name in candidate) ?? module.top;
}

/** What the step has given to timers and emitters, and the callbacks that it has given to other calls. */
export function heldByNode({ effects, callResults }: StepTrace): unknown[] {
  const callbacks = callResults.flatMap(({ call }) => call.args.filter((arg) => typeof arg === 'function'));
  return [...effects.flatMap(({ args }) => args), ...callbacks];
}

/** Logs what the step has written so far, and takes baselines of the objects that it has made. */
function settle(record: CodeRecord, values: NamedValues = {}): void {
  tracer.record = undefined;
  contain(record, () => logStep(record, values));
}

function logStep(record: CodeRecord, values: NamedValues): void {
  const writes = takeWrites(record);
  if (writes.length === 0 && tracer.replay?.takesOver?.(record, values)) return;
  for (const name of Object.keys(values)) {
    const holder = holderIn(record.run, name);
    const after = values[name];
    if (holder[FACTS].shape.copied.includes(name)) holder[name] = after;
    const cell = existingCell(holder, name);
    if (!cell || !Object.is(cell.last(), after))
      writes.push({ holder, key: name, before: ABSENT, after, relative: false });
  }
  for (const write of writes) logWrite(record, write);
  const held = heldByNode(record.trace);
  const keys = writes.flatMap(({ holder, key }) => (holder instanceof CollectionEntries ? [key] : []));
  capture([...writes.flatMap(({ key, after }) => partsOf(key, after)), ...keys, ...held], record);
}

function noteEarly(run: CodeRun, values: NamedValues): void {
  const scope = run.scope ?? run.module.top;
  claim(scope, run.early);
  for (const name of scope[FACTS].shape.copied) scope[name] = values[name];
  for (const name of Object.keys(values)) cellOf(scope, name, values[name]);
}

export function beginModule(module: LiveModule, hoisted: NamedValues): Activation {
  const parent = tracer.record ?? loader.current;
  const run = new StartUpRun({
    kind: 'module',
    module,
    site: 0,
    scope: undefined,
    parent,
    receiver: () => module.thisValue,
  });
  module.run = run;
  contain(run.early, () => claimEarly(run, module, hoisted));
  return activate(run);
}

function claimEarly(run: CodeRun, { commonjs }: LiveModule, hoisted: NamedValues): void {
  tracer.replay?.takesOver?.(run.early, hoisted);
  noteEarly(run, hoisted);
  // In an import cycle, a hoisted function's variable may hold any value by now, so each value is checked.
  for (const fn of Object.values(hoisted)) {
    if (!isObject(fn) || types.isProxy(fn)) continue;
    for (const object of [fn, ownValue(fn, 'prototype')]) if (isObject(object)) claim(object, run.early);
  }
  if (!commonjs) return;
  claim(commonjs, run.early);
  capture([commonjs.exports], run.early);
}

/** The step on whose behalf `require` is loading a module. The loading itself is not traced. */
export const loader: { current: StepRecord | undefined } = { current: undefined };

export function openActivation(
  module: LiveModule,
  site: number,
  scope: ScopeObject,
  receiver: StartUpRun['receiver'],
  early: NamedValues,
): Activation | false {
  const parent = tracer.record;
  if ((parent ? tracer.replay?.isFlat() : !isContinuation(module, site, scope)) || !hasRoom(module, site)) {
    module.unfollowed.add(site);
    return false;
  }
  module.followed.add(site);
  const isBlock = scope[FACTS].owner !== site;
  parent?.trace.calls.delete(callKey(module, site));
  const run = new StartUpRun({
    kind: isBlock ? 'block' : 'function',
    module,
    site,
    scope,
    parent,
    receiver: receiver ?? (isBlock ? parent?.run.receiver : undefined),
  });
  scope[FACTS].run = run;
  contain(run.early, () => {
    noteEarly(run, early);
    capture(Object.values(early), run.early);
  });
  return activate(run);
}

const runCounts = new Map<number, number>();

/**
 * Once a site has exceeded a limit it is never followed again, because a later traced run would hide that some calls
 * were not traced.
 */
function hasRoom(module: LiveModule, site: number): boolean {
  if (tracer.replay) return true;
  const key = callKey(module, site);
  const count = entryIn(runCounts, key, () => 0);
  const fits = count < MAX_RUNS && isShallow(tracer.record) && hasHeadroom();
  runCounts.set(key, fits ? count + 1 : MAX_RUNS);
  return fits;
}

/** Depth is limited because an update recurses through nested runs. It is counted from the innermost module. */
function isShallow(record: StepRecord | undefined): boolean {
  let depth = 0;
  for (let run = record?.run; run && run.kind !== 'module'; run = run.parent?.run) depth += 1;
  return depth < MAX_DEPTH;
}

/** Whether a callback, such as that of `listen`, was made by traced start-up code, and so continues the start-up. */
function isContinuation(module: LiveModule, site: number, scope: ScopeObject): boolean {
  const outer = findScope(scope[FACTS].parent, (candidate) => candidate[FACTS].owner !== 0);
  if (outer && !findScope(outer, (each) => each[FACTS].owner === outer[FACTS].owner && each[FACTS].run)) return false;
  return (
    !module.unfollowed.has(site) &&
    roots.filter((run) => run.module === module && run.site === site).length < MAX_CALLBACK_RUNS
  );
}
