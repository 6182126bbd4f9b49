// Reads from one TypeScript file all that transpiling it or its importers needs. The result is plain data, and is
// cached.
import { parseSync, type Node, type Program } from 'oxc-parser';
import type * as oxc from 'oxc-parser';
import { skipTrivia } from '../ast.js';
import { descend, isFunctionNode } from '../descend.js';
import { isRelative } from '../location.js';
import { type Decorated, decoratedIn } from './annotations.js';
import { type Feature, featuresOf } from './features.js';
import { Binder, isAnnotation } from './symbols/bind.js';
import { constantOf } from './symbols/read-syntax.js';
import { nameOf, partsOf, type SymbolScope } from './symbols/scope.js';
import {
  type Constant,
  type Declaration,
  declarationsIn,
  type DottedName,
  type FileSymbols,
} from './symbols/symbols.js';

/** A dotted name that may lead to a member of a `const enum`. */
export interface Access {
  reference: DottedName;
  start: number;
  /** Where each of its parts ends. */
  ends: number[];
}

/** The initialiser of an enum member that names other constants. */
export interface Initializer extends oxc.Span {
  constant: Constant;
}

/** An export of a name that may turn out to be no value. */
export interface Export extends oxc.Span {
  name: string;
  /** Whether the span is one specifier, as in `export { a }`. Otherwise it is a whole statement. */
  isSpecifier: boolean;
}

/** An import or re-export from which no value is used. */
export interface UnusedImport extends oxc.Span {
  specifier: string;
  /** `empty` is `import {} from`, and `export` a re-export. */
  form: 'import' | 'empty' | 'export';
  /** The names that it imports without the `type` modifier. */
  names: string[];
}

/** What can be known of a TypeScript file without reading any other. */
export interface FileFacts {
  symbols: FileSymbols;
  /** Whether it has import or export declarations. `runtimeModuleSyntax` says the same once its types are stripped. */
  moduleSyntax: boolean;
  runtimeModuleSyntax: boolean;
  awaits: boolean;
  importMeta: boolean;
  /** The variables of the CommonJS wrapper that it uses, and those that it tests with `typeof`. */
  commonjs: string[];
  tested: string[];
  features: Feature[];
  accesses: Access[];
  initializers: Initializer[];
  exports: Export[];
  unusedImports: UnusedImport[];
  decorated: Decorated[];
}

const WRAPPER = ['require', '__dirname', '__filename', 'module', 'exports'];
const MAY_HOLD_ENUM: Declaration['kind'][] = ['import', 'alias', 'enum', 'namespace'];
const NO_CODE = /^(?:ImportDeclaration|TS(?:Interface|TypeAlias)Declaration|TSDeclareFunction|TSEmptyBody\w+)$/;

/** Whether an identifier names a property, a label or what is being declared. */
function isNoUse(node: Node, parent: Node): boolean {
  if (parent.type === 'Property' && parent.shorthand) return false;
  const roles = 'computed' in parent && parent.computed ? [] : ['property', 'key', 'label', 'exported', 'id'];
  if (parent.type === 'TSQualifiedName') roles.push('right');
  return roles.some((role) => Reflect.get(parent, role) === node);
}

function isTypeStatement(node: Node): boolean {
  return (
    Reflect.get(node, 'importKind') === 'type' ||
    Reflect.get(node, 'exportKind') === 'type' ||
    Reflect.get(node, 'declare') === true
  );
}

function hasReference(constant: Constant): boolean {
  return typeof constant === 'object' && ('path' in constant || constant.operands.some(hasReference));
}

/** Walks the code that remains once types are stripped, and notes in the facts what that code uses. */
class UseCollector {
  readonly #facts: FileFacts;
  readonly #binder: Binder;
  readonly #used = new Set<Declaration>();

  constructor(program: Program, binder: Binder, facts: FileFacts) {
    this.#facts = facts;
    this.#binder = binder;
    descend(program, { scope: binder.top, isTop: true }, (node, outer, parent) => {
      if (NO_CODE.test(node.type) || isTypeStatement(node) || isAnnotation(node, parent)) return undefined;
      if (node.type === 'ExportNamedDeclaration' && node.source) return undefined;
      const scope = binder.scopes.get(node) ?? outer.scope;
      for (const feature of featuresOf(node, outer.scope)) this.#note('features', feature);
      if (outer.isTop && isAwait(node)) facts.awaits = true;
      if (parent && !this.#visit(node, scope, parent)) return undefined;
      return scope === outer.scope ? outer : { scope, isTop: outer.isTop && !isFunctionNode(node) };
    });
  }

  isUsed(name: string): boolean {
    return declarationsIn(this.#binder.top.locals, name).some((declaration) => this.#used.has(declaration));
  }

  #note(list: 'commonjs' | 'tested' | 'features', name: string): void {
    const names: string[] = this.#facts[list];
    if (!names.includes(name)) names.push(name);
  }

  /** Returns whether to go on into the node. */
  #visit(node: Node, scope: SymbolScope, parent: Node): boolean {
    if (node.type === 'Identifier' && !isNoUse(node, parent)) this.#use(node.name, scope, parent);
    if (node.type === 'MemberExpression') return !this.#access(node, scope, parent);
    if (node.type === 'ClassDeclaration') this.#facts.decorated.push(...decoratedIn(node, scope));
    if (node.type === 'TSExportAssignment') this.#note('commonjs', 'module');
    if (node.type === 'TSExternalModuleReference') this.#note('commonjs', 'require');
    if (node.type === 'TSEnumMember' && node.initializer) {
      const { start, end } = node.initializer;
      const constant = constantOf(node.initializer, scope);
      if (constant !== undefined && hasReference(constant)) this.#facts.initializers.push({ start, end, constant });
    }
    return true;
  }

  #use(name: string, scope: SymbolScope, parent: Node): Declaration[] {
    const declarations = scope.tableOf(name, 'value')?.[name] ?? [];
    for (const declaration of declarations) this.#used.add(declaration);
    if (WRAPPER.includes(name) && declarations.every((each) => each.kind === 'value' && each.ambient)) {
      this.#note('commonjs', name);
      if (parent.type === 'UnaryExpression' && parent.operator === 'typeof') this.#note('tested', name);
    }
    return declarations;
  }

  /**
   * Records a dotted name such as `Kind.Round`, which may be a `const enum`'s member. Returns false for anything else.
   */
  #access(node: Node, scope: SymbolScope, parent: Node): boolean {
    const parts = partsOf(node);
    if (!parts) return false;
    const declarations = this.#use(parts[0].name, scope, node);
    if (
      ('callee' in parent && parent.callee === node) ||
      (parent.type === 'AssignmentExpression' && parent.left === node)
    )
      parts.pop();
    const mayHold = declarations.length === 0 || declarations.some(({ kind }) => MAY_HOLD_ENUM.includes(kind));
    if (parts.length < 2 || !mayHold) return true;
    const reference = scope.referTo(
      parts.map(({ name }) => name),
      'value',
    );
    this.#facts.accesses.push({ reference, start: node.start, ends: parts.map(({ end }) => end) });
    return true;
  }
}

function isAwait(node: Node): boolean {
  if (node.type === 'VariableDeclaration') return node.kind === 'await using';
  return node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await);
}

function exportsOf(node: Node): Export[] {
  const whole = (name: string): Export[] => [{ name, start: node.start, end: node.end, isSpecifier: false }];
  if (node.type === 'ExportDefaultDeclaration') return partsOf(node.declaration) ? whole('default') : [];
  if (node.type === 'TSExportAssignment') return partsOf(node.expression) ? whole('*') : [];
  if (node.type !== 'ExportNamedDeclaration' || node.exportKind === 'type') return [];
  const { declaration, specifiers } = node;
  if (declaration?.type === 'TSImportEqualsDeclaration') return whole(declaration.id.name);
  if (declaration?.type === 'TSEnumDeclaration' && declaration.const)
    return [{ name: declaration.id.name, start: node.start, end: declaration.start, isSpecifier: false }];
  return specifiers
    .filter((item) => !isTypeStatement(item))
    .map(({ exported, start, end }) => ({ name: nameOf(exported), start, end, isSpecifier: true }));
}

function unusedImportOf(node: Node, uses: UseCollector, text: string): UnusedImport[] {
  const isImport = node.type === 'ImportDeclaration';
  if ((!isImport && node.type !== 'ExportNamedDeclaration') || !node.source || isTypeStatement(node)) return [];
  // The tree does not tell `import {} from 'a'` from `import 'a'`, so the text is read.
  const isEmpty = isImport && node.specifiers.length === 0;
  if (isEmpty && !text.startsWith('{', skipTrivia(text, node.start + 'import'.length))) return [];
  const items = node.specifiers.filter((item) => !isTypeStatement(item));
  if (items.some((item) => !isImport || ('local' in item && uses.isUsed(nameOf(item.local))))) return [];
  const names = items.map((item) => {
    if (item.type === 'ImportSpecifier') return nameOf(item.imported);
    return item.type === 'ImportDefaultSpecifier' ? 'default' : '*';
  });
  const form = isEmpty ? 'empty' : isImport ? 'import' : 'export';
  return [{ specifier: node.source.value, start: node.start, end: node.end, form, names }];
}

function isModuleDeclaration(node: Node): boolean {
  if (node.type === 'TSImportEqualsDeclaration') return node.moduleReference.type === 'TSExternalModuleReference';
  return /^(?:Import|Export|TSExportAssignment)/.test(node.type);
}

/** Whether the node imports a relative path without a full file name, such as `./user`, which Node would not find. */
function hasShortSpecifier(node: Node): boolean {
  const specifier = 'source' in node && node.source?.type === 'Literal' ? String(node.source.value) : '';
  return isRelative(specifier) && !/\.(?:[cm]?[jt]s|json|node)(?:[?#]|$)/.test(specifier);
}

/** `extension` is `.d.ts` for a declaration file, of which only the symbols are read. */
export function readFacts(text: string, extension: string): FileFacts {
  const name = ['.tsx', '.d.ts'].includes(extension) ? `source${extension}` : 'source.ts';
  const { program, module } = parseSync(name, text, { sourceType: 'module' });
  const binder = new Binder(program, extension === '.d.ts');
  const running = program.body.filter((node) => !isTypeStatement(node));
  const facts: FileFacts = {
    symbols: binder.symbols,
    moduleSyntax: program.body.some(isModuleDeclaration),
    runtimeModuleSyntax: running.some(isModuleDeclaration),
    importMeta: module.importMetas.length > 0,
    awaits: false,
    commonjs: [],
    tested: [],
    features: running.some(hasShortSpecifier) ? ['beyond-stripping'] : [],
    accesses: [],
    initializers: [],
    exports: [],
    unusedImports: [],
    decorated: [],
  };
  if (extension === '.d.ts') return facts;
  const uses = new UseCollector(program, binder, facts);
  facts.exports = program.body.flatMap(exportsOf);
  facts.unusedImports = program.body.flatMap((node) => unusedImportOf(node, uses, text));
  return facts;
}
