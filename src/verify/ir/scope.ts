// What lowering (the translation to the intermediate form) knows at one place in the code: the names in scope, and
// where jumps go.
import type { Clause } from '../../source/contracts/clauses.js';
import type { Node } from '../../source/contracts/tree.js';
import { Unsupported } from '../unsupported.js';
import type { ClassDeclaration } from './declarations.js';
import type { Entity, Module } from './module.js';
import type { Lambda, IrVariable } from './nodes.js';
import type { TypeReader } from './read-types.js';

/** A clause names something that does not exist, or does something that clauses must not. */
export class BadClause extends Error {
  readonly file: string;
  readonly line: number;

  constructor(message: string, { file, line }: Clause) {
    super(message);
    this.file = file;
    this.line = line;
  }
}

export interface LoweringContext {
  module: Module;
  types: TypeReader;
  owner?: ClassDeclaration;
  /** For a contract of an earlier version: what its names stood for in that version. */
  meanings?: ReadonlyMap<string, Entity>;
  /** The clause that is being lowered. */
  clause?: Clause;
  /** Whether `old` may be used. */
  allowsOld?: boolean;
  /** The targets of jumps, by keys such as `break` and `continue outer`. */
  jumps?: Map<string, object>;
  /** For each enclosing loop and lambda, a set that collects the variables which are assigned inside it. */
  assigned?: Set<IrVariable>[];
}

/** Marks a name in its temporal dead zone: its block has begun, but its declaration has not been lowered yet. */
export const UNDECLARED: IrVariable = { name: '' };

/** The kind of node in words, such as "for in statement". */
function describe({ type }: Node): string {
  return type
    .replace(/^TS/, '')
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
    .toLowerCase();
}

export class LoweringScope {
  readonly #names = new Map<string, IrVariable | Lambda>();

  constructor(
    readonly context: LoweringContext,
    private readonly outer?: LoweringScope,
  ) {}

  inner(changes: Partial<LoweringContext> = {}): LoweringScope {
    return new LoweringScope({ ...this.context, ...changes }, this);
  }

  declare<T extends IrVariable | Lambda>(name: string, meaning: T): T {
    this.#names.set(name, meaning);
    return meaning;
  }

  find(name: string): IrVariable | Lambda | undefined {
    return this.#names.get(name) ?? this.outer?.find(name);
  }

  /** Looks up a top-level name. */
  lookup(name: string): Entity | undefined {
    return this.context.meanings?.get(name) ?? this.context.module.lookup(name);
  }

  get isGhost(): boolean {
    return this.context.clause !== undefined;
  }

  lineOf({ start }: Node): number {
    return this.context.clause?.line ?? this.context.module.lineOf(start);
  }

  unsupported(node: Node, what: string = `a ${describe(node)}`): Unsupported {
    return new Unsupported(what, this.lineOf(node), this.context.clause?.file ?? this.context.module.name);
  }
}
