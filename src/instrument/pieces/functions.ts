// Extracts one function from a new version as a piece: code that the runtime evaluates in the running module's scope.
//
//   (function (UNIT, FLAGS, MODULE_SCOPE, SUPER_OBJECT) {
//     return { __proto__: SUPER_OBJECT, make(OUTER_SCOPE, VARIABLE_SCOPE0, …, ownName) { return THE_FUNCTION } };
//   })
//
// `make` is a method, so that an arrow inside it has the right `this` and `super`.
import type * as ES from 'estree';
import {
  FLAGS,
  MODULE_SCOPE,
  NAME_PREFIX,
  OUTER_SCOPE,
  SUPER_OBJECT,
  UNIT,
  VARIABLE_SCOPE,
} from '../../model/emitted-names.js';
import type { OuterName, Piece } from '../../model/plan.js';
import { findToken, isAnonymous, keyName, runs } from '../../source/ast.js';
import {
  type Binding,
  type ConstructorSite,
  type FunctionSite,
  isConstructorSite,
  isFunctionSite,
  isTopLevel,
  type Site,
} from '../../source/outline/parts.js';
import { hasInstancePrivates, instanceFields, type PrivateName } from '../../source/outline/privates.js';
import { Emitter, namingWrapper, type OuterScopes, quote, type EmitTarget } from '../emit/emitter.js';
import { selfBinding, writeUnguarded } from '../emit/functions.js';
import { privateAdderOf } from '../emit/references.js';
import { startOf } from '../emit/spans.js';
import { visit } from '../emit/visit.js';

/** A new version, and how it differs from the module as Node loaded it. */
export interface LiveTarget extends EmitTarget {
  /** The top-level names of the loaded module. */
  native: Set<string>;
  /** Whether a piece can use this top-level name as it is. Otherwise it goes through the module's scope object. */
  isAttached(name: string): boolean;
  /** Whether every live copy of the class has this private name. */
  hasPrivate(owner: Site, key: string): boolean;
  /** Whether some live copy of the class may have been defined with private names. */
  hadPrivates(owner: Site): boolean;
  watches: OuterScopes['watches'];
  adopts: OuterScopes['adopts'];
}

/** Writes one piece, and collects in `needs` the outer variables and private names that it uses. */
export class PieceBuilder implements OuterScopes {
  readonly needs: OuterName[] = [];
  readonly #target: LiveTarget;
  readonly #kept: string[] = [];
  readonly #holders = new Map<string, string>();

  constructor(target: LiveTarget) {
    this.#target = target;
  }

  holderOf(binding: Binding): string | undefined {
    if (!isTopLevel(binding)) return this.#need(binding.scope.owner, binding.name);
    return this.#target.isAttached(binding.name) ? undefined : MODULE_SCOPE;
  }

  hides(global: string): boolean {
    return this.#target.native.has(global);
  }

  privateAdder(owner: Site, key: string): string | undefined {
    return this.#target.hasPrivate(owner, key) ? undefined : `${this.#need(owner, key)}[${quote(key)}]`;
  }

  watches(key: string | undefined): boolean {
    return this.#target.watches(key);
  }

  adopts(owner: Site): boolean {
    return this.#target.adopts(owner);
  }

  keep(name: string): void {
    this.#kept.push(name);
  }

  write(write: (emitter: Emitter) => void): Emitter {
    const emitter = new Emitter(this.#target, visit, this);
    write(emitter);
    return emitter;
  }

  /** `place` is a node at the piece's position in the source. `write` writes an expression. */
  build(place: ES.Node, strict: boolean, write: (emitter: Emitter) => void, self?: string): Piece {
    const { out } = this.write(write);
    const code = this.frame(strict, self).join(out.code);
    const segments = out.segments.map((value, i) => (i % 3 === 0 ? value + 1 : value));
    return { code, needs: this.needs, home: isStaticContext(place) ? 'static' : 'instance', segments };
  }

  /** The text before and after the piece's expression. Call this after writing the expression, which fills `needs`. */
  frame(strict: boolean, self?: string): [head: string, tail: string] {
    const parameters = [OUTER_SCOPE, ...this.#holders.values(), ...(self ? [self] : [])];
    const kept = this.#kept.length > 0 ? `let ${this.#kept.join()};` : '';
    const directive = strict ? '"use strict";' : '';
    const outer = [UNIT, FLAGS, MODULE_SCOPE, SUPER_OBJECT];
    const factory = `(function(${outer.join()}){${directive}return{__proto__:${SUPER_OBJECT},`;
    return [`${factory}make(${parameters.join()}){${kept}return(\n`, '\n)}}})'];
  }

  #need(owner: Site, name: string): string {
    const need = { owner: this.#target.idOf(owner), name };
    const key = `${need.owner} ${name}`;
    const holder = this.#holders.get(key) ?? `${VARIABLE_SCOPE}${this.needs.push(need) - 1}`;
    this.#holders.set(key, holder);
    return holder;
  }
}

function isStaticContext(start: ES.Node): boolean {
  let node = start;
  while (node.parent && node.parent.type !== 'ClassBody') node = node.parent;
  return node.type === 'StaticBlock' || ('static' in node && node.static);
}

/** The name by which a function expression calls itself, if it does. */
function usedSelfName({ outline }: EmitTarget, site: Site): string | undefined {
  const self = selfBinding(outline, site);
  return self && self.references.length > 0 ? self.name : undefined;
}

export function usesSelf(target: EmitTarget, site: Site): boolean {
  return usedSelfName(target, site) !== undefined;
}

/** `name` is what stack traces call the function. */
export function functionPiece(target: LiveTarget, site: Site, name: string): Piece {
  const builder = new PieceBuilder(target);
  if (isConstructorSite(site))
    return builder.build(site.node, true, (emitter) =>
      writeConstructor(emitter, site, name, target.hadPrivates(site.parent)),
    );
  if (!isFunctionSite(site)) throw new TypeError(`a ${site.kind} is not a function`);
  const self = usedSelfName(target, site);
  return builder.build(site.node, site.parent.strict, (emitter) => writeCallable(emitter, site, name), self);
}

function writeCallable(emitter: Emitter, site: FunctionSite, name: string): void {
  const { out, outline } = emitter;
  const { node } = site;
  const keyword = site.kind === 'function' ? 'function' : '';
  const modifiers = `${node.async ? 'async ' : ''}${keyword}${node.generator ? '*' : ''}`;
  const [before, after] = namingWrapper(name);
  if (site.kind === 'method') out.add(`{__proto__:${SUPER_OBJECT},${modifiers}[${quote(name)}]`);
  else out.add(before + (site.kind === 'arrow' ? '' : modifiers));
  out.seek(site.kind === 'function' ? findToken(outline.text, node.start, '(') : node.start);
  writeUnguarded(emitter, site);
  out.put(node.end, after);
}

/** Writes a class with only the new fields and constructor. It constructs objects on behalf of the live class. */
function writeConstructor(emitter: Emitter, site: ConstructorSite, name: string, hadPrivates: boolean): void {
  const { out } = emitter;
  const owner = site.parent.node;
  const written = site.node.type === 'ClassBody' ? undefined : site.node;
  // Without a superclass, V8 would give each object a hidden class of its own, so the class extends `Object`. That is
  // avoided, if possible, when a parameter's default uses `this`, which would throw before `super()`.
  const params = written?.params ?? [];
  const isEarly = params.some((param) => runs(param, ({ type }) => type === 'ThisExpression'));
  const needsSuper = !owner.superClass && (hadPrivates || hasInstancePrivates(owner) || !isEarly);
  const [before, after] = namingWrapper(name);
  out.add(`${before}class${owner.superClass || needsSuper ? ' extends Object' : ''}{`);
  instanceFields(owner).forEach((field, i) => writeField(emitter, field, i));
  if (written) {
    out.add('constructor');
    out.seek(written.start);
    writeUnguarded(emitter, emitter.outline.siteOf.get(written), needsSuper ? 'super();' : '');
    out.copy(written.end);
  }
  out.add(`}${after}`);
}

/**
 * Declaring a private field here would make a new private name, so the live class's field is assigned instead. A dummy
 * field runs that assignment at the right point among the initialisers.
 */
function writeField(emitter: Emitter, field: ES.PropertyDefinition, i: number): void {
  if (field.key.type !== 'PrivateIdentifier') emitter.emit(field);
  else {
    emitter.out.add(`#${NAME_PREFIX}${i}=void(`);
    writePrivateAssignment(emitter, field, field.key);
    emitter.out.add(')');
  }
  emitter.out.add(';');
}

export function writePrivateAssignment(
  emitter: Emitter,
  field: ES.PropertyDefinition,
  key: ES.PrivateIdentifier,
): void {
  emitter.out.add(`${privateAdderOf(emitter, key) ?? ''}(this).#${key.name}=`);
  writeFieldValue(emitter, field);
}

export function writeFieldValue(emitter: Emitter, { key, computed, value }: ES.PropertyDefinition): void {
  if (!value) return emitter.out.add('void 0');
  const name = keyName(key, computed);
  emitter.out.seek(value.start);
  const [before, after] = name !== undefined && isAnonymous(value) ? namingWrapper(name) : ['(', ')'];
  emitter.wrap(value, before, after);
}

export function writeMethod(emitter: Emitter, member: ES.MethodDefinition): void {
  emitter.out.seek(startOf(emitter.outline.text, emitter.outline.siteOf.get(member.value)));
  if (member.computed) emitter.visit(member.key);
  emitter.visit(member.value);
  emitter.out.copy(member.end);
}

/**
 * The code that declares a private name in the helper class which adds it to live objects, or if static to their class.
 */
export function privateDeclaration(builder: PieceBuilder, { name, members }: PrivateName): string {
  const methods = members.filter((member) => member.type === 'MethodDefinition');
  if (methods.length === 0) return `${name};`;
  return builder.write((emitter) => methods.forEach((method) => writeMethod(emitter, method))).out.code;
}
