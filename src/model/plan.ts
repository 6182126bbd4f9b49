import type { Finding, Place } from './finding.js';
import type { Layout, Spans } from './layout.js';
import type { Lineage } from './lineage.js';
import type { Facade } from './loader.js';
import type { Program } from './program.js';
import type { Change } from './report.js';

/** Everything that takes one running version to the next. It is plain data. */
export interface Plan {
  outcome: 'changed' | 'unchanged';
  program: Program;
  changes: Change[];
  findings: Finding[];
  /** Dependencies come before the modules that import them. */
  modules: ModulePlan[];
  /** Modules that nothing imports any more. */
  dropped: string[];
  facades: Record<string, Facade>;
  /** Modules of packages with a native addon. What their functions do cannot be seen. */
  native: string[];
}

export type ModulePlan = ScriptPlan | JsonPlan | LoadPlan;

/** A CommonJS or JSON module that an ES module now imports. */
export interface LoadPlan {
  kind: 'load';
  id: string;
}

export interface JsonPlan {
  kind: 'json';
  id: string;
  /** Store keys of the two texts. */
  before: string;
  after: string;
  place: Place;
}

export interface ScriptPlan {
  kind: 'script';
  id: string;
  /** An ES module that Node has not loaded. The runtime evaluates it. */
  created: boolean;
  /** Marks the functions that this plan compiles. */
  tag: string;
  lineage: Lineage;
  /** Where each site is in the new script. */
  spans: Spans;
  /** Top-level variables that live on the module's scope object. */
  variables: string[];
  /** Imports that Node's own links no longer serve. */
  imports: Record<string, Origin>;
  /** The module's exports, if it has a facade or is created. */
  exports: Record<string, Origin>;
  functions: FunctionPlan[];
  removed: RemovedFunction[];
  /** Variables that closures made by earlier versions get on their next call. */
  locals: LocalPlan[];
  /** Variables whose value in earlier closures was computed by code that has changed. */
  staleLocals: (Need & { place: Place })[];
  classes: ClassPlan[];
  /** Start-up code. Empty when the update cannot affect it. */
  blocks: BlockPlan[];
  /** What each function that start-up code called reads from outside itself. */
  functionReads: Record<number, Read[]>;
}

/** Where an imported value comes from. */
export type Origin =
  | { kind: 'variable'; id: string; name: string }
  | { kind: 'property'; id: string; name: string }
  | { kind: 'exports'; id: string }
  | { kind: 'namespace'; id: string; members?: Record<string, Origin> };

/** A variable or private name that belongs to a site outside some piece of code. */
export interface Need {
  owner: number;
  name: string;
}

/** Code to evaluate in a live module's scope. `instrument/pieces.ts` gives its form. */
export interface Piece {
  code: string;
  needs: Need[];
  /** Which side of the class around it `super` means. */
  home: 'instance' | 'static';
  segments: Layout['segments'];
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
  /** False if it is only compiled again, because of a function inside it or an import. */
  changed: boolean;
  usesThis: boolean;
  usesSelf: boolean;
  usesNewTarget: boolean;
  /** For a constructor of a class with private names: its public fields. */
  bridge?: string[];
  /** Its `name` and `length`, if either changes. */
  shape?: { name?: string; length: number; variable?: string };
  /** Variables that earlier closures may not be able to reach. */
  lost: Need[];
  /** Why earlier function objects cannot run this version. */
  unfit?: string;
  /** Whether only start-up steps create it, so that running them again replaces it. */
  inStep: boolean;
}

export interface RemovedFunction {
  site: number;
  maker: number;
  title: string;
  place: Place;
}

export interface LocalPlan extends Need {
  piece: Piece;
  /** Identifies the initialiser. Set if a closure that has the variable already should compute it again. */
  revision?: string;
}

/** Private names that some live copy of a class may lack. */
export interface ClassPlan {
  site: number;
  needs: Need[];
  privates: { key: string; name: string; code: string }[];
}

/** A chain of properties that code reads, and where the chain starts. */
export type Read = { path: string[]; use: 'identity' | 'contents' | 'call' } & (
  | { from: 'scope'; owner: number }
  | { from: 'module' | 'exports'; id: string }
  | { from: 'global' | 'this' | 'meta' }
);

export interface BlockPlan {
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
  /** The variables that it declares in the running version. */
  declared: string[];
  /** For methods: where the running version has them. */
  member?: { isStatic: boolean; key?: string; sites: number[] };
  piece?: Piece;
  /** Why it cannot run apart from the code around it. */
  bound?: 'awaits' | 'exits';
  /** Whether the running version's step left work to a promise. */
  deferred: boolean;
  reads: Read[];
  /** The functions and blocks written in it. */
  sites: number[];
  /** Whether its unchanged calls can be answered from the value that they built before. */
  reuses?: boolean;
  /** For a removed variable: the added one that looks like it. */
  renamedTo?: string;
}
