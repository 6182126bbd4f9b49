// Finds the code that creates objects (classes, constructor functions and object literals), and relates classes to
// their parents.
import type * as ES from 'estree';
import { DEFAULT_EXPORT } from '../../model/emitted-names.js';
import { isClass, isFunction, keyName, pathText, requiredSpecifier, walk } from '../../source/ast.js';
import { linksOf } from '../../source/links.js';
import {
  type SourceField,
  type SourceFields,
  fieldsOf,
  isConstructorFunction,
  isThis,
  methodsOf,
  walkOwn,
} from '../../source/outline/fields.js';
import { type Binding, isTopLevel, type Site } from '../../source/outline/parts.js';
import { bindingOfFunction } from '../../source/outline/set-up.js';
import type { Linker } from '../link/exports.js';
import { displayName } from '../match/names.js';
import { isScript, type Script, type Scripts } from '../script.js';

/** A class, constructor function or object literal, with the fields that it gives its objects. */
export interface ObjectMaker {
  kind: 'class' | 'function' | 'literal';
  script: Script;
  /** For a literal, the function around it. */
  site: Site;
  node: ES.Node;
  name: string;
  fields: SourceFields;
}

export interface OwnedField extends SourceField {
  owner: ObjectMaker;
}

const found = new WeakMap<Script, ObjectMaker[]>();

/** The classes and constructor functions of a script. */
export function makersIn(script: Script): ObjectMaker[] {
  const { outline } = script;
  const describe = (site: Site): ObjectMaker => {
    const kind = site.kind === 'class' ? 'class' : 'function';
    return { kind, script, site, node: site.node, name: displayName(site), fields: fieldsOf(outline, site) };
  };
  const makers =
    found.get(script) ??
    outline.sites.filter((site) => site.kind === 'class' || isConstructorFunction(outline, site)).map(describe);
  found.set(script, makers);
  return makers;
}

export function makerNamed(script: Script, name: string): ObjectMaker | undefined {
  const named = makersIn(script).filter((maker) => maker.name === name);
  return named.find(({ site }) => site.parent?.kind === 'module') ?? named[0];
}

export function fullName({ script, name }: ObjectMaker): string {
  return `${script.file.name}#${name}`;
}

export function constructorSite({ kind, site }: ObjectMaker): Site {
  return kind === 'class' ? site.children[0] : site;
}

/** The top-level variable that holds the class or function. */
export function variableOf({ script: { outline }, node }: ObjectMaker): string | undefined {
  const isDeclared = node.type === 'ClassDeclaration' && node.id;
  const binding = isDeclared
    ? outline.scopeOf.get(node)!.parent!.bindings.get(node.id.name)
    : bindingOfFunction(outline, node);
  return binding && isTopLevel(binding) ? binding.name : undefined;
}

/** What follows `extends`, or `Parent` in `Parent.call(this)`. */
export function parentExpression({ kind, node, script }: ObjectMaker): ES.Node | undefined {
  if (kind !== 'function' || !isFunction(node)) return isClass(node) ? (node.superClass ?? undefined) : undefined;
  let parent: ES.Node | undefined;
  walkOwn(node.body, (inner) => {
    if (inner.type !== 'CallExpression' || inner.callee.type !== 'MemberExpression') return;
    const isBorrowed = /(?:^|\.)[A-Z]\w*\.(?:call|apply)$/.test(pathText(inner.callee));
    if (isBorrowed && isThis(script.outline, inner.arguments[0])) parent ??= inner.callee.object;
  });
  return parent;
}

/** Looks up the classes of one version of a program, and their parents, as far as the source text shows them. */
export class ClassIndex {
  readonly scripts: Scripts;
  readonly #linker: Linker;

  constructor(scripts: Scripts, linker: Linker) {
    this.scripts = scripts;
    this.#linker = linker;
  }

  scriptNamed(name: string): Script | undefined {
    const file = [...this.scripts.files.values()].findLast((each) => each.name === name);
    return isScript(file) ? this.scripts.get(file.id) : undefined;
  }

  parentOf(maker: ObjectMaker): ObjectMaker | undefined {
    const node = parentExpression(maker);
    const parent = node && this.resolve(maker.script, node);
    return parent === maker ? undefined : parent;
  }

  /** The class that an expression names. */
  resolve(script: Script, node: ES.Node): ObjectMaker | undefined {
    let root = node;
    while (root.type === 'MemberExpression') root = root.object;
    const last = node.type === 'MemberExpression' ? keyName(node.property, node.computed) : undefined;
    const binding = script.outline.referenceOf.get(root)?.binding;
    if (binding?.kind === 'import') {
      const source = this.#linker.local(script.file.id, binding.name);
      const name = source && 'name' in source ? source.name.replace(DEFAULT_EXPORT, 'default') : undefined;
      return source && this.#exported(source.id, last ?? name);
    }
    const declaration = binding?.declaration ?? root;
    const own = makersIn(script).find((each) => each.node === declaration || each.node.parent === declaration);
    if (own) return last === undefined ? own : undefined;
    let specifier: string | undefined;
    walk(declaration, (inner) => void (specifier ??= requiredSpecifier(inner)));
    const id = script.file.links[`require:${specifier}`];
    return id === undefined ? undefined : this.#exported(id, last ?? binding?.name);
  }

  /** Where a top-level name is declared, also if it is imported. */
  declarationOf(script: Script, binding: Binding): { script: Script; node: ES.Node } | undefined {
    const source = binding.kind === 'import' ? this.#linker.local(script.file.id, binding.name) : undefined;
    const home =
      source?.kind === 'variable' && isScript(this.scripts.files.get(source.id)) ? this.scripts.get(source.id) : script;
    const node = (source?.kind === 'variable' ? home.outline.top.bindings.get(source.name) : binding)?.declaration;
    return node && { script: home, node };
  }

  /**
   * The class that a module exports as `name`. CommonJS does not declare its exports, so this looks for a class of that
   * name, or takes the module's only class.
   */
  #exported(id: string, name: string | undefined, depth = 0): ObjectMaker | undefined {
    if (!isScript(this.scripts.files.get(id))) return undefined;
    const script = this.scripts.get(id);
    const all = makersIn(script);
    const own =
      (name === undefined ? undefined : makerNamed(script, name)) ??
      (depth === 0 && all.length === 1 ? all[0] : undefined);
    if (own || depth > 1 || name === undefined || name === 'default') return own;
    const isBarrel = all.length === 0;
    return isBarrel
      ? linksOf(script.file)
          .map(([, each]) => this.#exported(each, name, depth + 1))
          .find(Boolean)
      : undefined;
  }

  /** The class and its ancestors, nearest first. */
  chainOf(maker: ObjectMaker): ObjectMaker[] {
    const line = [maker];
    for (let next = this.parentOf(maker); next && !line.includes(next); next = this.parentOf(next)) line.push(next);
    return line;
  }

  /** Every field of the maker's objects, ancestors' first. An ancestor's private field is keyed as `Parent#name`. */
  allFields(maker: ObjectMaker): Map<string, OwnedField> {
    const all = new Map<string, OwnedField>();
    const line = this.chainOf(maker);
    for (const owner of line.toReversed()) {
      for (const [key, field] of owner.fields) {
        const isHidden = key.startsWith('#') && owner !== maker;
        if (!this.#hasAccessor(line, key)) all.set(isHidden ? owner.name + key : key, { ...field, owner });
      }
    }
    return all;
  }

  #hasAccessor(line: ObjectMaker[], key: string): boolean {
    const isAccessorIn = ({ script, site }: ObjectMaker): boolean => {
      const method = methodsOf(script.outline, site).get(key);
      return method !== undefined && 'kind' in method && (method.kind === 'set' || method.kind === 'get');
    };
    return !key.startsWith('#') && line.slice(1).some(isAccessorIn);
  }
}
