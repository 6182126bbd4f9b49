import { analyze, type Scope, type Variable } from 'eslint-scope';
import { parseSync, visitorKeys, type Node, type Program } from 'oxc-parser';
import type * as oxc from 'oxc-parser';
import { descend } from '../descend.js';
import type { Edit } from './edits.js';
import { nameOf } from './facts.js';

const HELPERS = '__moult.helpers';
const quote = JSON.stringify;

function member(object: string, name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? `${object}.${name}` : `${object}[${quote(name)}]`;
}

/** In the form that Node recognises when it looks for the names that a CommonJS module exports. */
function getter(name: string, value: string): string {
  return `Object.defineProperty(exports, ${quote(name)}, { enumerable: true, get: function () { return ${value}; } });`;
}

/** Rewrites import and export declarations much as tsc does, with names that stay the same from version to version. */
class Conversion {
  readonly edits: Edit[] = [];
  /** Statements that run before any import, so that modules in a cycle see them. */
  readonly hoisted: string[] = [];
  readonly #program: Program;
  readonly #scope: Scope;
  readonly #names: Set<string>;
  /** What stands for each imported name. */
  readonly #imports = new Map<string, string>();

  constructor(program: Program) {
    this.#program = program;
    const options = { ecmaVersion: 2025, sourceType: 'module', childVisitorKeys: visitorKeys } as const;
    const { scopes } = analyze(program as never, options as never);
    this.#scope = scopes[1] as Scope;
    const names = scopes.flatMap(({ variables }) => variables.map(({ name }) => name));
    this.#names = new Set([...names, ...scopes[0].through.map(({ identifier }) => identifier.name)]);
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

  #unique(specifier: string): string {
    const base = `_${specifier
      .replace(/\.[cm]?[jt]sx?$/, '')
      .replace(/\W+/g, '_')
      .replace(/^_/, '')}`;
    let name = base;
    for (let count = 2; this.#names.has(name); count += 1) name = `${base}${count}`;
    this.#names.add(name);
    return name;
  }

  /** A declaration that loads a module, and the name that it declares. */
  #load(specifier: string, names: string[], namespace?: string): [code: string, holder: string] {
    const holder = namespace ?? this.#unique(specifier);
    const call = `require(${quote(specifier)})`;
    const helper = !namespace && names.every((name) => name === 'default') ? 'importDefault' : 'importStar';
    return [
      `const ${holder} = ${namespace || names.includes('default') ? `${HELPERS}.${helper}(${call})` : call};`,
      holder,
    ];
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
    const call = `require(${quote(node.source.value)})`;
    if (!node.exported) this.#replace(node, `${HELPERS}.__exportStar(${call}, exports);`);
    else this.#replace(node, `${member('exports', nameOf(node.exported))} = ${HELPERS}.importStar(${call});`);
  }

  #exportNamed(node: oxc.ExportNamedDeclaration): void {
    const { declaration, source, specifiers } = node;
    if (declaration) {
      this.#replace({ start: node.start, end: declaration.start }, '');
      const declared = this.#scope.variables.filter(({ defs }) =>
        defs.some((def) => [def.node, def.parent].includes(declaration as never)),
      );
      for (const { name } of declared) this.#exportLocal(name, name);
    } else if (source) {
      const [code, holder] = this.#load(
        source.value,
        specifiers.map(({ local }) => nameOf(local)),
      );
      const getters = specifiers.map(({ local, exported }) => getter(nameOf(exported), member(holder, nameOf(local))));
      this.#replace(node, [code, ...getters].join(' '));
    } else {
      this.#replace(node, '');
      for (const { local, exported } of specifiers) this.#exportLocal(nameOf(local), nameOf(exported));
    }
  }

  #exportDefault(node: oxc.ExportDefaultDeclaration): void {
    const { declaration } = node;
    const isDeclaration = declaration.type === 'FunctionDeclaration' || declaration.type === 'ClassDeclaration';
    const name = isDeclaration ? declaration.id?.name : undefined;
    this.#replace({ start: node.start, end: declaration.start }, name ? '' : 'exports.default = ');
    if (name) this.#exportLocal(name, 'default');
    else if (isDeclaration) this.#replace({ start: node.end, end: node.end }, ';');
  }

  #exportLocal(local: string, exported: string): void {
    const imported = this.#imports.get(local);
    const { references, defs } = this.#scope.set.get(local) as Variable;
    const writes = references.filter((reference) => reference.isWrite());
    const assignment = `${member('exports', exported)} = ${local};`;
    if (imported || writes.some(({ from }) => from.variableScope !== this.#scope))
      this.hoisted.push(getter(exported, imported ?? local));
    else if (defs[0].type === 'FunctionName' && writes.length === 0) this.hoisted.push(assignment);
    else {
      const last = Math.max(
        ...[defs[0].name, ...writes.map(({ identifier }) => identifier)].map((id) => (id as Node).start),
      );
      const { end } = this.#program.body.find((statement) => statement.end > last) as Node;
      this.#replace({ start: end, end }, ` ${assignment}`);
    }
  }

  #rewriteUses(): void {
    const references = [...this.#imports.keys()].flatMap((name) => this.#scope.set.get(name)?.references ?? []);
    const uses = new Set<unknown>(references.map(({ identifier }) => identifier));
    descend(this.#program, true, (node, _, parent) => {
      if (node.type === 'MetaProperty' && node.meta.name === 'import')
        this.#replace(node, `${HELPERS}.importMeta(module)`);
      if (node.type !== 'Identifier' || !uses.delete(node)) return node.type === 'ExportSpecifier' ? undefined : true;
      const value = this.#imports.get(node.name) as string;
      const isCalled =
        (parent?.type === 'CallExpression' && parent.callee === node) || parent?.type === 'TaggedTemplateExpression';
      if (parent?.type === 'Property' && parent.shorthand) this.#replace(node, `${node.name}: ${value}`);
      else this.#replace(node, isCalled ? `(0, ${value})` : value);
      return undefined;
    });
  }
}

/** The edits that make CommonJS of transpiled code whose first statement can go at `start`. */
export function commonjsEdits(code: string, start: number, moduleSyntax: boolean): Edit[] {
  const { program } = parseSync('script.js', code, { sourceType: moduleSyntax ? 'module' : 'commonjs', range: true });
  const { edits, hoisted } = new Conversion(program);
  if (!moduleSyntax) return edits;
  const assignsExports = /^module\.exports = /m.test(code);
  const marker = assignsExports ? [] : ['Object.defineProperty(exports, "__esModule", { value: true });'];
  return [{ start, end: start, text: `${['"use strict";', ...marker, ...hoisted].join('\n')}\n` }, ...edits];
}
