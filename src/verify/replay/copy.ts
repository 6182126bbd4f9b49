// Loads a copy of a project's modules into a `vm` context without Node's API. The copy's functions report to a monitor.
import { type Context, createContext, runInContext } from 'node:vm';
import { transformSync } from 'oxc-transform';
import { entryIn } from '../../runtime/core/values.js';
import type { ClassDeclaration, FunctionDeclaration, ModuleVariable } from '../ir/declarations.js';
import type { Entity, Module } from '../ir/module.js';
import type { IrProject } from '../ir/project.js';
import { type Atom, classOf } from '../ir/types.js';
import { checkPreconditions } from './contract.js';
import { Inconclusive, Monitor } from './monitor.js';
import { propertyFor } from './private-names.js';
import { declarationsOf } from './program.js';

const RUN_MS = 1000;
const EMPTY: Record<string, string> = {
  array: '[]',
  map: 'new Map()',
  set: 'new Set()',
  function: '() => { throw new ReferenceError("a callback is not defined"); }',
};

function stripped(text: string): string {
  const { code, errors } = transformSync('copy.ts', text, { sourceType: 'script', target: 'es2022' });
  if (errors.some(({ severity }) => severity === 'Error')) throw new Inconclusive();
  return code;
}

export class Copy {
  readonly monitor = new Monitor();
  /** The variables whose initialisers could not run. */
  readonly lacking = new Set<Entity | undefined>();
  readonly #context: Context;
  readonly #scopes = new Map<Module, ((code: string) => any) | undefined>();
  readonly #values = new Map<string, any>();

  constructor(readonly project: IrProject) {
    const { forall, exists, old, fresh } = this.monitor;
    const quiet = Object.fromEntries(Object.keys(console).map((name) => [name, () => {}]));
    this.#context = createContext({ forall, exists, old, fresh, console: quiet });
  }

  /** Ends `action` if it takes too long. */
  limited(action: () => void): void {
    this.#context['$run'] = action;
    runInContext('$run()', this.#context, { timeout: RUN_MS });
  }

  /** Evaluates a TypeScript expression at the top level of the module. The result is cached by the text. */
  compiled(module: Module, text: string): any {
    return entryIn(this.#values, `${module.path} ${text}`, () => this.#scopeOf(module)(stripped(`(${text})`)));
  }

  #scopeOf(module: Module): (code: string) => any {
    if (!this.#scopes.has(module)) this.#load(module);
    const scope = this.#scopes.get(module);
    if (!scope) throw new Inconclusive();
    return scope;
  }

  #load(module: Module): void {
    const { monitor } = this;
    const hooks = {
      at: (line: number) => monitor.at(module, line),
      check: (test: () => unknown, index: number) => monitor.check(test, module.clauses[index]),
      lack: (name: string) => this.lacking.add(module.lookup(name)),
    };
    const names = module.program.body
      .flatMap((each) => (each.type === 'ImportDeclaration' ? each.specifiers : []))
      .map(({ local }) => local.name);
    const imports = Object.defineProperties(
      {},
      Object.fromEntries(names.map((name: string) => [name, { get: () => this.valueOf(module.lookup(name)) }])),
    );
    this.#scopes.set(module, undefined);
    const body = stripped(`${declarationsOf(module)};`).replace(/^export \{\};$/m, '');
    const make = runInContext(
      `(function ($m, $imports) { with ($imports) return (() => { 'use strict';${body}\nreturn ($code) => eval($code); })(); })`,
      this.#context,
    );
    this.#scopes.set(
      module,
      monitor.unwatched(() => make(hooks, imports)),
    );
    for (const callee of module.functions.filter(
      ({ hasBody, facts }) => hasBody && facts.node && facts.role !== 'constructor',
    ))
      this.#wrap(callee);
  }

  valueOf(entity: Entity | undefined): any {
    if (entity?.kind === 'enum') return Object.fromEntries(entity.members);
    if (entity?.kind === 'class' && !entity.module) return runInContext(entity.name, this.#context);
    if (!entity || !('name' in entity) || this.lacking.has(entity)) return this.monitor.fail(new Inconclusive());
    return this.compiled(entity.module!, `() => ${entity.name}`)();
  }

  assign({ module, name }: ModuleVariable | FunctionDeclaration, value: unknown): void {
    this.compiled(module, `($value) => ${name} = $value`)(value);
    this.lacking.delete(module.lookup(name));
  }

  #slotOf({
    facts: { owner, role },
    name,
  }: FunctionDeclaration): [holder: object, key: string, part: 'get' | 'set' | 'value'] {
    const Class = this.valueOf(owner);
    return [
      role === 'static' ? Class : Class.prototype,
      propertyFor(name.slice(name.indexOf('.') + 1)),
      role === 'get' || role === 'set' ? role : 'value',
    ];
  }

  #wrap(callee: FunctionDeclaration): void {
    const enter = (self: unknown, args: unknown[], original: Function): unknown =>
      this.monitor.entering(
        callee,
        self,
        args,
        () => (checkPreconditions(this, callee, self, args), original.apply(self, args)),
      );
    const wrapped = (original: Function): Function =>
      function (this: unknown, ...args: unknown[]): unknown {
        return enter(this, args, original);
      };
    if (!callee.facts.owner)
      return callee.name === 'default' ? undefined : this.assign(callee, wrapped(this.valueOf(callee)));
    const [holder, key, part] = this.#slotOf(callee);
    const descriptor = Reflect.getOwnPropertyDescriptor(holder, key);
    if (descriptor?.[part]) Reflect.defineProperty(holder, key, { ...descriptor, [part]: wrapped(descriptor[part]) });
  }

  invoke(callee: FunctionDeclaration, self: unknown, args: unknown[]): unknown {
    const { owner, role } = callee.facts;
    if (!owner) return this.valueOf(callee)(...args);
    if (role === 'constructor') return Reflect.construct(this.valueOf(owner), args);
    const [holder, key, part] = this.#slotOf(callee);
    return Reflect.getOwnPropertyDescriptor(holder, key)![part].apply(role === 'static' ? holder : self, args);
  }

  isInstance(value: unknown, declaration: ClassDeclaration): boolean {
    return !declaration.node?.declare && value instanceof this.valueOf(declaration);
  }

  /** An empty object of that kind. */
  make(atom: Atom): object {
    if (classOf(atom)) return Object.create(this.valueOf(classOf(atom)).prototype);
    return runInContext(
      EMPTY[atom.kind === 'object' && atom.shape.isTuple ? 'array' : atom.kind] ?? '({})',
      this.#context,
    );
  }
}
