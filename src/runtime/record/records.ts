// The tree of what start-up code did. A run is one execution of a module, function, block or class. A step is one of
// its statements, and may start further runs.
import type { LiveModule } from '../core/modules.js';
import type { ScopeObject } from '../core/scope.js';
import type { Effect } from './adapter.js';
import type { Cell } from './cell-history.js';
import type { CallResult, FileVersion } from './node-calls.js';

/** A function that a step has called, and whose statements were not traced one by one. */
export interface TracedFunctionCall {
  module: LiveModule;
  site: number;
  scope: ScopeObject | undefined;
  isAsync: boolean;
}

/** What one step did. An update that runs the step again gives it a new trace. */
export class StepTrace {
  readonly cells = new Set<Cell>();
  readonly calls = new Map<number, TracedFunctionCall>();
  effects: Effect[] = [];
  readonly callResults: CallResult[] = [];
  /** Whether it made more calls than `callResults` can take. */
  hasLostResults = false;
  /** The files that it read. */
  readonly files: FileVersion[] = [];
  readonly children: StartUpRun[] = [];
  /** The functions among the objects that it made. */
  readonly functions: object[] = [];
  ownsObjects = false;
  isRandom = false;
  /** What an update had the step write in a package's live data. Those writes are not logged, so they cannot be undone. */
  unlogged: 'fields' | 'list' | undefined;
  /** Whether the step was removed without being undone. A rollback that brings it back need not run it. */
  isLeftDone = false;
  /** The random numbers that the step drew before its last update, and no longer does. A rollback gives them back. */
  spareResults: CallResult[] | undefined;
  /** What it did that can be neither undone nor skipped when it runs again, such as "waits for a promise". */
  irreversible: string | undefined;
  /**
   * Why not all of its writes are known, such as "makes too many writes to be traced". The step then cannot be undone.
   */
  untraced: string | undefined;
  /**
   * What it set up in a package that reads its set-up only once, as Fastify does. The step can then run again only for
   * a change in a package.
   */
  final: string | undefined;
}

let clock = 0;

/** A logical clock, which orders steps, runs and calls. */
export function now(): number {
  return ++clock;
}

/** The clock's last reading. It changes only when start-up code or an update runs. */
export function lastMoment(): number {
  return clock;
}

/** One statement of one run. `Module` is undefined if the run has no code, as for a JSON file. */
export class StepRecord<Module extends LiveModule | undefined = LiveModule | undefined> {
  readonly createdAt = ++clock;
  readonly run: StartUpRun<Module>;
  trace = new StepTrace();
  /** The step's position in its run. `formerRank` is that position before the present update. */
  rank: number;
  formerRank: number;

  constructor(run: StartUpRun<Module>, rank: number) {
    this.run = run;
    this.rank = this.formerRank = rank;
  }
}

type RunFacts<Module> = { module: Module } & Pick<StartUpRun, 'kind' | 'site' | 'scope' | 'parent' | 'receiver'>;

/** The runs that no step started, in the order of their ranks. */
export const roots: StartUpRun[] = [];

/** One execution of a module's top level, a set-up function, a block, or a class's static parts. */
export class StartUpRun<Module extends LiveModule | undefined = LiveModule | undefined> {
  readonly createdAt = ++clock;
  readonly kind!: 'module' | 'function' | 'block' | 'class';
  /** Undefined for JSON. */
  readonly module!: Module;
  readonly site!: number;
  readonly scope!: ScopeObject | undefined;
  parent!: StepRecord | undefined;
  readonly receiver!: (() => unknown) | undefined;
  /** Owns what exists before the first step: parameters and hoisted functions. */
  readonly early: StepRecord<Module> = new StepRecord(this, -1);
  rank = this.createdAt;
  records = new Map<number, StepRecord<Module>>();
  /** The steps that an update has removed. A rollback finds their data here. */
  removedSteps = new Map<number, StepRecord<Module>>();
  /** The step that is running, or ran last. */
  current: StepRecord | undefined;
  /** `left` means that the run ended with a throw or an early `return`. */
  state: 'running' | 'finished' | 'left' = 'running';

  constructor(facts: RunFacts<Module>) {
    Object.assign(this, facts);
    (facts.parent?.trace.children ?? roots).push(this);
  }
}

/** A run of instrumented code, as opposed to a JSON file. */
export type CodeRun = StartUpRun<LiveModule>;
/** A step of a `CodeRun`. */
export type CodeRecord = StepRecord<LiveModule>;
/** A run of a function, a block or a class. A module's variables are in `module.top` instead. */
export type ScopedRun = CodeRun & { scope: ScopeObject };

export function isCodeRun(run: StartUpRun): run is CodeRun {
  return run.module !== undefined;
}

export function isScopedRun(run: StartUpRun): run is ScopedRun {
  return run.scope !== undefined;
}

/** Identifies a site across modules. */
export function callKey(module: LiveModule, site: number): number {
  return module.serial * 2 ** 26 + site;
}

function depthOf(record: StepRecord): number {
  return record.run.parent ? depthOf(record.run.parent) + 1 : 0;
}

/** Negative if `a` ends before `b` does. A step ends after the runs that it started. */
export function compare(a: StepRecord, b: StepRecord, rank: 'rank' | 'formerRank' = 'rank'): number {
  if (a.run === b.run) return a[rank] - b[rank];
  const deeper = depthOf(a) - depthOf(b);
  const above = a.run.parent;
  const aboveOther = b.run.parent;
  if (above && deeper > 0) return compare(above, b, rank) || -1;
  if (aboveOther && deeper < 0) return compare(a, aboveOther, rank) || 1;
  return above && aboveOther && above !== aboveOther ? compare(above, aboveOther, rank) : a.run.rank - b.run.rank;
}

export function recordsOf(run: StartUpRun): StepRecord[] {
  return [run.early, ...run.records.values()];
}

/** The records of these runs and of the runs that they started, without those of other modules that they loaded. */
export function recordsWithin(runs: StartUpRun[]): StepRecord[] {
  const found: StepRecord[] = [];
  const addRecord = (record: StepRecord): void => {
    found.push(record);
    for (const child of record.trace.children) if (child.kind !== 'module') addRun(child);
  };
  const addRun = (run: StartUpRun): void => {
    addRecord(run.early);
    run.records.forEach(addRecord);
  };
  runs.forEach(addRun);
  return found;
}

export function allRecords(modules: Iterable<LiveModule>): StepRecord[] {
  return recordsWithin([...Array.from(modules, ({ run }) => run), ...roots.filter(({ kind }) => kind !== 'module')]);
}

/** Whether the step is younger than the moment. One that has moved to a new run is as old as it was. */
export function isMadeAfter(record: StepRecord, moment: number): boolean {
  return record.run.createdAt > moment && record.createdAt > moment;
}
