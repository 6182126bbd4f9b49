import type { Node } from 'oxc-parser';
import { type Declaration, declarationsIn, type Reference, type Table } from './symbols.js';

/** A type and a value of one name do not hide each other. */
export type Meaning = 'type' | 'value' | 'namespace' | 'any';

const HIDDEN: Record<Meaning, Declaration['kind'][]> = {
  type: ['value', 'namespace'],
  value: ['type'],
  namespace: ['type', 'value', 'class', 'member'],
  any: [],
};

export const newTable = (): Table => Object.create(null) as Table;

export function nameOf(node: Node): string {
  if (node.type === 'TemplateLiteral') return node.quasis[0].value.cooked ?? '';
  return node.type === 'Identifier' ? node.name : String((node as { value: unknown }).value);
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
  readonly all: Table[] = [];
  readonly #numbers = new Map<Table, number>();

  numberOf(table: Table): number {
    const number = this.#numbers.get(table) ?? this.all.push(table) - 1;
    this.#numbers.set(table, number);
    return number;
  }
}

export class Scope {
  readonly locals = newTable();
  readonly tables: Tables;
  readonly parent: Scope | undefined;
  /** Those of a module, or of all the parts of a namespace or an enum. */
  exports: Table | undefined;
  /** Whether `var` declares in it. */
  holdsVariables = false;
  /** Whether its declarations leave no code. */
  ambient: boolean;
  /** Whether its declarations are exported without saying so. */
  exportsAll = false;

  constructor(outer: Scope | Tables) {
    this.parent = outer instanceof Scope ? outer : undefined;
    this.tables = outer instanceof Scope ? outer.tables : outer;
    this.ambient = this.parent?.ambient ?? false;
  }

  get variableScope(): Scope {
    return this.holdsVariables ? this : (this.parent?.variableScope ?? this);
  }

  declare(name: string, declaration: Declaration, isExported = false): void {
    (this.locals[name] ??= []).push(declaration);
    if (isExported) this.export(name, declaration);
  }

  export(name: string, declaration: Declaration): void {
    if (this.exports) (this.exports[name] ??= []).push(declaration);
  }

  /** The nearest table that has a name. Call it only once the whole file is bound. */
  tableOf(name: string, meaning: Meaning): Table | undefined {
    const has = (table: Table): boolean =>
      declarationsIn(table, name).some(({ kind }) => !HIDDEN[meaning].includes(kind));
    if (this.parent && this.exports && has(this.exports)) return this.exports;
    return has(this.locals) ? this.locals : this.parent?.tableOf(name, meaning);
  }

  referTo(path: string[], meaning: Meaning): Reference {
    const table = this.tableOf(path[0], meaning === 'type' && path.length > 1 ? 'namespace' : meaning);
    return { table: table && this.tables.numberOf(table), path };
  }

  /** Nothing if the node is no dotted name. */
  refer(node: Node, meaning: Meaning): Reference | undefined {
    const path = partsOf(node)?.map(({ name }) => name);
    return path && this.referTo(path, meaning);
  }
}
