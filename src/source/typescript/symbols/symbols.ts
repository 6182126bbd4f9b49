// What a TypeScript file declares, as plain data. It is cached, so that names are looked up with no parser.

/** A dotted name such as `Shapes.Kind.Round`. */
export interface DottedName {
  /** The index in `FileSymbols.tables` of the table that declares its first part. A global name has none. */
  table?: number;
  path: string[];
}

/** An expression that tsc computes while it compiles. The operator of a template is a backtick. */
export type Constant = string | number | DottedName | { operator: string; operands: Constant[] };

/** What decorator metadata holds for a type that is no class. */
export type MetadataKind =
  | 'Object'
  | 'String'
  | 'Number'
  | 'Boolean'
  | 'BigInt'
  | 'Symbol'
  | 'Array'
  | 'Function'
  | 'void 0';

/** As much of a type as decides its kind. `computed` stands for a type that only the type checker can work out. */
export type TypeOutline =
  | MetadataKind
  | 'nullish'
  | 'computed'
  | DottedName
  | { union: TypeOutline[] }
  /** An interface. */
  | { bases: DottedName[] }
  /** A type parameter. */
  | { constraint: TypeOutline };

export type Declaration =
  | { kind: 'class' }
  | { kind: 'value'; constant?: Constant; ambient?: boolean }
  | { kind: 'member'; constant?: Constant; isConst: boolean; ambient: boolean }
  /** `at` is where its name stands. */
  | { kind: 'type'; shape: TypeOutline; at: number }
  | { kind: 'enum'; members: number; isConst: boolean; ambient: boolean }
  | { kind: 'namespace'; members: number; hasValues: boolean }
  /** The name is `*` for the whole module. `at` is where an import declaration starts. */
  | { kind: 'import'; specifier: string; name: string; typeOnly: boolean; at?: number }
  | { kind: 'alias'; target: DottedName; typeOnly: boolean };

/** The declarations of each name. A name may have several, which TypeScript merges. */
export type SymbolTable = Record<string, Declaration[] | undefined>;

/** The name under which `export =` stands among the exports. */
export const ASSIGNED = 'export=';

export interface FileSymbols {
  tables: SymbolTable[];
  /** The index in `tables` of the file's exports. */
  exports: number;
  /** The specifiers of its `export *` declarations. */
  stars: string[];
  /** The tables that it adds to the global scope. `declare module "x"` is there under its name in quotes. */
  globals: number[];
}

export function declarationsIn(table: SymbolTable, name: string): Declaration[] {
  return (Object.hasOwn(table, name) && table[name]) || [];
}
