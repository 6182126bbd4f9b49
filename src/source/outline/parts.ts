// The types of an outline, which lists the parts of a module that an update can change one by one.
import type * as ES from 'estree';
import type { ClassNode, FunctionNode } from '../ast.js';

/** A function in an outline. Its body is always a block, since `braces.ts` gives one to `() => value`. */
export type BracedFunction =
  | ES.FunctionDeclaration
  | ES.FunctionExpression
  | (ES.ArrowFunctionExpression & { body: ES.BlockStatement });

export type SiteKind = 'module' | 'function' | 'arrow' | 'method' | 'constructor' | 'class' | 'block';

/** A module, function, class or start-up block: code that keeps its identity from one version to the next. */
export interface Site {
  /** Its position in `Outline.parts`. */
  index: number;
  kind: SiteKind;
  node: ES.Node;
  /** The nearest site around it that is not a block. Only the module has none. */
  parent: Site | undefined;
  children: Site[];
  strict: boolean;
  /** Present for start-up code, which is traced statement by statement, and for classes. */
  steps?: Step[];
  /**
   * Whether every call is start-up code, as for an IIFE. Other functions are traced only while start-up code calls
   * them.
   */
  wrapper?: boolean;
  /** Which of these the site, or an arrow inside it, mentions. */
  uses: Set<'this' | 'super' | 'new.target' | 'eval'>;
  /** Whether an arrow inside it uses its `this`, and so keeps that object alive anyway. */
  arrowCapturesThis?: boolean;
}

/** A function, arrow, method or constructor that the source spells out. */
export interface FunctionSite extends Site {
  kind: 'function' | 'arrow' | 'method' | 'constructor';
  node: BracedFunction;
  parent: Site;
}

/** A class's constructor, which is always its first child. If the source has none, the node is the class body. */
export interface ConstructorSite extends Site {
  kind: 'constructor';
  node: ES.FunctionExpression | ES.ClassBody;
  parent: ClassSite;
}

export interface ClassSite extends Site {
  kind: 'class';
  node: ClassNode;
  parent: Site;
}

/** The block of an `if` or a `try` in start-up code, which has steps of its own. */
export interface BlockSite extends Site {
  kind: 'block';
  node: ES.BlockStatement;
  parent: Site;
}

/**
 * - `statement` and `declarator` run in order, between markers.
 * - `hoisted` (a function declaration), `member` (methods that share a key) and `heritage` (ECMAScript's term for the
 *   `extends` clause) have no marker, and are not traced.
 * - `static` is a static field or block.
 * - `params` binds a function's parameters.
 */
export type StepKind = 'statement' | 'declarator' | 'hoisted' | 'member' | 'heritage' | 'static' | 'params';

/** One statement, declarator, class member or other part of start-up code. `StepKind` lists them. */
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

/** A variable. */
export interface Binding {
  name: string;
  /** `fixed` cannot be made assignable: `using`, a function's own name, a constant that the code assigns to. */
  kind: BindingKind;
  scope: Scope;
  /** The declarator, function, class or import specifier. */
  declaration: ES.Node | undefined;
  references: Reference[];
  /** Whether a function or class inside the one that declares it mentions it. */
  captured: boolean;
  reassigned: boolean;
  /** Declared more than once. */
  repeated: boolean;
}

/** One use of a variable's name. */
export interface Reference {
  node: ES.Identifier;
  /** Undefined for a global. */
  binding: Binding | undefined;
  site: Site;
  write: boolean;
  /** Whether this is the write that a declaration makes, as in `let a = 1`. */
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

/** Sites by their node. Every function and class has one. */
export interface SitesByNode extends Map<ES.Node, Site> {
  get(node: FunctionNode): FunctionSite;
  get(node: ClassNode): ClassSite;
  get(node: ES.Node): Site | undefined;
}

/** Scopes by the node that opens them. The module and every function and class have one. */
export interface ScopesByNode extends Map<ES.Node, Scope> {
  get(node: ES.Program | FunctionNode | ClassNode): Scope;
  get(node: ES.Node): Scope | undefined;
}

/** What is known of one version of a script from its text alone. */
export interface Outline {
  text: string;
  format: 'module' | 'commonjs';
  project: boolean;
  program: ES.Program;
  module: Site;
  top: Scope;
  /** Every site and step, each at its `index`. */
  parts: (Site | Step)[];
  sites: Site[];
  siteOf: SitesByNode;
  scopeOf: ScopesByNode;
  referenceOf: Map<ES.Node, Reference>;
  /** The steps that a marker precedes, by their node. */
  stepOf: Map<ES.Node, Step>;
}

export function isTopLevel(binding: Binding): boolean {
  return binding.scope.parent === undefined;
}

export function isFunctionSite(site: Site): site is FunctionSite {
  return isCallable(site) && site.node.type !== 'ClassBody';
}

export function isConstructorSite(site: Site): site is ConstructorSite {
  return site.kind === 'constructor';
}

export function isClassSite(site: Site): site is ClassSite {
  return site.kind === 'class';
}

export function isBlockSite(site: Site): site is BlockSite {
  return site.kind === 'block';
}

export function isCallable(site: Site): boolean {
  return site.kind !== 'module' && site.kind !== 'class' && site.kind !== 'block';
}
