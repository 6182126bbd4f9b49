// Follows names through imports, exports and namespaces to their declarations.
import { isBuiltin } from 'node:module';
import { filesOf, isDeclarationFile, projectOf } from '../config/projects.js';
import { resolveTypes } from './resolve-types.js';
import { ASSIGNED, type Declaration, declarationsIn, type DottedName, type FileSymbols } from './symbols.js';

export interface FoundDeclaration {
  file: string;
  declaration: Exclude<Declaration, { kind: 'import' | 'alias' }> | { kind: 'module'; members: number };
  /** Whether it was reached through an `import type` or `export type`. */
  typeOnly: boolean;
}

/** Whether it exists when the program runs. */
export function isValue({ declaration, typeOnly }: FoundDeclaration): boolean {
  if (typeOnly || declaration.kind === 'type') return false;
  if (declaration.kind === 'enum') return !(declaration.isConst && declaration.ambient);
  return declaration.kind !== 'namespace' || declaration.hasValues;
}

const TYPE_OF_NODE: FoundDeclaration['declaration'] = { kind: 'type', shape: 'Object', at: 0 };

/**
 * The declaration of a capitalised name in a built-in module: a class, or a type if the module lacks the name, such as
 * `PathLike` of `fs`. The module itself is inspected, so this works without `@types/node` too.
 */
function declaredByNode(name: string, specifier: string): FoundDeclaration['declaration'] | undefined {
  if (!isBuiltin(specifier) || !/^[A-Z]/.test(name)) return undefined;
  const exports: object = process.getBuiltinModule(specifier) ?? {};
  if (!(name in exports)) return TYPE_OF_NODE;
  return typeof Reflect.get(exports, name) === 'function' ? { kind: 'class' } : undefined;
}

/** Each method returns the declarations that merge under the name, or none if no reachable file has the name. */
export class SymbolLookup {
  readonly #symbolsOf: (file: string) => FileSymbols;
  readonly #known = new Map<string, FoundDeclaration[]>();
  /** The lookups in progress. A cycle of re-exports repeats one of them, and then gets an empty answer. */
  readonly #open = new Set<string>();
  readonly #modules = new Map<string, string | undefined>();
  readonly #globals = new Map<string, FoundDeclaration[]>();

  constructor(symbolsOf: (file: string) => FileSymbols) {
    this.#symbolsOf = symbolsOf;
  }

  find({ table, path }: DottedName, file: string): FoundDeclaration[] {
    const [first, ...rest] = path;
    const start = table === undefined ? this.#global(first, file) : this.#inTable(first, table, file);
    return rest.reduce((owners, name) => this.membersOf(owners, name), start);
  }

  /** What a module gives for a name, or for `*`. */
  imported(name: string, specifier: string, importer: string): FoundDeclaration[] {
    const declaration = declaredByNode(name, specifier);
    if (declaration) return [{ file: importer, declaration, typeOnly: false }];
    const file = this.#resolve(specifier, importer);
    const modules = file === undefined ? this.#global(JSON.stringify(specifier), importer) : [this.#module(file)];
    return this.#exported(name, modules);
  }

  exported(name: string, file: string): FoundDeclaration[] {
    return this.#exported(name, [this.#module(file)]);
  }

  membersOf(owners: FoundDeclaration[], name: string): FoundDeclaration[] {
    const found = owners.flatMap(({ file, declaration, typeOnly }) => {
      if (!('members' in declaration)) return [];
      const own = this.#inTable(name, declaration.members, file);
      const members = own.length === 0 && declaration.kind === 'module' ? this.#starred(name, file) : own;
      return typeOnly ? members.map((member) => ({ ...member, typeOnly })) : members;
    });
    return found.filter((each, index) => found.findIndex((other) => other.declaration === each.declaration) === index);
  }

  #module(file: string): FoundDeclaration {
    return { file, declaration: { kind: 'module', members: this.#symbolsOf(file).exports }, typeOnly: false };
  }

  #exported(name: string, modules: FoundDeclaration[]): FoundDeclaration[] {
    const assigned = modules.flatMap(({ declaration, file }) =>
      'members' in declaration ? this.#inTable(ASSIGNED, declaration.members, file) : [],
    );
    if (assigned.length > 0) return name === '*' || name === 'default' ? assigned : this.membersOf(assigned, name);
    if (name === '*') return modules;
    const found = this.membersOf(modules, name);
    // The default import of a CommonJS module is the module.
    return found.length === 0 && name === 'default' ? modules.filter(({ file }) => isDeclarationFile(file)) : found;
  }

  #resolve(specifier: string, importer: string): string | undefined {
    const key = `${importer}\0${specifier}`;
    if (!this.#modules.has(key)) this.#modules.set(key, resolveTypes(specifier, importer));
    return this.#modules.get(key);
  }

  #starred(name: string, file: string): FoundDeclaration[] {
    const { stars } = this.#symbolsOf(file);
    if (name === 'default' || stars.length === 0) return [];
    return this.#once(`${file}\0*\0${name}`, () => {
      for (const specifier of stars) {
        const found = this.imported(name, specifier, file);
        if (found.length > 0) return found;
      }
      return [];
    });
  }

  #inTable(name: string, table: number, file: string): FoundDeclaration[] {
    const declarations = declarationsIn(this.#symbolsOf(file).tables[table], name);
    if (declarations.length === 0) return [];
    return this.#once(`${file}\0${table}\0${name}`, () => declarations.flatMap((each) => this.#follow(each, file)));
  }

  #follow(declaration: Declaration, file: string): FoundDeclaration[] {
    if (declaration.kind !== 'import' && declaration.kind !== 'alias') return [{ file, declaration, typeOnly: false }];
    const found =
      declaration.kind === 'import'
        ? this.imported(declaration.name, declaration.specifier, file)
        : this.find(declaration.target, file);
    return declaration.typeOnly ? found.map((each) => ({ ...each, typeOnly: true })) : found;
  }

  /** Looks in a file's own `declare global`, and in the declaration files of its project. */
  #global(name: string, file: string): FoundDeclaration[] {
    const project = projectOf(file);
    const key = project?.path ?? '';
    if (!this.#globals.has(key)) {
      const files = project ? filesOf(project).filter(isDeclarationFile) : [];
      this.#globals.set(
        key,
        files.flatMap((each) => this.#globalsOf(each)),
      );
    }
    return this.membersOf([...this.#globalsOf(file), ...(this.#globals.get(key) ?? [])], name);
  }

  #globalsOf(file: string): FoundDeclaration[] {
    const asNamespace = (members: number): FoundDeclaration => ({
      file,
      declaration: { kind: 'namespace', members, hasValues: true },
      typeOnly: false,
    });
    return this.#symbolsOf(file).globals.map(asNamespace);
  }

  #once(question: string, answer: () => FoundDeclaration[]): FoundDeclaration[] {
    const known = this.#known.get(question);
    if (known) return known;
    if (this.#open.has(question)) return [];
    this.#open.add(question);
    try {
      const found = answer();
      // Inside a cycle, an empty answer may only mean that the search met itself, so it is not cached.
      if (found.length > 0 || this.#open.size === 1) this.#known.set(question, found);
      return found;
    } finally {
      this.#open.delete(question);
    }
  }
}
