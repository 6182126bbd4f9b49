import { parseSync, type Node, type Program } from 'oxc-parser';
import { descend, isFunctionNode, isNamed } from '../descend.js';

/** A name that a file takes from another, and that may turn out to be a type. */
export interface Borrowed {
  specifier: string;
  imported: string;
  /** Where `type` would have to be written. */
  offsets: number[];
  exportedAs: string[];
}

/** What can be known of a TypeScript file without reading any other. */
export interface Facts {
  moduleSyntax: boolean;
  awaits: boolean;
  importMeta: boolean;
  importsByRequire: boolean;
  /** The variables of the CommonJS wrapper that it uses. */
  commonjs: string[];
  /** Exports that exist only as types, and those that exist at run time. */
  types: string[];
  values: string[];
  borrowed: Borrowed[];
  /** The specifiers of its `export *` declarations. */
  stars: string[];
}

const WRAPPER = ['require', '__dirname', '__filename', 'module', 'exports'];

export function nameOf(node: Node): string {
  return node.type === 'Identifier' ? node.name : String((node as { value: unknown }).value);
}

function isProperty(node: Node, parent: Node): boolean {
  if ('computed' in parent && parent.computed) return false;
  return ('property' in parent && parent.property === node) || ('key' in parent && parent.key === node);
}

function isDeclared(node: Node, parent: Node): boolean {
  if (isFunctionNode(parent) && (parent.params as Node[]).includes(node)) return true;
  return ('id' in parent && parent.id === node) || ('local' in parent && parent.local === node);
}

function findUses(program: Program, facts: Facts): void {
  const [used, declared] = [new Set<string>(), new Set<string>()];
  descend(program, 'top', (node, level, parent) => {
    if ('declare' in node && node.declare) return undefined;
    if (node.type === 'Identifier' && parent && !isProperty(node, parent)) {
      if (isDeclared(node, parent)) declared.add(node.name);
      // `module` and `exports` are common names for other things.
      else if (node.name === 'module')
        used.add(parent.type === 'MemberExpression' && isNamed(parent.property, 'exports') ? node.name : '');
      else if (node.name !== 'exports' || parent.type === 'MemberExpression') used.add(node.name);
    }
    if (node.type === 'TSExportAssignment') used.add('module');
    if (node.type === 'TSExternalModuleReference') facts.importsByRequire = Boolean(used.add('require'));
    const awaits = node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await);
    if (level === 'top' && (awaits || (node.type === 'VariableDeclaration' && node.kind === 'await using')))
      facts.awaits = true;
    return isFunctionNode(node) ? 'nested' : level;
  });
  facts.commonjs = WRAPPER.filter((name) => used.has(name) && !declared.has(name));
}

function findBorrowed(program: Program): Map<string, Borrowed> {
  const byLocal = new Map<string, Borrowed>();
  for (const node of program.body) {
    if (node.type !== 'ImportDeclaration' || node.importKind === 'type') continue;
    for (const item of node.specifiers) {
      if (item.type !== 'ImportSpecifier' || item.importKind === 'type') continue;
      const taken = { specifier: node.source.value, imported: nameOf(item.imported) };
      byLocal.set(item.local.name, { ...taken, offsets: [item.start], exportedAs: [] });
    }
  }
  return byLocal;
}

/** For each top-level name, whether it is only a type. One name can be both a type and a value. */
function findLocalTypes(program: Program): Map<string, boolean> {
  const locals = new Map<string, boolean>();
  const note = (id: Node, isType: boolean): unknown =>
    locals.set(nameOf(id), isType && (locals.get(nameOf(id)) ?? true));
  for (const statement of program.body) {
    const node = statement.type === 'ExportNamedDeclaration' ? (statement.declaration ?? statement) : statement;
    if (node.type === 'VariableDeclaration') for (const { id } of node.declarations) note(id, false);
    else if ('id' in node && node.id) note(node.id, /^TS(?:Interface|TypeAlias)/.test(node.type));
    else if (node.type === 'ImportDeclaration') {
      for (const item of node.specifiers) {
        if (node.importKind === 'type' || ('importKind' in item && item.importKind === 'type')) note(item.local, true);
      }
    }
  }
  return locals;
}

function findExports(program: Program, facts: Facts, imported: Map<string, Borrowed>): void {
  const locals = findLocalTypes(program);
  const note = (name: string, isType: boolean | undefined): unknown => (isType ? facts.types : facts.values).push(name);
  for (const node of program.body) {
    if (node.type === 'ExportAllDeclaration' && !node.exported) facts.stars.push(node.source.value);
    if (node.type !== 'ExportNamedDeclaration') continue;
    const { declaration, source } = node;
    const declared =
      declaration?.type === 'VariableDeclaration' ? declaration.declarations : declaration ? [declaration] : [];
    for (const { id } of declared) if (id) note(nameOf(id), locals.get(nameOf(id)));
    for (const item of node.specifiers) {
      const [local, exported] = [nameOf(item.local), nameOf(item.exported)];
      const origin = imported.get(local);
      if (node.exportKind === 'type' || item.exportKind === 'type') note(exported, true);
      else if (source)
        facts.borrowed.push({
          specifier: source.value,
          imported: local,
          offsets: [item.start],
          exportedAs: [exported],
        });
      else if (origin && !locals.has(local)) {
        origin.offsets.push(item.start);
        origin.exportedAs.push(exported);
      } else note(exported, locals.get(local));
    }
  }
}

export function readFacts(text: string, extension: string): Facts {
  const { program, module } = parseSync(extension === '.tsx' ? 'source.tsx' : 'source.ts', text, {
    sourceType: 'module',
  });
  const facts: Facts = {
    moduleSyntax: program.body.some(({ type }) => /^(?:Import|Export)/.test(type)),
    importMeta: module.importMetas.length > 0,
    awaits: false,
    importsByRequire: false,
    commonjs: [],
    types: [],
    values: [],
    borrowed: [],
    stars: [],
  };
  const imported = findBorrowed(program);
  findUses(program, facts);
  findExports(program, facts, imported);
  // The transformer drops an import that only types use, unless it is exported again or decorator metadata names it.
  const decorated = /(?:^|[\s(,])@[\p{L}_$(]/u.test(text);
  facts.borrowed.push(...[...imported.values()].filter(({ exportedAs }) => decorated || exportedAs.length > 0));
  return facts;
}
