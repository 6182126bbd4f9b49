// Rewrites the imports and exports of transpiled code to CommonJS, much as tsc does.
import type { Scope } from 'eslint-scope';
import { parseSync, type Program } from 'oxc-parser';
import type * as oxc from 'oxc-parser';
import { TYPESCRIPT_HELPERS } from '../../model/emitted-names.js';
import { descend } from '../descend.js';
import { type TextEdit, editText } from './edits.js';
import { nameOf } from './symbols/scope.js';
import { type TakenNames, variablesOf } from './variables.js';

const quote = JSON.stringify;

export interface CommonjsOptions {
  /** Whether the source counts as a module, and so gets the `__esModule` property. */
  isModule: boolean;
  isStrict: boolean;
  /** Whether the source has `export =`. */
  assignsExports: boolean;
  interop: boolean;
  /** Whether `import()` becomes `require`. */
  requiresLazily: boolean;
}

function member(object: string, name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? `${object}.${name}` : `${object}[${quote(name)}]`;
}

/** Code that exports a getter, in the form that Node recognises when it looks for a CommonJS module's named exports. */
function getter(name: string, value: string): string {
  return `Object.defineProperty(exports, ${quote(name)}, { enumerable: true, get: function () { return ${value}; } });`;
}

/** Code that exports a variable which functions assign. The setter is added apart, or Node would not see the export. */
function accessors(name: string, variable: string): string {
  const setter = `function () { ${variable} = arguments[0]; }`;
  return `${getter(name, variable)} ${TYPESCRIPT_HELPERS}.addSetter(exports, ${quote(name)}, ${setter});`;
}

function holderOf(specifier: string): string {
  const words = specifier.replace(/\.[cm]?[jt]sx?$/, '').replace(/\W+/g, '_');
  return `_${words.replace(/^_/, '')}`;
}

/** Rewrites import and export declarations much as tsc does, with names that stay the same from version to version. */
class CommonjsRewriter {
  readonly edits: TextEdit[] = [];
  /** Statements that run before any import, so that modules in a cycle see them. */
  readonly hoisted: string[] = [];
  /**
   * The exports that are set to `undefined` first. `export *` in a cycle forwards only the names that exist by then.
   */
  readonly predeclared = new Set<string>();
  readonly #options: CommonjsOptions;
  readonly #program: Program;
  readonly #scope: Scope;
  readonly #names: TakenNames;
  /** The expression that replaces each imported name, such as `_fs.readFile`. */
  readonly #imports = new Map<string, string>();

  constructor(program: Program, options: CommonjsOptions) {
    this.#options = options;
    this.#program = program;
    const { scopes, names } = variablesOf(program);
    this.#scope = scopes[1];
    this.#names = names;
    for (const node of program.body) if (node.type === 'ImportDeclaration') this.#import(node);
    for (const node of program.body) {
      if (node.type === 'ExportNamedDeclaration') this.#exportNamed(node);
      else if (node.type === 'ExportDefaultDeclaration') this.#exportDefault(node);
      else if (node.type === 'ExportAllDeclaration') this.#exportAll(node);
    }
    this.#rewriteUses();
  }

  #replace({ start, end }: oxc.Span, text: string): void {
    this.edits.push({ start, end, text });
  }

  /** A declaration that loads a module, and the name that it declares. */
  #load(specifier: string, names: string[], namespace?: string): [code: string, holder: string] {
    const holder = namespace ?? this.#names.unique(holderOf(specifier));
    const helper = !namespace && names.every((name) => name === 'default') ? 'importDefault' : 'importStar';
    const value = this.#require(quote(specifier), namespace || names.includes('default') ? helper : undefined);
    return [`const ${holder} = ${value};`, holder];
  }

  #require(argument: string, helper?: 'importDefault' | 'importStar'): string {
    return helper && this.#options.interop
      ? `${TYPESCRIPT_HELPERS}.${helper}(require(${argument}))`
      : `require(${argument})`;
  }

  #import(node: oxc.ImportDeclaration): void {
    if (node.specifiers.length === 0) return this.#replace(node, `require(${quote(node.source.value)});`);
    const namespace = node.specifiers.find(({ type }) => type === 'ImportNamespaceSpecifier');
    const named = node.specifiers.filter((item) => item !== namespace);
    const names = named.map((item) => (item.type === 'ImportSpecifier' ? nameOf(item.imported) : 'default'));
    const [code, holder] = this.#load(node.source.value, names, namespace?.local.name);
    for (const [index, { local }] of named.entries()) this.#imports.set(local.name, member(holder, names[index]));
    this.#replace(node, code);
  }

  #exportAll(node: oxc.ExportAllDeclaration): void {
    const specifier = quote(node.source.value);
    if (!node.exported)
      return this.#replace(node, `${TYPESCRIPT_HELPERS}.__exportStar(require(${specifier}), exports);`);
    this.predeclared.add(nameOf(node.exported));
    this.#replace(node, `${member('exports', nameOf(node.exported))} = ${this.#require(specifier, 'importStar')};`);
  }

  #exportNamed(node: oxc.ExportNamedDeclaration): void {
    const { declaration, source, specifiers } = node;
    if (declaration) {
      this.#replace({ start: node.start, end: declaration.start }, '');
      const declared = this.#scope.variables.filter(({ defs }) =>
        defs.some((def) => [def.node, def.parent].some((each) => Object.is(each, declaration))),
      );
      for (const { name } of declared) this.#exportLocal(name, name);
    } else if (source) {
      const [code, holder] = this.#load(
        source.value,
        specifiers.map(({ local }) => nameOf(local)),
      );
      const getters = specifiers.map(({ local, exported }) => getter(nameOf(exported), member(holder, nameOf(local))));
      for (const { exported } of specifiers) this.predeclared.add(nameOf(exported));
      this.#replace(node, [code, ...getters].join(' '));
    } else {
      this.#replace(node, '');
      for (const { local, exported } of specifiers) this.#exportLocal(nameOf(local), nameOf(exported));
    }
  }

  #exportDefault(node: oxc.ExportDefaultDeclaration): void {
    const { declaration } = node;
    const isDeclaration = declaration.type === 'FunctionDeclaration' || declaration.type === 'ClassDeclaration';
    this.#replace({ start: node.start, end: declaration.start }, isDeclaration ? '' : 'exports.default = ');
    if (!isDeclaration) return;
    if (declaration.id) return this.#exportLocal(declaration.id.name, 'default');
    const name = this.#names.unique('default_1');
    const isClass = !('generator' in declaration);
    const keywords = isClass
      ? 'class'
      : `${declaration.async ? 'async ' : ''}function${declaration.generator ? '*' : ''}`;
    this.#insert(declaration.start + keywords.length, ` ${name}`);
    if (isClass) this.#insert(node.end, ` exports.default = ${name};`);
    else this.hoisted.push(`exports.default = ${name};`);
  }

  #insert(at: number, text: string): void {
    this.#replace({ start: at, end: at }, text);
  }

  /** The end of the top-level statement that a node is part of. */
  #endOf({ start }: oxc.Span): number {
    return this.#program.body.find(({ end }) => end > start)?.end ?? this.#program.end;
  }

  #exportLocal(local: string, exported: string): void {
    const imported = this.#imports.get(local);
    // A name from `declare const x` has no variable here, and refers to a global.
    const { references = [], defs = [] } = this.#scope.set.get(local) ?? {};
    const writes = references.filter((reference) => reference.isWrite());
    const assignment = `${member('exports', exported)} = ${local};`;
    if (defs[0]?.type === 'FunctionName') {
      this.hoisted.push(writes.length === 0 ? assignment : getter(exported, local));
      return;
    }
    if (exported !== 'default') this.predeclared.add(exported);
    const places = [...defs.map(({ name }) => name), ...writes.map(({ identifier }) => identifier)];
    const ends = new Set(places.length === 0 ? [this.#program.end] : places.map((place) => this.#endOf(place)));
    const isLive = imported !== undefined || writes.some(({ from }) => from !== this.#scope);
    if (isLive) this.#insert([...ends][0], ` ${imported ? getter(exported, imported) : accessors(exported, local)}`);
    else for (const end of ends) this.#insert(end, ` ${assignment}`);
  }

  /**
   * Turns `import()` into `require`. As with tsc, the specifier is evaluated at once, and loaded in a later microtask.
   */
  #requireLazily({ start, end, source }: oxc.ImportExpression): void {
    if (source.type === 'Literal')
      return this.#replace(
        { start, end },
        `Promise.resolve().then(() => ${this.#require(quote(source.value), 'importStar')})`,
      );
    this.#replace({ start, end: source.start }, 'Promise.resolve(`${');
    this.#replace({ start: source.end, end }, `}\`).then((name) => ${this.#require('name', 'importStar')})`);
  }

  #rewriteUses(): void {
    const references = [...this.#imports.keys()].flatMap((name) => this.#scope.set.get(name)?.references ?? []);
    const uses = new Map<unknown, string | undefined>(
      references.map(({ identifier }) => [identifier, this.#imports.get(identifier.name)]),
    );
    descend(this.#program, true, (node, _, parent) => {
      if (node.type === 'MetaProperty' && node.meta.name === 'import')
        this.#replace(node, `${TYPESCRIPT_HELPERS}.importMeta(module)`);
      if (node.type === 'ImportExpression' && this.#options.requiresLazily) this.#requireLazily(node);
      if (parent?.type === 'ImportExpression' && this.#options.requiresLazily && parent.source !== node)
        return undefined;
      const value = uses.get(node);
      if (node.type !== 'Identifier' || value === undefined) return node.type === 'ExportSpecifier' ? undefined : true;
      uses.delete(node);
      const isCalled =
        (parent?.type === 'CallExpression' && parent.callee === node) || parent?.type === 'TaggedTemplateExpression';
      if (parent?.type === 'Property' && parent.shorthand) this.#replace(node, `${node.name}: ${value}`);
      else this.#replace(node, isCalled ? `(0, ${value})` : value);
      return undefined;
    });
  }
}

/** Moves `export =` to the end, because tsc assigns it last, wherever it is written. */
function assignLast(code: string, { body }: Program, edits: TextEdit[]): TextEdit[] {
  const statement = body.findLast(({ start }) => code.startsWith('module.exports = ', start));
  if (!statement || body.slice(body.indexOf(statement) + 1).every(({ type }) => type === 'ExportNamedDeclaration'))
    return edits;
  const { start, end } = statement;
  const inside = edits.filter((edit) => edit.start >= start && edit.end <= end).sort((a, b) => a.start - b.start);
  const moved = editText(code.slice(0, end), inside).slice(start);
  const outside = edits.filter((edit) => !inside.includes(edit));
  return [...outside, { start, end, text: '' }, { start: code.length, end: code.length, text: `\n${moved}\n` }];
}

/** The edits that make CommonJS of transpiled code whose first statement can go at `start`. */
export function commonjsEdits(code: string, start: number, options: CommonjsOptions): TextEdit[] {
  const { isModule, isStrict, assignsExports } = options;
  const { program } = parseSync('script.js', code, { sourceType: 'unambiguous', range: true });
  const { edits, predeclared, hoisted } = new CommonjsRewriter(program, options);
  const prologue = [
    ...(isStrict ? ['"use strict";'] : []),
    ...(isModule && !assignsExports ? ['Object.defineProperty(exports, "__esModule", { value: true });'] : []),
    ...Array.from(predeclared, (name) => `${member('exports', name)} = void 0;`),
    ...hoisted,
  ];
  const text = prologue.map((statement) => `${statement}\n`).join('');
  return [{ start, end: start, text }, ...(assignsExports ? assignLast(code, program, edits) : edits)];
}
