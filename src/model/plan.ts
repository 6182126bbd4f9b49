import type { Delta } from './delta.js';
import type { Finding, Place } from './findings/finding.js';
import type { CodeLayout, Spans } from './emitted-code.js';
import type { Lineage } from './lineage.js';
import type { Facade } from './loader.js';
import type { Program } from './program.js';
import type { Change } from './report.js';
import type { StatePlan } from './shapes.js';
import type { TimingPlan } from './timing.js';

/** Everything that takes one running version to the next. It is plain data. */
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
  /** For those of them that have had none. Where Node has linked their imports cannot be worked out later. */
  partingLineages: Record<string, Lineage>;
  /** Modules that ask for their own path, and now have another. */
  moved: string[];
  facades: Record<string, Facade>;
  /** The members of each namespace that the planned modules import. */
  namespaces: Record<string, Record<string, ExportSource & { isConstant?: boolean }>>;
  state: StatePlan;
  timing: TimingPlan;
}

/** The plan to change nothing, which a planner fills in. */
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
    facades: {},
    namespaces: {},
    timing: { calls: [], conditions: [], adaptors: [] },
    state: { shapes: [], targets: [], variables: [], migrations: [], watched: [], guarded: [] },
  };
}

export interface JsonPlan {
  kind: 'json';
  id: string;
  /** The store key of the new text. */
  script: string;
  place: Place;
  project: boolean;
}

/** What makes a CommonJS module's exports: Node, or a step, which may put them in a variable first. */
export type ExportsBuilder = 'given' | { step: number; variable?: string | undefined };

export interface ScriptPlan {
  /** Set if what built the exports no longer does. `builder` is what can take the live object over. */
  exportsChange?: { builder: ExportsBuilder | undefined } | undefined;
  kind: 'script';
  id: string;
  /** An ES module that Node has not loaded. The runtime evaluates it. */
  created: boolean;
  /** For a created module: the one that a fresh start would evaluate just before it. */
  after?: string;
  /** Marks the functions that this plan compiles. */
  tag: string;
  lineage: Lineage;
  /** Where each site is in the new script. */
  spans: Spans;
  /** The modules that it imports with declarations. */
  requires: string[];
  /** New variables for the module's scope object, and whether each is unusable until it is initialised. */
  variables: Record<string, boolean>;
  imports: Record<string, ExportSource>;
  /** Top-level names that stay, but now mean another variable or export. */
  rebound: string[];
  /** Those of them that are namespaces, and that its functions may have stored somewhere. */
  storedNamespaces: string[];
  /** For a wrapped module: all its exports, of which importers hold copies. */
  copied?: Record<string, ExportSource>;
  /** The exports that its facade needs to be given. */
  exports: Record<string, ExportSource>;
  functions: FunctionPlan[];
  removed: RemovedFunction[];
  locals: LocalPlan[];
  /** Variables whose value in earlier closures was computed by code that has changed, and the sites that read them. */
  staleLocals: (OuterName & { place: Place; readers: number[] })[];
  classes: ClassPlan[];
  /** The functions that are start-up code in both versions. */
  setUp: number[];
  /** Start-up code. Empty when the update cannot affect it. */
  blocks: BlockPlan[];
  /** What each function that start-up code may call reads from outside itself. */
  functionReads: Record<number, Read[]>;
}

/** Where an imported value comes from. */
export type ExportSource =
  | { kind: 'variable'; id: string; name: string }
  | { kind: 'property'; id: string; name: string }
  | { kind: 'exports'; id: string }
  | { kind: 'namespace'; id: string };

/** A variable or private name that belongs to a site outside some piece of code. */
export interface OuterName {
  owner: number;
  name: string;
}

/** Code to evaluate in a live module's scope. `instrument/pieces/functions.ts` gives its form. */
export interface Piece {
  code: string;
  needs: OuterName[];
  /** Which side of the class around it `super` means. */
  home: 'instance' | 'static';
  segments: CodeLayout['segments'];
}

/** For a method or constructor: its class, whose live copies lead to its function objects. */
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
  /** What runs in its place for as long as a lazy migration watches fields that it uses. */
  watching?: Piece;
  /** False if it is only compiled again, because of a function inside it or an import. */
  changed: boolean;
  /** A call that is in one of its loops has missed nothing of the change. */
  loopsOnly?: boolean;
  /** For a constructor: the public fields that its class declares. */
  declares?: string[];
  /** For a constructor: all that has changed is fields, which live objects get without it. */
  fieldsOnly?: boolean;
  /** The running version does not have it. */
  added: boolean;
  usesThis: boolean;
  usesSelf: boolean;
  usesNewTarget: boolean;
  /** What changes of its `name` and `length`, and the top-level variable that holds it. */
  shape?: ClassMemberRef & {
    name?: [before: string, after: string];
    length?: [before: number, after: number];
    variable?: string;
  };
  /** Set if earlier closures may not reach all that it needs. */
  lost?: ClassMemberRef & { name: string };
  /** Set if earlier function objects cannot run this version. `escapes` if start-up code has handed one out. */
  unfit?: ClassMemberRef & { reason: string; escapes: boolean };
}

export interface RemovedFunction {
  /** A function that it calls, and whose signature has changed. */
  misuses?: string | undefined;
  site: number;
  maker: number;
  title: string;
  place: Place;
}

/** A variable that closures made by earlier versions get on their next call. */
export interface LocalPlan extends OuterName {
  piece: Piece;
  /** Whether it belongs to a block, and not to the whole function. */
  nested: boolean;
  /** Whether a closure that has the variable already is to compute it again. */
  refreshes: boolean;
}

/** Private names that some live copy of a class may lack. */
export interface ClassPlan {
  site: number;
  privates: { key: string; name: string; code: string }[];
  /** The text that makes a piece of a class with those members. */
  head: string;
  tail: string;
  needs: OuterName[];
}

/** A chain of properties that code reads, and where the chain starts. `module` is the code's own top level. */
export type Read = { path: string[]; use: 'identity' | 'contents' | 'receiver' } & (
  | { from: 'scope'; owner: number }
  | { from: 'exports'; id: string }
  | { from: 'module' | 'global' | 'this' | 'meta' }
);

export interface BlockPlan {
  /** Set for a constructor. */
  constructs?: true | undefined;
  site: number;
  /** Its variables, which earlier runs may lack. */
  variables: string[];
  /** In the new order, with each removed step where it was. */
  steps: StepPlan[];
}

export interface StepPlan {
  id: number;
  status: 'same' | 'moved' | 'changed' | 'added' | 'removed';
  kind: 'statement' | 'return' | 'params' | 'hoisted' | 'member' | 'heritage';
  title: string;
  place: Place;
  /** For a step that is out of its old order: its old place among the steps of the plan. */
  formerRank?: number;
  /** The variables that it declares in the running version, and in the new one. */
  declared: string[];
  declares: string[];
  /** For methods: where the running version has them. */
  member?: { isStatic: boolean; key?: string; sites: number[] };
  piece?: Piece;
  reads: Read[];
  awaits?: boolean;
  /** Whether it has a loop that suspends, and at most the bodies of such loops have changed. */
  loops?: boolean;
  /** Whether it has a `return` inside it. */
  exits?: boolean;
  /** Whether it leaves work to a promise in the running version, and in the new one. */
  deferred?: boolean;
  defers?: boolean;
  /** For a statement that applies decorators to a class which the running version has too: that class. */
  decorates?: string;
  /** Whether its unchanged calls can be answered from the value that they built before. */
  reuses?: boolean;
  /** For a removed variable: the added one that looks like it. */
  renamedTo?: string;
}
