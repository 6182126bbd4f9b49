// Builds the scopes of a TypeScript file, and enters each declaration in its table.
import type { Node, Program } from 'oxc-parser';
import type * as oxc from 'oxc-parser';
import { descend, isFunctionNode } from '../../descend.js';
import { constantOf, shapeOf } from './read-syntax.js';
import { nameOf, newTable, partsOf, SymbolScope, Tables } from './scope.js';
import { ASSIGNED, type Constant, type Declaration, type FileSymbols, type SymbolTable } from './symbols.js';

const BLOCKS = /^(?:BlockStatement|For(?:In|Of)?Statement|SwitchStatement|CatchClause)$/;
const TYPE_SYNTAX = /^TS(?:TypeAnnotation|TypeParameter(?:Instantiation|Declaration)|ClassImplements|IndexSignature)$/;

/** Whether a node is part of an annotation, in which nothing is declared and no value is used. */
export function isAnnotation(node: Node, parent: Node | undefined): boolean {
  return (
    TYPE_SYNTAX.test(node.type) ||
    (parent !== undefined && 'typeAnnotation' in parent && parent.typeAnnotation === node)
  );
}

function namesIn(pattern: Node | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((each) => namesIn(each.type === 'Property' ? each.value : each));
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    case 'RestElement':
      return namesIn(pattern.argument);
    case 'TSParameterProperty':
      return namesIn(pattern.parameter);
    default:
      return [];
  }
}

export function statementsOf({ body }: oxc.TSModuleDeclaration | oxc.TSGlobalDeclaration): Node[] {
  return body?.body ?? [];
}

/** Whether a statement is more than types. A `const enum` is not. */
export function hasValues(node: Node): boolean {
  if (node.type === 'ExportNamedDeclaration') return node.declaration ? hasValues(node.declaration) : true;
  if (node.type === 'TSModuleDeclaration') return statementsOf(node).some(hasValues);
  if (node.type === 'TSEnumDeclaration') return !node.const;
  return !/^TS(?:Interface|TypeAlias|ImportEquals)Declaration$/.test(node.type);
}

/**
 * Whether the statements have `export {…}` or `export =`. Without either, ambient code exports all that it declares.
 */
function listsExports(statements: Node[]): boolean {
  return statements.some(
    (node) => node.type === 'TSExportAssignment' || (node.type === 'ExportNamedDeclaration' && !node.declaration),
  );
}

export class Binder {
  readonly symbols: FileSymbols;
  readonly top: SymbolScope;
  /** The scope that each node opens. */
  readonly scopes = new Map<Node, SymbolScope>();
  /** Work that resolves names, and so has to wait until every name is declared. */
  readonly #pending: (() => void)[] = [];

  constructor(program: Program, isDeclarationFile: boolean) {
    const tables = new Tables();
    const exports = newTable();
    this.top = Object.assign(new SymbolScope(tables), { exports, holdsVariables: true, ambient: isDeclarationFile });
    this.top.exportsAll = isDeclarationFile && !listsExports(program.body);
    this.symbols = { tables: tables.all, exports: tables.numberOf(exports), stars: [], globals: [] };
    if (!program.body.some(({ type }) => /^(?:Import|Export|TSExportAssignment)/.test(type)))
      this.#addGlobals(this.top.locals);
    descend(program, this.top, (node, scope, parent) => {
      if (isAnnotation(node, parent)) return undefined;
      const inner = this.#enter(node, scope, parent);
      if (inner && inner !== scope) this.scopes.set(node, inner);
      return inner;
    });
    for (const finish of this.#pending) finish();
  }

  #addGlobals(table: SymbolTable): void {
    this.symbols.globals.push(this.top.tables.numberOf(table));
  }

  #enter(node: Node, scope: SymbolScope, parent: Node | undefined): SymbolScope | undefined {
    const isExported = scope.exportsAll || parent?.type === 'ExportNamedDeclaration';
    switch (node.type) {
      case 'VariableDeclaration':
        this.#variables(node, scope, isExported);
        return scope;
      case 'FunctionDeclaration':
      case 'TSDeclareFunction':
        if (node.id) scope.declare(node.id.name, { kind: 'value', ambient: node.declare }, isExported);
        return this.#function(node, scope);
      case 'ClassDeclaration':
      case 'ClassExpression':
        return this.#class(node, scope, isExported);
      case 'TSInterfaceDeclaration':
      case 'TSTypeAliasDeclaration':
        return void scope.declare(node.id.name, this.#type(node, node.id, this.#generic(node, scope)), isExported);
      case 'TSEnumDeclaration':
        return this.#enum(node, scope, isExported);
      case 'TSModuleDeclaration':
        return this.#namespace(node, scope, isExported);
      case 'ImportDeclaration':
        return void this.#import(node, scope);
      case 'TSImportEqualsDeclaration':
        return void this.#importEquals(node, scope, parent?.type === 'ExportNamedDeclaration');
      default:
        this.#export(node, scope);
        return isFunctionNode(node) ? this.#function(node, scope) : this.#block(node, scope);
    }
  }

  #block(node: Node, outer: SymbolScope): SymbolScope {
    if (node.type === 'StaticBlock') return Object.assign(new SymbolScope(outer), { holdsVariables: true });
    const scope = BLOCKS.test(node.type) ? new SymbolScope(outer) : outer;
    if (node.type === 'CatchClause') for (const name of namesIn(node.param)) scope.declare(name, { kind: 'value' });
    return scope;
  }

  #variables({ kind, declarations, declare }: oxc.VariableDeclaration, scope: SymbolScope, isExported: boolean): void {
    const home = kind === 'var' ? scope.variableScope : scope;
    for (const { id, init } of declarations) {
      const declaration: Declaration = { kind: 'value', ambient: declare };
      for (const name of namesIn(id)) home.declare(name, declaration, isExported);
      // The constants of functions are left out, since they would make up most of the cache entry.
      if (kind === 'const' && init && id.type === 'Identifier' && !id.typeAnnotation && scope.exports)
        this.#pending.push(() => (declaration.constant = constantOf(init, scope)));
    }
  }

  #type(node: Node, name: Node, scope: SymbolScope): Declaration {
    const declaration: Declaration = { kind: 'type', shape: 'Object', at: name.start };
    this.#pending.push(() => (declaration.shape = shapeOf(node, scope)));
    return declaration;
  }

  #generic(
    { typeParameters }: { typeParameters?: oxc.TSTypeParameterDeclaration | null },
    outer: SymbolScope,
  ): SymbolScope {
    const scope = new SymbolScope(outer);
    for (const node of typeParameters?.params ?? []) scope.declare(node.name.name, this.#type(node, node.name, scope));
    return scope;
  }

  #function(node: oxc.Function | oxc.ArrowFunctionExpression, outer: SymbolScope): SymbolScope {
    const scope = Object.assign(this.#generic(node, outer), { holdsVariables: true });
    const own = node.type === 'FunctionExpression' ? namesIn(node.id) : [];
    for (const name of [...own, ...node.params.flatMap(namesIn)]) scope.declare(name, { kind: 'value' });
    return scope;
  }

  #class(node: oxc.Class, outer: SymbolScope, isExported: boolean): SymbolScope | undefined {
    if (node.id && node.type === 'ClassDeclaration') outer.declare(node.id.name, { kind: 'class' }, isExported);
    if (outer.ambient || node.declare) return undefined;
    const scope = this.#generic(node, outer);
    if (node.id && node.type === 'ClassExpression') scope.declare(node.id.name, { kind: 'class' });
    return scope;
  }

  /** The scope of one part of an enum or a namespace. All its parts share a table of members. */
  #part(
    name: string,
    outer: SymbolScope,
    isExported: boolean,
    isDeclared: boolean,
  ): { scope: SymbolScope; members: number } {
    const siblings = (isExported ? outer.exports : outer.locals)?.[name] ?? [];
    const earlier = siblings.find((each) => 'members' in each);
    const exports = earlier ? outer.tables.all[earlier.members] : newTable();
    const scope = Object.assign(new SymbolScope(outer), {
      exports,
      holdsVariables: true,
      ambient: outer.ambient || isDeclared,
    });
    return { scope, members: outer.tables.numberOf(exports) };
  }

  #enum(node: oxc.TSEnumDeclaration, outer: SymbolScope, isExported: boolean): SymbolScope {
    const { scope, members } = this.#part(node.id.name, outer, isExported, node.declare);
    const traits = { isConst: node.const, ambient: scope.ambient };
    outer.declare(node.id.name, { kind: 'enum', members, ...traits }, isExported);
    let base: Constant | undefined = 0;
    let distance = -1;
    for (const { id, initializer } of node.body.members) {
      const member: Declaration = { kind: 'member', ...traits };
      scope.export(nameOf(id), member);
      this.#pending.push(() => {
        if (initializer) base = constantOf(initializer, scope);
        distance = initializer ? 0 : distance + 1;
        // A member of a `declare enum` with no initialiser has no known value, unless the enum is `const`.
        if (base === undefined || (!initializer && traits.ambient && !traits.isConst)) return;
        member.constant = distance === 0 ? base : { operator: '+', operands: [base, distance] };
      });
    }
    return scope;
  }

  #namespace(
    node: oxc.TSModuleDeclaration | oxc.TSGlobalDeclaration,
    outer: SymbolScope,
    isExported: boolean,
  ): SymbolScope {
    const names = partsOf(node.id)?.map(({ name }) => name) ?? [JSON.stringify(nameOf(node.id))];
    let current = outer;
    for (const [index, name] of names.entries()) {
      const { scope, members } = this.#part(name, current, isExported || index > 0, node.declare);
      if (node.global) this.symbols.globals.push(members);
      else current.declare(name, { kind: 'namespace', members, hasValues: hasValues(node) }, isExported || index > 0);
      current = scope;
    }
    current.exportsAll = current.ambient && !listsExports(statementsOf(node));
    return current;
  }

  #import({ specifiers, source, importKind, start }: oxc.ImportDeclaration, scope: SymbolScope): void {
    for (const item of specifiers) {
      const isNamed = item.type === 'ImportSpecifier';
      const name = isNamed ? nameOf(item.imported) : item.type === 'ImportDefaultSpecifier' ? 'default' : '*';
      const typeOnly = importKind === 'type' || (isNamed && item.importKind === 'type');
      scope.declare(item.local.name, { kind: 'import', specifier: source.value, name, typeOnly, at: start });
    }
  }

  #alias(target: Node, scope: SymbolScope, typeOnly: boolean): Declaration {
    const path = partsOf(target)?.map(({ name }) => name);
    if (!path) return { kind: target.type.startsWith('Class') ? 'class' : 'value' };
    const declaration: Declaration = { kind: 'alias', target: { path }, typeOnly };
    // `export { a }` in a namespace refers to the local `a`, so the locals are searched before the exports.
    const own = scope.locals;
    this.#pending.push(() => {
      declaration.target = own[path[0]] ? { table: scope.tables.numberOf(own), path } : scope.referTo(path, 'any');
    });
    return declaration;
  }

  #importEquals(
    { id, moduleReference: target, importKind }: oxc.TSImportEqualsDeclaration,
    scope: SymbolScope,
    isExported: boolean,
  ): void {
    const typeOnly = importKind === 'type';
    const declaration: Declaration =
      target.type === 'TSExternalModuleReference'
        ? { kind: 'import', specifier: target.expression.value, name: '*', typeOnly }
        : this.#alias(target, scope, typeOnly);
    scope.declare(id.name, declaration, isExported);
  }

  #export(node: Node, scope: SymbolScope): void {
    if (node.type === 'TSExportAssignment') scope.export(ASSIGNED, this.#alias(node.expression, scope, false));
    else if (node.type === 'ExportDefaultDeclaration') {
      const { declaration } = node;
      const name = /Declaration$|^TSDeclare/.test(declaration.type) && 'id' in declaration ? declaration.id : undefined;
      scope.export('default', this.#alias(name ?? declaration, scope, false));
    } else if (node.type === 'ExportAllDeclaration') {
      const whole = { specifier: node.source.value, name: '*', typeOnly: node.exportKind === 'type' };
      if (node.exported) scope.export(nameOf(node.exported), { kind: 'import', ...whole });
      else if (scope === this.top) this.symbols.stars.push(whole.specifier);
    } else if (node.type === 'ExportNamedDeclaration') {
      for (const { local, exported, exportKind } of node.specifiers) {
        const typeOnly = node.exportKind === 'type' || exportKind === 'type';
        const declaration: Declaration = node.source
          ? { kind: 'import', specifier: node.source.value, name: nameOf(local), typeOnly }
          : this.#alias(local, scope, typeOnly);
        scope.export(nameOf(exported), declaration);
      }
    }
  }
}
