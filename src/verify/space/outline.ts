// What the analysis of memory needs to know of one function: types, callees, and which containers are its own.
import type { FunctionDeclaration, ModuleVariable } from '../ir/declarations.js';
import { type Expression, partsOf, type Statement, type IrVariable } from '../ir/nodes.js';
import { classOf, isContainer, type Type } from '../ir/types.js';

export type RootVariable = IrVariable | ModuleVariable;
/**
 * The expression that allocated a container, `old` if it existed when the function began, or undefined if that is
 * unknown.
 */
export type ContainerOrigin = Expression | 'old' | undefined;

export const GROWING = /^(?:push|unshift|splice|set|add)$/;
export const COPYING = /^(?:slice|splice|concat|map|filter|toReversed|toSorted|split)$/;

export class SpaceOutline {
  readonly nodes: (Statement | Expression)[];
  readonly #assigned = new Set<RootVariable>();
  readonly #origins = new Map<RootVariable, ContainerOrigin>();

  /** `observed` gives each expression's type. It has no entry for code that cannot be reached. */
  constructor(
    readonly declaration: FunctionDeclaration,
    private readonly observed: ReadonlyMap<Expression, Type>,
  ) {
    const { prologue, passed } = declaration.parameters();
    this.nodes = [prologue, declaration.body()!].flatMap(partsOf);
    for (const node of this.nodes)
      if (node.kind === 'assign' && 'variable' in node.target) this.#assigned.add(node.target.variable);
    for (const variable of [...passed, ...(declaration.self ? [declaration.self] : [])])
      this.#origins.set(variable, 'old');
    for (const node of this.nodes)
      if (node.kind === 'declare' && node.value && !this.#assigned.has(node.variable))
        this.#origins.set(node.variable, this.originOf(node.value));
  }

  typeOf(expression: Expression): Type {
    return this.observed.get(expression) ?? [];
  }

  isOn({ object }: { object: Expression }, test: (atom: Type[0]) => boolean): boolean {
    return this.typeOf(object).some(test);
  }

  originOf(expression: Expression): ContainerOrigin {
    if (expression.kind === 'hint') return this.originOf(expression.operand);
    if (expression.kind === 'local' || expression.kind === 'global')
      return expression.kind === 'global' ? 'old' : this.#origins.get(expression.variable);
    if (expression.kind === 'field')
      return this.originOf(expression.object) === 'old' && this.calleesOf(expression).length === 0 ? 'old' : undefined;
    const isCopy =
      expression.kind === 'method' && COPYING.test(expression.name) && this.calleesOf(expression).length === 0;
    return isCopy ||
      expression.kind === 'array' ||
      (expression.kind === 'builtin' && /^new |^Array/.test(expression.name))
      ? expression
      : undefined;
  }

  /** Whether no other expression can give that container while the function runs. */
  isUnshared(origin: ContainerOrigin): boolean {
    const uses = this.nodes.filter((node) => node.kind === 'local' && this.originOf(node) === origin);
    const handsOn = (node: Statement | Expression): boolean =>
      node.kind === 'method' &&
      (/^(?:sort|reverse|fill|set|add)$/.test(node.name) || node.args[0]?.kind === 'lambda') &&
      !this.nodes.some((each) => each.kind === 'evaluate' && each.value === node && node.args[0]?.kind !== 'lambda');
    const inLambdas = this.nodes.flatMap((node) => (node.kind === 'lambda' ? partsOf(node) : []));
    const harmless = this.nodes.flatMap((node) => {
      if (node.kind === 'return') return inLambdas.includes(node) ? [] : node.value;
      return 'object' in node && !handsOn(node) ? node.object : node.kind === 'each' ? node.collection : [];
    });
    return typeof origin === 'object' && uses.every((use) => harmless.some((each) => each === use));
  }

  /** Every function that the expression itself may run. */
  calleesOf(node: Statement | Expression): FunctionDeclaration[] {
    const methods = (object: Expression, key: string): FunctionDeclaration[] => {
      const named = this.typeOf(object).flatMap((atom) => classOf(atom)?.method(key) ?? []);
      return named.length > 0
        ? this.declaration.module.project
            .functions()
            .filter(({ layers }) => named.some((each) => layers.includes(each)))
        : [];
    };
    if (node.kind === 'call') return [node.callee];
    if (node.kind === 'new') return node.class.node ? [node.class.methods.get('constructor')!] : [];
    if (node.kind === 'assign')
      return node.target.kind === 'field' ? methods(node.target.object, `set ${node.target.name}`) : [];
    return node.kind === 'method' || node.kind === 'field'
      ? methods(node.object, `${node.kind === 'field' ? 'get ' : ''}${node.name}`)
      : [];
  }

  /** Whether the expression has no effects. */
  isQuiet(expression: Expression): boolean {
    return partsOf(expression).every(
      (node) => !/^(?:assign|method|unknown)$/.test(node.kind) && this.calleesOf(node).length === 0,
    );
  }

  /** Whether the node itself may make something larger that a caller can see. */
  grows(node: Statement | Expression): boolean {
    const isShared = (object: Expression): boolean => typeof this.originOf(object) !== 'object';
    if (node.kind === 'method') return GROWING.test(node.name) && this.isOn(node, isContainer) && isShared(node.object);
    if (node.kind !== 'assign' || node.target.kind === 'local') return false;
    const { target } = node;
    const isBuilding =
      target.kind === 'field' &&
      this.declaration.facts.role === 'constructor' &&
      target.object.kind === 'local' &&
      target.object.variable === this.declaration.self;
    return !isBuilding && (target.kind !== 'index' || isShared(target.object));
  }
}
