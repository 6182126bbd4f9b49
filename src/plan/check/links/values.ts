// Looks up an access path in one version of a program, as far as the source text makes the result certain.
import type * as ES from 'estree';
import { isClass, isFunction, pathText } from '../../../source/ast.js';
import type { Linker } from '../../link/exports.js';
import { isScript, type Script, type Scripts } from '../../script.js';
import { NEW, type AccessPath, accessPathOf, pathOfBinding } from './access-paths.js';
import { exportedMembers, instanceMembers, type KnownMembers, ownMembers } from './members.js';

/** A value that the text shows: a function, class or object literal, an instance of one, or a module. */
export type StaticValue =
  | { kind: 'literal' | 'instance'; script: Script; node: ES.Node }
  | { kind: 'namespace' | 'exports'; script: Script };

/**
 * The result of looking up a member: an object if it exists (with its value, if known), `absent` if it surely does not,
 * and undefined if the text does not tell.
 */
export type MemberLookup = { value: StaticValue | undefined } | 'absent' | undefined;

/** Ends cycles of aliases and re-exports. */
const MAX_DEPTH = 40;

export class StaticValues {
  readonly #scripts: Scripts;
  readonly #linker: Linker;
  readonly #members = { literal: new Map<ES.Node, KnownMembers>(), instance: new Map<ES.Node, KnownMembers>() };
  readonly #exports = new Map<Script, ReturnType<typeof exportedMembers>>();
  #depth = 0;

  constructor(scripts: Scripts, linker: Linker) {
    this.#scripts = scripts;
    this.#linker = linker;
  }

  at(path: AccessPath | undefined): StaticValue | undefined {
    return this.#bounded(() => path?.steps.reduce((value, step) => value && this.#step(value, step), this.#root(path)));
  }

  member(value: StaticValue, key: string): MemberLookup {
    return this.#bounded(() => {
      if (value.kind === 'namespace') return this.#exported(value.script, key);
      if (!('node' in value)) return this.#required(value.script, key);
      const { kind, script, node } = value;
      const cache = this.#members[kind];
      const members = cache.get(node) ?? (kind === 'literal' ? ownMembers : instanceMembers)(script, node);
      cache.set(node, members);
      return this.#lookUp(script, members, key, () => this.#inherited(kind, script, node, key));
    });
  }

  /** For a CommonJS module, the value of its `module.exports`. Any other value is returned as it is. */
  unwrapped(value: StaticValue | undefined): StaticValue | undefined {
    if (value?.kind !== 'exports') return value;
    return this.#bounded(() => this.unwrapped(this.#of(value.script, this.#exportsOf(value.script)?.whole)));
  }

  #bounded<T>(find: () => T): T | undefined {
    this.#depth += 1;
    const found = this.#depth > MAX_DEPTH ? undefined : find();
    this.#depth -= 1;
    return found;
  }

  #step(value: StaticValue, step: AccessPath['steps'][number]): StaticValue | undefined {
    if (step !== NEW) {
      const found = this.member(value, step);
      return found === 'absent' ? undefined : found?.value;
    }
    const made = this.unwrapped(value);
    return made?.kind === 'literal' && made.node.type !== 'ObjectExpression'
      ? { ...made, kind: 'instance' }
      : undefined;
  }

  #root({ id, from }: AccessPath): StaticValue | undefined {
    if (!isScript(this.#scripts.files.get(id))) return undefined;
    const script = this.#scripts.get(id);
    if (typeof from === 'string')
      return { kind: from === 'namespace' || script.file.format === 'module' ? 'namespace' : 'exports', script };
    const binding = script.outline.top.bindings.get(from.variable);
    if (!binding?.declaration || binding.reassigned || binding.repeated) return undefined;
    const { declaration } = binding;
    if (declaration.type !== 'VariableDeclarator') return this.#of(script, declaration);
    if (declaration.id.type === 'Identifier') return this.#of(script, declaration.init ?? undefined);
    const path = pathOfBinding(script, binding);
    return path?.steps.length ? this.at(path) : undefined;
  }

  #of(script: Script, node: ES.Node | undefined): StaticValue | undefined {
    if (!node) return undefined;
    if (isFunction(node) || isClass(node) || node.type === 'ObjectExpression') return { kind: 'literal', script, node };
    if (node.type === 'CallExpression' && pathText(node.callee) === 'Object.freeze')
      return this.#of(script, node.arguments[0]);
    return this.at(accessPathOf(script, node));
  }

  #lookUp(script: Script, members: KnownMembers, key: string, further: () => MemberLookup): MemberLookup {
    if (members.known.has(key)) return { value: this.#of(script, members.known.get(key)) };
    return members.isOpen ? undefined : further();
  }

  #inherited(kind: 'literal' | 'instance', script: Script, node: ES.Node, key: string): MemberLookup {
    const parent = isClass(node) ? node.superClass : undefined;
    const isCallable = kind === 'literal' && node.type !== 'ObjectExpression';
    if (key in (isCallable ? Function : {})) return undefined;
    if (!parent) return 'absent';
    const path = accessPathOf(script, parent);
    if (path?.id === 'node:events' && kind === 'instance')
      return key in new (process.getBuiltinModule('node:events'))() ? undefined : 'absent';
    const base = this.unwrapped(this.at(path));
    return base?.kind === 'literal' ? this.member({ ...base, kind }, key) : undefined;
  }

  #exportsOf(script: Script): ReturnType<typeof exportedMembers> {
    if (!this.#exports.has(script)) this.#exports.set(script, exportedMembers(script));
    return this.#exports.get(script);
  }

  #required(script: Script, key: string): MemberLookup {
    const exported = this.#exportsOf(script);
    if (!exported) return undefined;
    return this.#lookUp(script, exported.members, key, () => {
      if (!exported.whole) return key in {} ? undefined : 'absent';
      const whole = this.#of(script, exported.whole);
      return whole && this.member(whole, key);
    });
  }

  #exported({ file: { id } }: Script, name: string): MemberLookup {
    const origin = this.#linker.resolve({ id, name });
    if (!origin) return 'absent';
    const steps = origin.kind === 'property' ? [origin.name] : [];
    const whole = origin.kind === 'namespace' ? 'namespace' : 'required';
    return {
      value: this.at({ id: origin.id, from: origin.kind === 'variable' ? { variable: origin.name } : whole, steps }),
    };
  }
}
