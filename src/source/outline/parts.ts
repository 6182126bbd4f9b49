// The parts of a module that can change by themselves: sites, start-up steps and variables.
import type * as ES from 'estree';

export type SiteKind = 'module' | 'function' | 'arrow' | 'method' | 'constructor' | 'class' | 'block';

/** A piece of code with an identity across versions. */
export interface Site {
  /** Its place in `Outline.parts`. */
  index: number;
  kind: SiteKind;
  /** For a class with no written constructor, the constructor's node is the class body. */
  node: ES.Node;
  /** The nearest site around it that is not a block. */
  parent: Site | undefined;
  children: Site[];
  strict: boolean;
  /** Start-up code is followed statement by statement. Other sites have no steps. */
  steps?: Step[];
  /** A wrapper is start-up code whenever it runs. Any other function is only while start-up code calls it. */
  wrapper?: boolean;
  /** Whether it, or an arrow inside it, mentions each of these. */
  uses: Set<'this' | 'super' | 'new.target' | 'eval'>;
  /** Whether some arrow inside it already keeps its `this` alive. */
  lendsThis?: boolean;
}

/**
 * - `statement` and `declarator` run in order, between markers.
 * - `hoisted` (a function declaration), `member` (methods that share a key) and `heritage` leave no trace.
 * - `static` is a static field or block.
 * - `params` binds a function's parameters.
 */
export type StepKind = 'statement' | 'declarator' | 'hoisted' | 'member' | 'heritage' | 'static' | 'params';

/** One statement of start-up code. */
export interface Step {
  index: number;
  kind: StepKind;
  site: Site;
  nodes: ES.Node[];
  declares: Binding[];
  /** The variables that it declares or assigns directly. */
  assigns: Binding[];
  /** The blocks directly inside it that have steps of their own. */
  blocks: Site[];
}

export type BindingKind = 'var' | 'let' | 'const' | 'function' | 'class' | 'param' | 'import' | 'fixed';

export interface Binding {
  name: string;
  /** `fixed` cannot be made assignable: `using`, a function's own name, a constant that the code assigns to. */
  kind: BindingKind;
  scope: Scope;
  /** The declarator, function, class or import specifier. */
  declaration: ES.Node | undefined;
  references: Reference[];
  /** Whether a function or class inside its owner mentions it. */
  captured: boolean;
  reassigned: boolean;
  /** Declared more than once. */
  repeated: boolean;
}

export interface Reference {
  node: ES.Identifier;
  /** Undefined for a global. */
  binding: Binding | undefined;
  site: Site;
  write: boolean;
  /** The write that a declaration makes. */
  init: boolean;
}

export interface Scope {
  index: number;
  node: ES.Node;
  parent: Scope | undefined;
  /** The module, function or class that it belongs to. */
  owner: Site;
  bindings: Map<string, Binding>;
}

export interface Outline {
  text: string;
  format: 'module' | 'commonjs';
  project: boolean;
  program: ES.Program;
  module: Site;
  top: Scope;
  parts: (Site | Step)[];
  sites: Site[];
  siteOf: Map<ES.Node, Site>;
  scopeOf: Map<ES.Node, Scope>;
  referenceOf: Map<ES.Node, Reference>;
  /** The steps that a marker precedes, by their node. */
  stepOf: Map<ES.Node, Step>;
}

/** The variable behind `export default EXPRESSION`. */
export const DEFAULT_EXPORT = '$mltD';

export function isTopLevel(binding: Binding): boolean {
  return binding.scope.parent === undefined;
}

export function isCallable(site: Site): boolean {
  return site.kind !== 'module' && site.kind !== 'class' && site.kind !== 'block';
}
