// Follows imports and re-exports to the variable or property that they stand for.
import type * as ES from 'estree';
import { DEFAULT_EXPORT } from '../../model/emitted-names.js';
import type { ExportSource } from '../../model/plan.js';
import { keyName, patternTargets } from '../../source/ast.js';
import { isScript, type Script, type Scripts } from '../script.js';

/** A name that one module takes from another. `*` is the namespace. */
export interface ImportedName {
  id: string | undefined;
  name: string;
  node: ES.Node;
}

/** The import and export declarations of one ES module. */
export interface Links {
  /** The modules that its declarations import, in order. */
  requires: { id: string; node: ES.Node }[];
  imports: Map<string, ImportedName>;
  /** Each export is a local name, or comes from another module. */
  exports: Map<string, string | ImportedName>;
  stars: string[];
}

const cache = new WeakMap<Script, Links>();
const nameOf = (node: ES.Node): string => keyName(node, false)!;

export function linksIn(script: Script): Links {
  let links = cache.get(script);
  if (links) return links;
  links = { requires: [], imports: new Map(), exports: new Map(), stars: [] };
  for (const node of script.outline.program.body) {
    const source = 'source' in node ? node.source : undefined;
    const id = source ? script.file.links[`import:${String(source.value)}`] : undefined;
    if (id !== undefined) links.requires.push({ id, node });
    addDeclaration(links, node, id);
  }
  cache.set(script, links);
  return links;
}

function addDeclaration({ imports, exports, stars }: Links, node: ES.Node, id: string | undefined): void {
  if (node.type === 'ImportDeclaration') {
    for (const each of node.specifiers) {
      const name =
        each.type === 'ImportSpecifier'
          ? nameOf(each.imported)
          : each.type === 'ImportDefaultSpecifier'
            ? 'default'
            : '*';
      imports.set(each.local.name, { id, name, node: each });
    }
  } else if (node.type === 'ExportAllDeclaration') {
    if (node.exported) exports.set(nameOf(node.exported), { id, name: '*', node });
    else if (id !== undefined) stars.push(id);
  } else if (node.type === 'ExportDefaultDeclaration') {
    const { declaration } = node;
    exports.set(
      'default',
      declaration.type.endsWith('Declaration') && 'id' in declaration && declaration.id
        ? declaration.id.name
        : DEFAULT_EXPORT,
    );
  } else if (node.type === 'ExportNamedDeclaration') {
    for (const each of node.specifiers)
      exports.set(
        nameOf(each.exported),
        node.source ? { id, name: nameOf(each.local), node: each } : nameOf(each.local),
      );
    const targets =
      node.declaration?.type === 'VariableDeclaration'
        ? node.declaration.declarations.flatMap((each) => patternTargets(each.id))
        : node.declaration
          ? [node.declaration.id]
          : [];
    for (const target of targets) exports.set(nameOf(target), nameOf(target));
  }
}

/** Resolves imports and exports in one version of a program. */
export class Linker {
  readonly #scripts: Scripts;
  /** The names that Node finds in a module that is not an ES module, or undefined if they are unknown. */
  readonly #foreignNames: (id: string) => string[] | undefined;

  constructor(scripts: Scripts, foreignNames: (id: string) => string[] | undefined) {
    this.#scripts = scripts;
    this.#foreignNames = foreignNames;
  }

  #linksOf(id: string): Links | undefined {
    const file = this.#scripts.files.get(id);
    return isScript(file) && file.format === 'module' ? linksIn(this.#scripts.get(id)) : undefined;
  }

  /** What a top-level name of the module stands for. */
  local(id: string, name: string, seen?: Set<string>): ExportSource | undefined {
    const request = this.#linksOf(id)?.imports.get(name);
    return request ? this.resolve(request, seen) : { kind: 'variable', id, name };
  }

  resolve({ id, name }: Pick<ImportedName, 'id' | 'name'>, seen = new Set<string>()): ExportSource | undefined {
    if (id === undefined || seen.has(`${id}\0${name}`)) return undefined;
    seen.add(`${id}\0${name}`);
    if (name === '*') return { kind: 'namespace', id };
    const links = this.#linksOf(id);
    if (!links)
      return name === 'default'
        ? { kind: 'exports', id }
        : this.#foreignNames(id)?.includes(name) === false
          ? undefined
          : { kind: 'property', id, name };
    const own = links.exports.get(name);
    if (own !== undefined) return typeof own === 'string' ? this.local(id, own, seen) : this.resolve(own, seen);
    const found = name === 'default' ? [] : links.stars.flatMap((star) => this.resolve({ id: star, name }, seen) ?? []);
    return found.find(({ kind }) => kind !== 'property') ?? found[0];
  }

  members(id: string): Record<string, ExportSource> {
    return Object.fromEntries(
      [...this.#names(id, new Set())].flatMap((name) => {
        const source = this.resolve({ id, name });
        return source ? [[name, source]] : [];
      }),
    );
  }

  #names(id: string, seen: Set<string>): Set<string> {
    const links = this.#linksOf(id);
    if (!links) return new Set(['default', ...(this.#foreignNames(id) ?? [])]);
    seen.add(id);
    const starred = links.stars.filter((star) => !seen.has(star)).flatMap((star) => [...this.#names(star, seen)]);
    return new Set([...links.exports.keys(), ...starred.filter((name) => name !== 'default')]);
  }

  /** A key that is equal for two exports that give the same value. */
  keyOf(source: ExportSource | undefined, seen: string[] = []): string {
    if (source?.kind !== 'namespace' || seen.includes(source.id) || source.id.startsWith('node:'))
      return JSON.stringify(source ?? null);
    const members = Object.entries(this.members(source.id)).map(
      ([name, member]) => name + this.keyOf(member, [...seen, source.id]),
    );
    return source.id + members.sort().join();
  }
}
