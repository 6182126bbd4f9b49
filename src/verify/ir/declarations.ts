// The functions, classes and variables of a module. Their code is lowered to the intermediate form when it is first
// needed.
import type * as TS from 'oxc-parser';
import type { Clause } from '../../source/contracts/clauses.js';
import {
  type AnyFunction,
  defaultOf,
  isLoop,
  isMethod,
  type Node,
  some,
  walk,
  withoutDefault,
} from '../../source/contracts/tree.js';
import { Unsupported } from '../unsupported.js';
import { calleesOf } from './callees.js';
import { typeOfInitialiser } from './initialisers.js';
import { lowerBody, lowerClaims, lowerContract, lowerParameters, type Parameters } from './lower-function.js';
import type { Entity, Module } from './module.js';
import type { Claim, Contract, Statement, IrVariable, TypedVariable } from './nodes.js';
import { keyOf, lazily, TypeReader } from './read-types.js';
import { replacementOf } from './replacements.js';
import { ANY, type Atom, type FieldType, fieldsOf, type ObjectType, STRING, type Type, UNDEFINED } from './types.js';

export interface ModuleVariable {
  kind: 'variable';
  name: string;
  module: Module;
  node: TS.VariableDeclarator;
  isConstant: boolean;
  type(): Type;
}

/** What the source says of a function, before any of it is lowered. */
export interface FunctionFacts {
  name: string;
  module: Module;
  /** Undefined for an implicit constructor, and for the module's top-level code. */
  node: AnyFunction | undefined;
  line: number;
  clauses: Clause[];
  owner?: ClassDeclaration;
  role: 'function' | 'method' | 'get' | 'set' | 'constructor' | 'static' | 'module' | 'converter';
  isPrivate?: boolean;
  /** For a migration's converter: its key in the migration. */
  target?: string;
  /** The types of its parameters and result, which override its annotations. */
  signature?: { parameters: Type[]; result?: Type };
  /**
   * Set on a stand-in that shows that a new function keeps an old contract. The stand-in has the contract of `earlier`,
   * from the old version, and its body only calls `now`.
   */
  standsFor?: { earlier: FunctionDeclaration; now: FunctionDeclaration; meanings?: ReadonlyMap<string, Entity> };
}

export class FunctionDeclaration {
  readonly kind = 'function';
  readonly facts: FunctionFacts;
  readonly name: string;
  readonly module: Module;
  readonly types: TypeReader;
  readonly self: TypedVariable | undefined;
  readonly result: IrVariable = { name: 'result' };
  readonly parameters: () => Parameters = lazily(() => lowerParameters(this));
  readonly contract: () => Contract = lazily(() => lowerContract(this));
  /** Undefined if the function is only declared. */
  readonly body: () => Statement | undefined = lazily(() => lowerBody(this));
  /** Where other code replaces this function, as FILE:LINE. */
  readonly replacement: () => string | undefined = lazily(() => replacementOf(this));
  readonly #callees = lazily(() => calleesOf(this));

  constructor(facts: FunctionFacts) {
    const { owner, role, node, name, module } = facts;
    this.facts = facts;
    this.name = name;
    this.module = module;
    this.types =
      facts.standsFor?.now.types ??
      (owner && role !== 'static' ? owner.types : new TypeReader(module)).within(name, node);
    this.self = owner && role !== 'static' ? { name: 'this', type: [owner.atom] } : undefined;
  }

  get isAsync(): boolean {
    return this.facts.node?.async === true || (!this.facts.node?.body && this.#written?.[0]?.kind === 'promise');
  }

  get #written(): Type | undefined {
    return this.facts.signature ? this.facts.signature.result : this.types.annotation(this.facts.node?.returnType);
  }

  /**
   * The type of a call's result, after `await` if the function is async. Undefined if it has to be inferred from the
   * body.
   */
  get resultType(): Type | undefined {
    const { node } = this.facts;
    const written = this.#written;
    const hasValue =
      node?.body && (node.expression || some(node.body, (each) => each.type === 'ReturnStatement' && each.argument));
    if (!written) return hasValue ? undefined : node && !node.body ? ANY : UNDEFINED;
    return this.isAsync && written[0]?.kind === 'promise' ? written[0].args[0] : written;
  }

  /** This method, and then those that it overrides, nearest first. The contracts of all of them apply. */
  get layers(): FunctionDeclaration[] {
    const { owner, role } = this.facts;
    const key =
      owner && role !== 'constructor' && role !== 'static'
        ? [...owner.methods].find(([, each]) => each === this)?.[0]
        : undefined;
    return !owner || key === undefined || key.includes('#')
      ? [this]
      : owner.ancestors.flatMap(({ methods }) => methods.get(key) ?? []);
  }

  has(keyword: string): boolean {
    return this.layers.some(({ facts }) => facts.clauses.some((clause) => clause.keyword === keyword));
  }

  get hasContract(): boolean {
    return this.layers.some(({ facts }) => facts.clauses.length > 0);
  }

  get hasBody(): boolean {
    return this.facts.node ? Boolean(this.facts.node.body) : !this.facts.owner?.node?.declare;
  }

  get isOverridden(): boolean {
    return this.module.project.functions().some((other) => other !== this && other.layers.includes(this));
  }

  get hasLoops(): boolean {
    return this.facts.node !== undefined && some(this.facts.node, isLoop);
  }

  /** All that it may call, directly or indirectly, judging by names. */
  reach(): Set<FunctionDeclaration> {
    const found = new Set(this.#callees());
    for (const each of found) for (const callee of each.#callees()) found.add(callee);
    return found;
  }
}

export class ClassDeclaration {
  readonly kind = 'class';
  readonly name: string;
  readonly module: Module | undefined;
  readonly node: TS.Class | undefined;
  readonly members: TS.ClassElement[];
  readonly types: TypeReader;
  readonly shape: ObjectType;
  /** By name. Accessors and static methods have a prefix: `get size`, `static of`. */
  readonly methods = new Map<string, FunctionDeclaration>();
  readonly self: TypedVariable;
  clauses: Clause[] = [];
  readonly invariants: () => Claim[] = lazily(() => (this.module ? lowerClaims(this.module, this.clauses, this) : []));
  readonly #parent: () => ClassDeclaration | undefined;

  /** A class without a module is one of the built-in errors. */
  constructor(
    name: string,
    module: Module | undefined,
    node: TS.Class | undefined,
    parent: () => ClassDeclaration | undefined,
  ) {
    this.name = name;
    this.module = module;
    this.node = node;
    this.#parent = lazily(parent);
    this.members = node?.body.body ?? [];
    this.types = new TypeReader(module!).within(name, node);
    this.shape = {
      id: module?.qualified(name) ?? name,
      parameters: this.types.names,
      fields: lazily(() => this.#fields()),
      declaration: this,
    };
    this.self = { name: 'this', type: [this.atom] };
  }

  get atom(): Atom {
    return {
      kind: 'object',
      shape: this.shape,
      args: this.shape.parameters.map((name) => [{ kind: 'parameter', name }]),
    };
  }

  get parent(): ClassDeclaration | undefined {
    return this.#parent();
  }

  /** This class, its parent, and so on. */
  get ancestors(): ClassDeclaration[] {
    const found: ClassDeclaration[] = [this];
    for (let next = this.parent; next && !found.includes(next); next = next.parent) found.push(next);
    return found;
  }

  /**
   * The key of a member. A private name gets its class added, as in `#count of Stack`, since a subclass may reuse it.
   */
  keyFor(name: string): string {
    return name.startsWith('#') ? `${name} of ${this.name}` : name;
  }

  method(key: string): FunctionDeclaration | undefined {
    return this.ancestors.map(({ methods }) => methods.get(key)).find(Boolean);
  }

  #fields(): Map<string, FieldType> {
    if (!this.node) return new Map(['message', 'name'].map((name) => [name, { type: STRING, isReadonly: false }]));
    if (this.node.superClass && !this.parent)
      throw new Unsupported(`the parent of class ${this.name}`, this.module?.lineOf(this.node.start));
    const args = this.types.arguments(this.node.superTypeArguments);
    const fields = this.parent
      ? fieldsOf({ kind: 'object', shape: this.parent.shape, args })
      : new Map<string, FieldType>();
    const declare = (name: string, member: TS.PropertyDefinition | TS.BindingPattern, initial: Node | null): void => {
      const type = initial && typeOfInitialiser(initial, this.types);
      if (fields.has(this.keyFor(name))) return;
      fields.set(
        this.keyFor(name),
        member.typeAnnotation || !type ? this.types.field(member) : { type, isReadonly: false },
      );
    };
    for (const member of this.members)
      if ((member.type === 'PropertyDefinition' || member.type === 'TSAbstractPropertyDefinition') && !member.static)
        declare(keyOf(member) ?? '', member, member.value);
    for (const { value } of this.members.filter(isMethod).filter(({ kind }) => kind === 'constructor'))
      walk(value, (node) => {
        if (node.type !== 'TSParameterProperty') return;
        const target = withoutDefault(node.parameter);
        if (target.type === 'Identifier') declare(target.name, target, defaultOf(node.parameter));
      });
    return fields;
  }
}

export const ERROR = new ClassDeclaration('Error', undefined, undefined, () => undefined);
const KINDS = ['EvalError', 'RangeError', 'ReferenceError', 'SyntaxError', 'TypeError', 'URIError'];

export const ERRORS = new Map(
  [ERROR, ...KINDS.map((name) => new ClassDeclaration(name, undefined, undefined, () => ERROR))].map((each) => [
    each.name,
    each,
  ]),
);
