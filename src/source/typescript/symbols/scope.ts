// The scopes and symbol tables of a TypeScript file, which `bind.ts` fills.
import type { Node } from 'oxc-parser';
import { type Declaration, declarationsIn, type DottedName, type SymbolTable } from './symbols.js';

/** What a name is looked up as. A type and a value of the same name do not shadow each other. */
export type Meaning = 'type' | 'value' | 'namespace' | 'any';

const HIDDEN: Record<Meaning, Declaration['kind'][]> = {
  type: ['value', 'namespace'],
  value: ['type'],
  namespace: ['type', 'value', 'class', 'member'],
  any: [],
};

export const newTable = (): SymbolTable => Object.create(null);

export function nameOf(node: Node): string {
  if (node.type === 'TemplateLiteral') return node.quasis[0].value.cooked ?? '';
  return node.type === 'Identifier' ? node.name : String('value' in node ? node.value : undefined);
}

/** The parts of `a.b['c']`, as an expression or as a type's name, or nothing for any other syntax. */
export function partsOf(node: Node): { name: string; end: number }[] | undefined {
  const parts: { name: string; end: number }[] = [];
  let current = node;
  while (current.type !== 'Identifier') {
    if (current.type === 'TSQualifiedName') {
      parts.unshift({ name: current.right.name, end: current.end });
      current = current.left;
    } else if (current.type === 'MemberExpression' && hasFixedName(current)) {
      parts.unshift({ name: nameOf(current.property), end: current.end });
      current = current.object;
    } else return undefined;
  }
  return [{ name: current.name, end: current.end }, ...parts];
}

function hasFixedName({ computed, property }: Extract<Node, { type: 'MemberExpression' }>): boolean {
  if (!computed) return property.type === 'Identifier';
  if (property.type === 'TemplateLiteral') return property.expressions.length === 0;
  return property.type === 'Literal' && typeof property.value === 'string';
}

/** Numbers the tables of a file. Only those that something refers to are kept. */
export class Tables {
  readonly all: SymbolTable[] = [];
  readonly #numbers = new Map<SymbolTable, number>();

  numberOf(table: SymbolTable): number {
    const number = this.#numbers.get(table) ?? this.all.push(table) - 1;
    this.#numbers.set(table, number);
    return number;
  }
}

export class SymbolScope {
  readonly locals = newTable();
  readonly tables: Tables;
  readonly parent: SymbolScope | undefined;
  /** The exports of a module, or of all the parts of a namespace or an enum. */
  exports: SymbolTable | undefined;
  /** Whether a `var` inside it is declared in this scope. */
  holdsVariables = false;
  /** Whether its declarations leave no code. */
  ambient: boolean;
  /** Whether its declarations are exported without saying so. */
  exportsAll = false;

  constructor(outer: SymbolScope | Tables) {
    this.parent = outer instanceof SymbolScope ? outer : undefined;
    this.tables = outer instanceof SymbolScope ? outer.tables : outer;
    this.ambient = this.parent?.ambient ?? false;
  }

  get variableScope(): SymbolScope {
    return this.holdsVariables ? this : (this.parent?.variableScope ?? this);
  }

  declare(name: string, declaration: Declaration, isExported = false): void {
    (this.locals[name] ??= []).push(declaration);
    if (isExported) this.export(name, declaration);
  }

  export(name: string, declaration: Declaration): void {
    if (this.exports) (this.exports[name] ??= []).push(declaration);
  }

  /** The nearest table that has a name. Call this only after all of the file's declarations have been entered. */
  tableOf(name: string, meaning: Meaning): SymbolTable | undefined {
    const has = (table: SymbolTable): boolean =>
      declarationsIn(table, name).some(({ kind }) => !HIDDEN[meaning].includes(kind));
    if (this.parent && this.exports && has(this.exports)) return this.exports;
    return has(this.locals) ? this.locals : this.parent?.tableOf(name, meaning);
  }

  referTo(path: string[], meaning: Meaning): DottedName {
    const table = this.tableOf(path[0], meaning === 'type' && path.length > 1 ? 'namespace' : meaning);
    return { table: table && this.tables.numberOf(table), path };
  }

  /** The dotted name that the node spells, such as `a.b`. Undefined for any other syntax. */
  refer(node: Node, meaning: Meaning): DottedName | undefined {
    const path = partsOf(node)?.map(({ name }) => name);
    return path && this.referTo(path, meaning);
  }
}
