// The things that make objects: classes, constructor functions and object literals.
import type * as ES from 'estree';
import { type ClassNode, isClass, keyName, pathText, requiredSpecifier, walk } from '../../source/ast.js';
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
export function subjectsIn(script: Script): ObjectMaker[] {
  const { outline } = script;
  const describe = (site: Site): ObjectMaker => {
    const kind = site.kind === 'class' ? 'class' : 'function';
    return { kind, script, site, node: site.node, name: displayName(site), fields: fieldsOf(outline, site) };
  };
  if (!found.has(script))
    found.set(
      script,
      outline.sites.filter((site) => site.kind === 'class' || isConstructorFunction(outline, site)).map(describe),
    );
  return found.get(script)!;
}

export function subjectNamed(script: Script, name: string): ObjectMaker | undefined {
  const named = subjectsIn(script).filter((subject) => subject.name === name);
  return named.find(({ site }) => site.parent!.kind === 'module') ?? named[0];
}

export function fullName({ script, name }: ObjectMaker): string {
  return `${script.file.name}#${name}`;
}

export function constructorSite({ kind, site }: ObjectMaker): Site {
  return kind === 'class' ? site.children[0] : site;
}

/** The top-level variable that holds it. */
export function variableOf({ script: { outline }, node }: ObjectMaker): string | undefined {
  const isDeclared = node.type === 'ClassDeclaration' && node.id;
  const binding = isDeclared
    ? outline.scopeOf.get(node)!.parent!.bindings.get(node.id.name)
    : bindingOfFunction(outline, node);
  return binding && isTopLevel(binding) ? binding.name : undefined;
}

/** What follows `extends`, or `Parent` in `Parent.call(this)`. */
export function parentExpression({ kind, node, script }: ObjectMaker): ES.Node | undefined {
  if (kind !== 'function') return isClass(node) ? ((node as ClassNode).superClass ?? undefined) : undefined;
  let parent: ES.Node | undefined;
  walkOwn((node as ES.Function).body, (inner) => {
    const isBorrowed =
      inner.type === 'CallExpression' && /(?:^|\.)[A-Z]\w*\.(?:call|apply)$/.test(pathText(inner.callee));
    if (isBorrowed && isThis(script.outline, inner.arguments[0]))
      parent ??= (inner.callee as ES.MemberExpression).object;
  });
  return parent;
}

/** The classes of one version of a program, as far as its text relates them. */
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

  parentOf(subject: ObjectMaker): ObjectMaker | undefined {
    const node = parentExpression(subject);
    const parent = node && this.resolve(subject.script, node);
    return parent === subject ? undefined : parent;
  }

  /** The class that an expression names. */
  resolve(script: Script, node: ES.Node): ObjectMaker | undefined {
    let root = node;
    while (root.type === 'MemberExpression') root = root.object;
    const last = node.type === 'MemberExpression' ? keyName(node.property, node.computed) : undefined;
    const binding = script.outline.referenceOf.get(root)?.binding;
    if (binding?.kind === 'import') {
      const origin = this.#linker.local(script.file.id, binding.name);
      const name =
        origin?.kind === 'variable' ? origin.name.replace('$mltD', 'default') : (origin as { name?: string })?.name;
      return origin && this.#exported(origin.id, last ?? name);
    }
    const declaration = binding?.declaration ?? root;
    const own = subjectsIn(script).find((each) => each.node === declaration || each.node.parent === declaration);
    if (own) return last === undefined ? own : undefined;
    let specifier: string | undefined;
    walk(declaration, (inner) => void (specifier ??= requiredSpecifier(inner)));
    const id = script.file.links[`require:${specifier}`];
    return id === undefined ? undefined : this.#exported(id, last ?? binding?.name);
  }

  /** Where a top-level name is declared, also if it is imported. */
  declarationOf(script: Script, binding: Binding): { script: Script; node: ES.Node } | undefined {
    const origin = binding.kind === 'import' ? this.#linker.local(script.file.id, binding.name) : undefined;
    const home =
      origin?.kind === 'variable' && isScript(this.scripts.files.get(origin.id)) ? this.scripts.get(origin.id) : script;
    const node = (origin?.kind === 'variable' ? home.outline.top.bindings.get(origin.name) : binding)?.declaration;
    return node && { script: home, node };
  }

  /** CommonJS exports are not spelt out, so this goes by the class's name, or takes a module's only one. */
  #exported(id: string, name: string | undefined, depth = 0): ObjectMaker | undefined {
    if (!isScript(this.scripts.files.get(id))) return undefined;
    const script = this.scripts.get(id);
    const all = subjectsIn(script);
    const own =
      (name === undefined ? undefined : subjectNamed(script, name)) ??
      (depth === 0 && all.length === 1 ? all[0] : undefined);
    if (own || depth > 1 || name === undefined || name === 'default') return own;
    const isBarrel = all.length === 0;
    return isBarrel
      ? Object.values(script.file.links)
          .map((each) => this.#exported(each!, name, depth + 1))
          .find(Boolean)
      : undefined;
  }

  /** The subject and its parents, nearest first. */
  lineOf(subject: ObjectMaker): ObjectMaker[] {
    const line = [subject];
    for (let next = this.parentOf(subject); next && !line.includes(next); next = this.parentOf(next)) line.push(next);
    return line;
  }

  /** Every field of its objects, parents' first. A parent's private fields have its name in front. */
  allFields(subject: ObjectMaker): Map<string, OwnedField> {
    const all = new Map<string, OwnedField>();
    const line = this.lineOf(subject);
    for (const owner of line.toReversed()) {
      for (const [key, field] of owner.fields) {
        const isHidden = key.startsWith('#') && owner !== subject;
        if (!this.#hasAccessor(line, key)) all.set(isHidden ? owner.name + key : key, { ...field, owner });
      }
    }
    return all;
  }

  #hasAccessor(line: ObjectMaker[], key: string): boolean {
    const kindIn = ({ script, site }: ObjectMaker): unknown =>
      (methodsOf(script.outline, site).get(key) as ES.MethodDefinition)?.kind;
    return !key.startsWith('#') && line.slice(1).some((owner) => kindIn(owner) === 'set' || kindIn(owner) === 'get');
  }
}
