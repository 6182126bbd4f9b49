// The plan of an update: what the command works out from two versions, and the process carries out. A "site" is a
// function, class or block, and a "step" is one statement of start-up code. Both are named by ids that outlast updates.
import type { Delta } from './delta.js';
import type { CodeLayout, Spans } from './emitted-code.js';
import type { Finding, Place } from './findings/finding.js';
import type { ChangedInput } from './plan-parts/inputs.js';
import type { Leftover } from './plan-parts/leftovers.js';
import type { Lineage } from './lineage.js';
import type { Facade } from './loader.js';
import type { Program } from './program.js';
import type { Change } from './report.js';
import type { StatePlan } from './plan-parts/shapes.js';
import type { TimingPlan } from './plan-parts/timing.js';

/** Everything that takes one running version to the next. It is plain data, so it can be sent to the process. */
export interface Plan {
  outcome: 'changed' | 'unchanged';
  program: Program;
  delta: Delta;
  changes: Change[];
  findings: Finding[];
  /** Dependencies come before the modules that import them. */
  modules: (ScriptPlan | JsonPlan)[];
  /** Modules that nothing imports any more. */
  dropped: string[];
  /** Lineages for dropped ES modules that had none. If one is imported again, this says how Node linked its imports. */
  partingLineages: Record<string, Lineage>;
  /** Modules that read their own path, as with `__dirname`, and now have another. */
  moved: string[];
  /** The declarations that have been renamed, or have moved to another file or function. */
  moves: MovePlan[];
  /** What the calls that the program has made since start-up may have left behind. */
  leftovers: Leftover[];
  /** The added functions that set up nothing on their arguments, so that open connections lack nothing of theirs. */
  checksOnly: { module: string; site: number }[];
  /** The files other than modules that the program has read, and that have changed. */
  inputs: ChangedInput[];
  facades: Record<string, Facade>;
  /** The members of each namespace that the planned modules import. */
  namespaces: Record<string, Record<string, ExportSource & { isConstant?: boolean }>>;
  state: StatePlan;
  timing: TimingPlan;
}

/** A plan that changes nothing. */
export function emptyPlan(program: Program, delta: Delta): Plan {
  return {
    outcome: 'unchanged',
    program,
    delta,
    changes: [],
    findings: [],
    modules: [],
    dropped: [],
    partingLineages: {},
    moved: [],
    moves: [],
    leftovers: [],
    checksOnly: [],
    inputs: [],
    facades: {},
    namespaces: {},
    timing: { calls: [], conditions: [], callShims: [] },
    state: { shapes: [], targets: [], variables: [], migrations: [], watched: [], guarded: [] },
  };
}

/** A variable, with the ids of the start-up step that declares it and of the module or function around that. */
export interface DeclarationAddress {
  module: string;
  site: number;
  step: number;
  name: string;
}

/** A declaration whose value, and with it its data and identity, goes to another variable. */
export interface MovePlan {
  from: DeclarationAddress;
  to: DeclarationAddress;
  isFunction: boolean;
}

/** A JSON module with a new value, which is merged into the live object. */
export interface JsonPlan {
  kind: 'json';
  id: string;
  /** The store key of the new text. */
  script: string;
  place: Place;
  project: boolean;
}

/** What creates a CommonJS module's exports object: Node (`given`), or a step, which may put it in a variable first. */
export type ExportsBuilder = 'given' | { step: number; variable?: string | undefined };

/** What an update does to one JavaScript module. */
export interface ScriptPlan {
  /**
   * Set if the code that created the exports object no longer does. `builder` is the new code that is to count as its
   * creator, so that importers keep the same object.
   */
  exportsChange?: { builder: ExportsBuilder | undefined } | undefined;
  kind: 'script';
  id: string;
  /** An ES module that Node has not loaded. The runtime evaluates it. */
  created: boolean;
  /** For a created module: the one that a fresh start would evaluate just before it. */
  after?: string;
  /** Identifies this version of the module in the `SiteMarker` of each function that the plan compiles. */
  tag: string;
  lineage: Lineage;
  /** Where each site is in the new script. */
  spans: Spans;
  /** The modules that it imports with declarations. */
  requires: string[];
  /** New variables for the module's scope object. True for one that throws until it is initialised, as a `let` does. */
  variables: Record<string, boolean>;
  imports: Record<string, ExportSource>;
  /** Top-level names that stay, but now mean another variable or export. */
  rebound: string[];
  /** The rebound names that are namespaces, and that the module's functions may have stored somewhere. */
  storedNamespaces: string[];
  /** For a module that another hook wraps (`ModuleFile.wrapped`): all its exports, of which importers hold copies. */
  copied?: Record<string, ExportSource>;
  /** The exports whose values the runtime supplies to the module's `Facade`. */
  exports: Record<string, ExportSource>;
  functions: FunctionPlan[];
  removed: RemovedFunction[];
  locals: LocalPlan[];
  /**
   * Captured variables whose initialiser has changed but cannot run again, with the ids of the functions that read
   * them.
   */
  staleLocals: (OuterName & { place: Place; readers: number[] })[];
  /** Captured variables that gather data and are gone, each with a new one that may be meant to take its place. */
  droppedLocals: (OuterName & { successor: string; start: unknown; place: Place; readers: number[] })[];
  classes: ClassPlan[];
  /** The functions that are start-up code in both versions. */
  setUp: number[];
  /** Start-up code. Empty when the update cannot affect it. */
  blocks: BlockPlan[];
  /** What each function that start-up code may call reads from outside itself. */
  functionReads: Record<number, Read[]>;
}

/**
 * Where an imported value comes from: a variable of an ES module, a property of CommonJS exports, those exports, or a
 * namespace.
 */
export type ExportSource =
  | { kind: 'variable'; id: string; name: string }
  | { kind: 'property'; id: string; name: string }
  | { kind: 'exports'; id: string }
  | { kind: 'namespace'; id: string };

/** A variable or private name that some code uses, and the id of the enclosing function or class that declares it. */
export interface OuterName {
  owner: number;
  name: string;
}

/** Code to evaluate in a live module's scope. `instrument/pieces/functions.ts` describes its form. */
export interface Piece {
  code: string;
  needs: OuterName[];
  /** Whether `super` in it means the parent's prototype (`instance`) or the parent class itself (`static`). */
  home: 'instance' | 'static';
  segments: CodeLayout['segments'];
}

/**
 * For a method or constructor: the id of its class. The process finds the function objects through the live classes.
 */
interface ClassMemberRef {
  ofClass?: number;
}

/** The new version of a function that may have live objects. */
export interface FunctionPlan {
  site: number;
  /** The function that creates it, or 0 for the module. */
  maker: number;
  title: string;
  place: Place;
  kind: 'function' | 'arrow' | 'constructor';
  piece: Piece;
  /** A variant of `piece` that converts objects before it uses their fields. It runs while a lazy migration lasts. */
  watching?: Piece;
  /** False if it is only compiled again, because of a function inside it or an import. */
  changed: boolean;
  /** Whether a call that is suspended in one of its loops gets the whole change by taking the loop's new body. */
  loopsOnly?: boolean;
  /** For a constructor: the public fields that its class declares. */
  declares?: string[];
  /** For a constructor: whether only fields have changed, which the migration gives to live objects. */
  fieldsOnly?: boolean;
  /** Whether the function is new, so that the running version does not have it. */
  added: boolean;
  usesThis: boolean;
  usesSelf: boolean;
  usesNewTarget: boolean;
  /** Set if the function's `name` or `length` changes. `variable` is the top-level variable that holds it. */
  shape?: ClassMemberRef & {
    name?: [before: string, after: string];
    length?: [before: number, after: number];
    variable?: string;
  };
  /** Set if live closures may not have kept a variable that the new code uses. */
  lost?: ClassMemberRef & { name: string };
  /**
   * Set if live function objects cannot run the new code. `escapes` means that the program may have stored such an
   * object.
   */
  unfit?: ClassMemberRef & { reason: string; escapes: boolean };
}

/** A function that the new version lacks. Its live closures keep their old code. */
export interface RemovedFunction {
  /** The title of a function that it calls, and whose signature has changed. */
  misuses?: string | undefined;
  site: number;
  maker: number;
  title: string;
  place: Place;
  /** For a top-level function: its variable, and the functions that may have passed it on as a value. */
  handedOut?: { variable: string; by: number[] } | undefined;
}

/** A variable that live closures get on their next call. `piece` computes it. */
export interface LocalPlan extends OuterName {
  piece: Piece;
  /** Whether it belongs to a block, and not to the whole function. */
  nested: boolean;
  /** Whether a closure that has the variable already is to compute it again. */
  refreshes: boolean;
  /** Set if closures have the variable already, under this earlier name. */
  formerName?: string | undefined;
}

/** The private members that some live copy of a class may lack. A class inside a factory has one copy for each call. */
export interface ClassPlan {
  site: number;
  privates: { key: string; name: string; code: string }[];
  /** The text that goes before and after the members' code to make a `Piece`. */
  head: string;
  tail: string;
  needs: OuterName[];
}

/**
 * A chain of properties that code reads, such as `config.port`, and where it starts. `module` is the code's own top
 * level.
 */
export type Read = { path: string[]; use: 'identity' | 'contents' | 'receiver' } & (
  | { from: 'scope'; owner: number }
  | { from: 'exports' | 'import'; id: string }
  | { from: 'module' | 'global' | 'this' | 'meta' }
);

/** The start-up steps of the top level, or of one function, class or block. */
export interface BlockPlan {
  /** Set for a constructor. */
  constructs?: true | undefined;
  site: number;
  /** The block's variables. A run that began in an earlier version may lack some, and is then given them. */
  variables: string[];
  /** In the new order, with each removed step where it was. */
  steps: StepPlan[];
}

/** What becomes of one statement of start-up code. */
export interface StepPlan {
  id: number;
  status: 'same' | 'moved' | 'changed' | 'added' | 'removed';
  kind: 'statement' | 'return' | 'params' | 'hoisted' | 'member' | 'heritage';
  title: string;
  place: Place;
  /** For a step that has moved: its old position, such as 2.5 if it stood between what are now steps 2 and 3. */
  formerRank?: number;
  /** `declared` lists the step's variables in the running version, and `declares` those in the new one. */
  declared: string[];
  declares: string[];
  /** For a step that defines methods: their key, and the ids of their functions in the running version. */
  member?: { isStatic: boolean; key?: string; sites: number[] };
  piece?: Piece;
  reads: Read[];
  awaits?: boolean;
  /** Whether the step has a loop with an `await` or `yield`, and nothing outside such loops' bodies has changed. */
  loops?: boolean;
  /** Whether it has a `return` inside it. */
  exits?: boolean;
  /** Whether the step defers work, as with `then`. `deferred` is for the running version, `defers` for the new. */
  deferred?: boolean;
  defers?: boolean;
  /** For a statement that applies decorators to a class which the running version has too: that class. */
  decorates?: string;
  /** Whether the unchanged calls in its object literal keep their earlier results, and do not run again. */
  reuses?: boolean;
}
