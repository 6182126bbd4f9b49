// The registry of instrumented modules.
import type { Spans } from '../../model/emitted-code.js';
import { NEW_VALUE } from '../../model/emitted-names.js';
import type { Place } from '../../model/findings/finding.js';
import type { Lineage } from '../../model/lineage.js';
import type { Loader } from '../../model/loader.js';
import type { ExportSource, FunctionPlan, OuterName } from '../../model/plan.js';
import type { ModuleFile } from '../../model/program.js';
import type { Effect } from '../record/adapter.js';
import type { Cell, CellEntry } from '../record/cell-history.js';
import type { CodeRun, StartUpRun } from '../record/records.js';
import type { LiveClass } from './classes.js';
import { permitted } from './evaluation.js';
import type { ScopeObject } from './scope.js';
import type { Unit } from './unit.js';
import { type Callable, type Constructor, sparseArray } from './values.js';

/** A direct `eval` inside a module or a class, which can therefore use its variables or private names. */
export type ScopedEval = (code: string) => unknown;

/** The latest version of a function that an update has given new code. */
export interface UpdatedFunction {
  readonly plan: FunctionPlan;
  readonly unit: Unit;
  /** The first variable that this version needs and a closure with this scope lacks. */
  missing(scope: ScopeObject | undefined): OuterName | undefined;
  /** The function to run in place of an old closure's body. Undefined if that closure lacks a variable. */
  bind(scope: ScopeObject | undefined, context: unknown, self: unknown): Callable | undefined;
}

/** The bits of `LiveModule.ran`. `again` is for a second call after start-up, and is only sure to be set in the
 * project. `beforeClients` means that the first such call came before any client had connected. */
export const RAN = { inStartUp: 1, later: 2, again: 4, beforeClients: 8 } as const;

let count = 0;

/** An instrumented module that has loaded. It stays the same object across updates. */
export class LiveModule {
  readonly serial = count++;
  readonly id: string;
  /** The file as it was first loaded. */
  readonly loadedAs: ModuleFile;
  /** Evaluates code among the module's variables. */
  readonly evaluate: ScopedEval;
  readonly units: Unit[] = [];
  readonly classes = new Set<WeakRef<LiveClass>>();
  /** For each site, the `RAN` bits that say when it has run. */
  readonly ran: number[] = sparseArray();
  file: ModuleFile;
  top!: ScopeObject;
  /** Whether its code works on the memory of a WebAssembly instance. */
  usesWebAssembly = false;
  run!: CodeRun;
  commonjs?: NodeJS.Module;
  thisValue?: unknown;
  /** The set-up functions whose calls were traced step by step. `unfollowed` has those with a call that was not. */
  readonly followed = new Set<number>();
  readonly unfollowed = new Set<number>();
  /** Set while nothing imports the module: the effects and writes of its start-up that were undone. */
  dormant?: { effects: Effect[]; writes: { cell: Cell; entry: CellEntry }[] };

  // Updates set the rest.
  lineage?: Lineage;
  spans?: Spans;
  versions: ReadonlyMap<number, UpdatedFunction> = new Map();

  /** The functions that have moved to another module, each with the function that its old objects forward to. */
  movedTo: ReadonlyMap<number, Callable> | undefined;
  /** Set while suspended calls of old code may need a shim. Returns the shim for the present call, if it needs one. */
  callShims?: ((site: number, next: Callable) => Callable | undefined) | undefined;
  imports: Record<string, ExportSource> = {};
  exports: Record<string, ExportSource> = {};

  constructor(file: ModuleFile, evaluate: ScopedEval) {
    this.id = file.id;
    this.loadedAs = this.file = file;
    this.evaluate = permitted(evaluate);
  }

  /** Gives the scope object a property for one of the variables that the module was loaded with. */
  expose(name: string): void {
    if (!(name in this.top)) this.exposeAll([name]);
  }

  exposeAll(names: string[]): void {
    const hidden = names.filter((name) => !(name in this.top));
    const accessors = hidden.length > 0 ? (this.evaluate(`[${hidden.map(accessorsOf).join()}]`) as Accessors[]) : [];
    accessors.forEach(([get, set], i) => Object.defineProperty(this.top, hidden[i], { get, set, configurable: true }));
  }
}

type Accessors = [get: () => unknown, set?: (value: unknown) => void];

function accessorsOf(name: string): string {
  return `[()=>${name},${name === 'arguments' || name === 'eval' ? '' : `${NEW_VALUE}=>${name}=${NEW_VALUE}`}]`;
}

/**
 * Sees each call of a function, and returns what to run in place of its body. `next` is its latest version, if it has
 * been updated.
 */
export type Watcher = (next: Callable | undefined, context: unknown) => Callable | undefined;

/** What `host/` looks up for the runtime in the modules' source texts. */
export interface SourceFacts {
  /** Takes moult's names out of an error's message. */
  restoreMessage(error: unknown): void;
  placeOf(fn: object): Place | undefined;
  placeOfSite(module: LiveModule, site: number): Place | undefined;
  /** Where each function and class is in the module's present script. */
  spansOf(module: LiveModule): Spans;
  /** The source map comment that lets a debugger relate a piece to its file. It is usually empty. */
  mapComment(file: ModuleFile, code: string, segments: number[]): string;
  /** The code that has called the function whose guard is running. */
  caller(): { unit: Unit; site: number } | undefined;
  /** The nearest callers of this function, even if they are moult's. */
  framesBelow(called: Function): NodeJS.CallSite[];
}

/** What the runtime knows of the loaded program, and the callbacks through which other parts learn of changes to it. */
class Registry {
  /** `host/` sets these two before the program's first module loads. */
  sources!: SourceFacts;
  loader!: Loader;
  onLoad: ((file: ModuleFile) => void) | undefined;
  /** Called for each module whose top level has run to its end. */
  onEvaluated: ((module: LiveModule) => unknown) | undefined;
  /** Asked at a function's first call. A `Watcher` that it returns sees each call, and may replace the function. */
  watcherOf: ((module: LiveModule, site: number) => Watcher | undefined) | undefined;
  /** Whether data has come from another process. If so, a function that has never run here may have made objects. */
  isRestored = false;
  /** Called for each class that a package defines. */
  onClass: ((fileName: string, value: Constructor, privates: string[]) => void) | undefined;
  /** By id. A module that is required again after leaving `require.cache` replaces its earlier copy. */
  readonly modules = new Map<string, LiveModule>();
  /** By the path that each was loaded from, which is the name that V8 knows it by. */
  readonly byPath = new Map<string, LiveModule>();
  /** Units by `SiteMarker.tag`. A tag has several units if the program has loaded copies of one file. */
  readonly unitsByTag = new Map<string, Unit[]>();
  /** The files of frameworks that an adapter has found but cannot handle, each with what findings call it. */
  readonly unrecognised = new Map<string, string>();
  /** For each JSON module, the run that owns its value. */
  readonly json = new Map<string, StartUpRun>();
}

export const registry = new Registry();
