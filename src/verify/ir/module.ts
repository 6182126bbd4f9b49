// One file: its clauses, and what its top-level names stand for.
import type * as TS from 'oxc-parser';
import { type Clause, functionIn, type Mistake, readClauses } from '../../source/contracts/clauses.js';
import {
  type AnyFunction,
  bindingOf,
  isMethod,
  nameOf,
  type Node,
  unexported,
  walk,
} from '../../source/contracts/tree.js';
import { Lines } from '../../source/lines.js';
import {
  ClassDeclaration,
  ERRORS,
  FunctionDeclaration,
  type FunctionFacts,
  type ModuleVariable,
} from './declarations.js';
import { typeOfInitialiser } from './initialisers.js';
import { lowerClaims } from './lower-function.js';
import type { Claim } from './nodes.js';
import type { IrProject } from './project.js';
import { keyOf, lazily, literalValue, TypeReader } from './read-types.js';
import { parsedFile } from './reading.js';
import type { LiteralValue } from './types.js';

/** What a top-level name stands for. */
export type Entity =
  | FunctionDeclaration
  | ClassDeclaration
  | ModuleVariable
  | { kind: 'enum'; members: Map<string, LiteralValue> }
  | { kind: 'type'; node: TS.TSInterfaceDeclaration | TS.TSTypeAliasDeclaration; module: Module }
  /** Something that the verifier does not look into. For `import * as name`, `module` is the imported module. */
  | { kind: 'foreign'; module?: Module };

const exportName = (node: TS.ModuleExportName): string => (node.type === 'Literal' ? node.value : node.name);

export class Module {
  /**
   * The text that is proved: the source, or for an update package the emitted JavaScript with its types and clauses.
   */
  readonly text: string;
  readonly program: TS.Program;
  readonly clauses: Clause[] = [];
  readonly mistakes: Mistake[] = [];
  readonly syntaxError: Mistake | undefined;
  readonly functions: FunctionDeclaration[] = [];
  readonly classes: ClassDeclaration[] = [];
  readonly variables: ModuleVariable[] = [];
  readonly invariantClauses: Clause[] = [];
  readonly invariants: () => Claim[] = lazily(() => lowerClaims(this, this.invariantClauses));
  readonly #lines: Lines;
  readonly #sourceOffset: (offset: number) => number;
  readonly #values = new Map<string, Entity>();
  readonly #types = new Map<string, Entity>();
  readonly #imports = new Map<string, { specifier: string; name: string }>();
  readonly #exports = new Map<string, string>();

  constructor(
    readonly project: IrProject,
    readonly path: string,
    readonly name: string,
    readonly source: string,
  ) {
    const { text, parsed, sourceOffset } = parsedFile(path, source, project.readsEmitted);
    this.text = text;
    this.#sourceOffset = sourceOffset;
    this.program = parsed.program;
    this.#lines = new Lines(source);
    this.syntaxError = parsed.error && {
      line: this.lineOf(parsed.error.offset),
      message: parsed.error.message,
      hint: 'correct it',
    };
    if (parsed.error) return;
    Object.assign(this, readClauses(this, parsed));
    for (const statement of this.program.body) this.#declare(statement);
    this.invariantClauses.push(...this.clausesAt(text.length, 'invariant'));
    if (this.invariantClauses.length > 0)
      this.functions.push(
        new FunctionDeclaration({
          name: '(module)',
          module: this,
          node: undefined,
          line: this.invariantClauses[0].line,
          clauses: [],
          role: 'module',
        }),
      );
  }

  lineOf(offset: number): number {
    return this.#lines.position(this.#sourceOffset(offset))[0] + 1;
  }

  lineText(line: number): string {
    return this.#lines.text(line - 1);
  }

  /** A name that is unique in the project: `NAME in FILE`, or just `NAME` in the project's first module. */
  qualified(name: string): string {
    return this.project.first === this ? name : `${name} in ${this.name}`;
  }

  clausesAt(offset: number, ...keywords: string[]): Clause[] {
    return this.clauses.filter(({ anchor, keyword }) => anchor === offset && keywords.includes(keyword));
  }

  #contractAt({ start }: Node): Clause[] {
    return this.clauses.filter(({ anchor, keyword }) => anchor === start && keyword !== 'invariant');
  }

  #declare(statement: TS.Statement): void {
    const node = unexported(statement);
    const fn = functionIn(statement);
    const name = nameOf(node.type === 'VariableDeclaration' ? node.declarations[0].id : bindingOf(node)) ?? 'default';
    const invariants = this.clausesAt(statement.start, 'invariant');
    if (node.type !== 'ClassDeclaration') this.invariantClauses.push(...invariants);
    if (statement.type === 'ExportDefaultDeclaration') this.#exports.set('default', nameOf(node) ?? name);
    if (fn) this.#declareFunction(name, fn, statement);
    else if (node.type === 'ClassDeclaration') this.#declareClass(name, node, invariants);
    else if (node.type === 'VariableDeclaration')
      for (const each of node.declarations) this.#declareVariable(each, node.kind === 'const');
    else if (node.type === 'TSEnumDeclaration') this.#declareEnum(name, node.body.members);
    else if (node.type === 'TSInterfaceDeclaration' || node.type === 'TSTypeAliasDeclaration')
      this.#types.set(name, { kind: 'type', node, module: this });
    else if (bindingOf(node)) this.#values.set(name, { kind: 'foreign' });
    else if (node.type === 'ImportDeclaration')
      for (const each of node.specifiers) this.#import(each, node.source.value);
    else if (node.type === 'ExportNamedDeclaration')
      for (const each of node.specifiers) this.#export(each, node.source?.value);
  }

  #import(node: TS.ImportDeclarationSpecifier, specifier: string): void {
    const whole = node.type === 'ImportDefaultSpecifier' ? 'default' : '*';
    const name = node.type === 'ImportSpecifier' ? exportName(node.imported) : whole;
    this.#imports.set(node.local.name, { specifier, name });
  }

  /** A re-export is kept as an import, under a local name that no variable can have. */
  #export({ local, exported }: TS.ExportSpecifier, specifier: string | undefined): void {
    const name = exportName(local);
    this.#exports.set(exportName(exported), specifier === undefined ? name : `${specifier} ${name}`);
    if (specifier !== undefined) this.#imports.set(`${specifier} ${name}`, { specifier, name });
  }

  /** For an overloaded function, the last declaration replaces the earlier ones, and keeps their clauses. */
  #declareFunction(name: string, node: AnyFunction, statement: Node): void {
    const earlier = this.#values.get(name);
    const inherited =
      earlier?.kind === 'function' ? this.functions.splice(this.functions.indexOf(earlier), 1)[0].facts.clauses : [];
    const clauses = [...inherited, ...this.#contractAt(statement)];
    const line = this.lineOf(statement.start);
    const declaration = new FunctionDeclaration({ name, module: this, node, line, clauses, role: 'function' });
    this.functions.push(declaration);
    this.#values.set(name, declaration);
  }

  #declareClass(name: string, node: TS.Class, invariants: Clause[]): void {
    const parent = (): ClassDeclaration | undefined => {
      const found = node.superClass && this.entityNamedBy(node.superClass);
      return found?.kind === 'class' ? found : undefined;
    };
    const owner = new ClassDeclaration(name, this, node, parent);
    const inside = [...owner.members.map(({ start }) => start), node.body.end - 1];
    owner.clauses = [...invariants, ...inside.flatMap((offset) => this.clausesAt(offset, 'invariant'))];
    const common = { module: this, owner };
    owner.methods.set(
      'constructor',
      new FunctionDeclaration({
        ...common,
        name: `${name}.constructor`,
        node: undefined,
        line: this.lineOf(node.start),
        clauses: [],
        role: 'constructor',
      }),
    );
    for (const member of owner.members.filter(isMethod)) {
      const key = keyOf(member);
      if (key === undefined) continue;
      const role = member.static ? 'static' : member.kind;
      const isPrivate = key.startsWith('#') || member.accessibility === 'private';
      const facts: FunctionFacts = {
        ...common,
        name: `${name}.${key}`,
        node: member.value,
        line: this.lineOf(member.start),
        clauses: this.#contractAt(member),
        role,
        isPrivate,
      };
      const prefix = [member.static && 'static ', /^[gs]et$/.test(member.kind) && `${member.kind} `]
        .filter(Boolean)
        .join('');
      owner.methods.set(prefix + owner.keyFor(key), new FunctionDeclaration(facts));
    }
    this.classes.push(owner);
    this.functions.push(...owner.methods.values());
    for (const names of [this.#values, this.#types]) names.set(name, owner);
  }

  #declareVariable(node: TS.VariableDeclarator, isConstant: boolean): void {
    const { id, init } = node;
    if (id.type !== 'Identifier')
      return walk(id, (part) => void (part.type === 'Identifier' && this.#values.set(part.name, { kind: 'foreign' })));
    const types = new TypeReader(this);
    const type = lazily(() => types.annotation(id.typeAnnotation) ?? typeOfInitialiser(init ?? id, types));
    const variable: ModuleVariable = { kind: 'variable', name: id.name, module: this, node, isConstant, type };
    this.variables.push(variable);
    this.#values.set(id.name, variable);
  }

  #declareEnum(name: string, members: TS.TSEnumMember[]): void {
    const values = new Map<string, LiteralValue>();
    let last: LiteralValue | undefined = -1;
    for (const { id, initializer } of members) {
      last = initializer ? literalValue(initializer) : typeof last === 'number' ? last + 1 : undefined;
      if (last === undefined) return void this.#values.set(name, { kind: 'foreign' });
      values.set(id.type === 'TemplateLiteral' ? '' : exportName(id), last);
    }
    for (const names of [this.#values, this.#types]) names.set(name, { kind: 'enum', members: values });
  }

  #find(name: string, isType: boolean, depth: number): Entity | undefined {
    const own = (isType ? this.#types : this.#values).get(name);
    const link = own ? undefined : this.#imports.get(name);
    if (!link) return own;
    const module = depth < 20 ? this.project.imported(link.specifier, this) : undefined;
    return link.name === '*'
      ? { kind: 'foreign', module }
      : (module?.exported(link.name, isType, depth + 1) ?? { kind: 'foreign' });
  }

  exported(name: string, isType = false, depth = 0): Entity | undefined {
    const own = this.#find(this.#exports.get(name) ?? name, isType, depth);
    const passedOn =
      own || depth >= 20 || name === 'default'
        ? []
        : this.program.body.filter((each) => each.type === 'ExportAllDeclaration').filter((each) => !each.exported);
    for (const { source } of passedOn) {
      const found = this.project.imported(source.value, this)?.exported(name, isType, depth + 4);
      if (found) return found;
    }
    return own;
  }

  lookup(name: string): Entity | undefined {
    return this.#find(name, false, 0) ?? ERRORS.get(name);
  }

  /** What the node's name stands for at the top level, if the node is a name of any kind. */
  entityNamedBy(node: Node): Entity | undefined {
    const name = nameOf(node);
    return name === undefined ? undefined : this.lookup(name);
  }

  lookupType(name: string): Entity | undefined {
    return this.#find(name, true, 0) ?? ERRORS.get(name);
  }
}
