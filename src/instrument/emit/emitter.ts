// The state of the emitter while it rewrites one script or one piece. `model/emitted-names.ts` explains the names in
// the output.
import type * as ES from 'estree';
import type { Binding, Outline, Scope, Site, Step } from '../../source/outline/parts.js';
import { Output } from './output.js';
import { type ScopeMode, type ScopePlan, scopePlans } from './scope-plan.js';

/**
 * A scope that the emitter is inside. `mode` changes for code that cannot see all its variables, such as parameters.
 */
export interface ScopeFrame {
  scope: Scope;
  mode: ScopeMode;
  exposed: Binding[];
}

/** One version of a module, as the code generator needs to know it. */
export interface EmitTarget {
  outline: Outline;
  /** A short hash that identifies this version of the module. */
  tag: string;
  idOf(part: Site | Step): number;
  /** The id that an object literal keeps across versions. Absent for the version that the module is loaded with. */
  literalId?(node: ES.Node): string;
}

/** How a piece reaches what lies outside it. */
export interface OuterScopes {
  /** The name of the scope object that has the variable, or undefined if the variable's plain name reaches it. */
  holderOf(binding: Binding): string | undefined;
  /** Whether a top-level variable of the loaded module shadows this global, so that a plain name would not reach it. */
  hides(global: string): boolean;
  /**
   * An expression for the function that adds a private name to an object. Undefined if every live copy of the class has
   * that name already.
   */
  privateAdder(owner: Site, key: string): string | undefined;
  /** Whether a lazy migration needs a read barrier at each use of the field. `key` is undefined for a computed key. */
  watches(key: string | undefined): boolean;
  /** Whether the class has to be able to add its private names to an object that exists already. */
  adopts(owner: Site): boolean;
  /** Declares a variable at the top of the piece, to hold a class's scope object if `hostScopeOf` lies outside it. */
  keep(name: string): void;
}

export class Emitter {
  readonly out: Output;
  readonly outline: Outline;
  readonly target: EmitTarget;
  readonly outside: OuterScopes | undefined;
  /** The scopes that the emitter has entered, outermost first. */
  readonly frames: ScopeFrame[] = [];
  /** Text to insert before a declarator. */
  readonly preludes = new Map<ES.Node, string>();
  /** Text to put around a node when the emitter reaches it. */
  readonly overrides = new Map<ES.Node, [before: string, after: string]>();
  /** Like `overrides`, but computed when the node is reached, since it may depend on the scopes entered by then. */
  readonly enclosures = new Map<ES.Node, () => [before: string, after: string]>();
  /** Text to put in place of a node. */
  readonly replacements = new Map<ES.Node, string>();
  readonly visit: (node: ES.Node) => void;
  /** The start-up code whose statements are being written, if any. */
  startUp: Site | undefined;
  /** Whether the emitter is writing a step as a piece, which an update runs apart from the code around it. */
  inStep = false;
  /** The function or module whose own code is being written, if its calls can be suspended. */
  suspendable: Site | undefined;
  /** The loop whose body is being cut out as a piece. */
  extractedLoop: ES.Node | undefined;
  readonly #plans: Map<Scope, ScopePlan>;
  readonly #declaredOutside = new Set<Binding>();

  constructor(target: EmitTarget, visitor: (emitter: Emitter, node: ES.Node) => void, outside?: OuterScopes) {
    this.target = target;
    this.outline = target.outline;
    this.out = new Output(target.outline.text);
    this.#plans = scopePlans(target.outline);
    this.outside = outside;
    this.visit = (node) => visitor(this, node);
  }

  id(part: Site | Step): number {
    return this.target.idOf(part);
  }

  planOf(scope: Scope): ScopePlan {
    return this.#plans.get(scope)!;
  }

  inScope(scope: Scope, write: (frame: ScopeFrame) => void): void {
    const { mode, exposed } = this.planOf(scope);
    const frame = { scope, mode, exposed };
    this.frames.push(frame);
    write(frame);
    this.frames.pop();
  }

  /** Enters a scope of which the piece declares only the variables `own`. The others count as outer variables. */
  inPartOf(scope: Scope, own: Binding[], write: () => void): void {
    for (const binding of scope.bindings.values()) if (!own.includes(binding)) this.#declaredOutside.add(binding);
    this.frames.push({ scope, mode: own.length > 0 ? 'shared' : 'none', exposed: own });
    write();
    this.frames.pop();
  }

  /** The object through which a piece reaches the variable, or undefined if the plain name reaches it. */
  holderOf(binding: Binding): string | undefined {
    return this.outside && this.isOuterVariable(binding) ? this.outside.holderOf(binding) : undefined;
  }

  /** Whether the variable is declared outside the piece. */
  isOuterVariable(binding: Binding): boolean {
    return this.#declaredOutside.has(binding) || this.isOutside(binding.scope);
  }

  /**
   * Writes code that runs later than the statement around it, such as a function's body. `startUp`, `inStep`,
   * `suspendable` and `extractedLoop` do not apply to such code, so they are reset meanwhile.
   */
  deferred(startUp: Site | undefined, write: () => void): void {
    const { startUp: outer, inStep, suspendable, extractedLoop } = this;
    Object.assign(this, { startUp, inStep: false, suspendable: undefined, extractedLoop: undefined });
    write();
    Object.assign(this, { startUp: outer, inStep, suspendable, extractedLoop });
  }

  isOutside(scope: Scope): boolean {
    return this.outside !== undefined && !this.frames.some((frame) => frame.scope === scope);
  }

  /** Appends the rewritten node to the output, wherever in the script the node is. */
  emit(node: ES.Node): void {
    this.out.seek(node.start);
    this.visit(node);
    this.out.copy(node.end);
  }

  wrap(node: ES.Node, before: string, after: string): void {
    this.out.put(node.start, before);
    this.visit(node);
    this.out.put(node.end, after);
  }
}

/** A string literal that stays on one line. */
export function quote(text: string): string {
  return JSON.stringify(text).replace(/[\u2028\u2029]/g, (char) => `\\u${char.charCodeAt(0).toString(16)}`);
}

/** Text around an anonymous function that gives it the name it would get from a variable. */
export function namingWrapper(name: string): [before: string, after: string] {
  // With a computed key, V8 overwrites a class's static `name`. Without one, `__proto__` would set the prototype.
  const key = name === '__proto__' ? `[${quote(name)}]` : quote(name);
  return [`{${key}:`, `}[${quote(name)}]`];
}
