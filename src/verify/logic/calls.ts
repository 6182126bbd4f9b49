// Executes calls symbolically. A function with a contract is known only by that contract. A helper without one is
// inlined.
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { Expression, Lambda, IrVariable } from '../ir/nodes.js';
import { inferBindings } from '../ir/subtyping.js';
import {
  ANY,
  argumentsOf,
  type Atom,
  type Bindings,
  bindingsOf,
  classOf,
  fieldsOf,
  substitute,
  type Type,
} from '../ir/types.js';
import { FALSE, INT } from '../smt/terms.js';
import { callByContract, requirePreconditions } from './contracts.js';
import { evaluate } from './expressions.js';
import { hasInvariants } from './invariants.js';
import type { CallFrame } from './machine/cursor.js';
import type { Machine } from './machine/machine.js';
import { allocate, initialise, requireAssigned, requireConstructed } from './objects.js';
import { callPure } from './pure.js';
import { execute } from './statements.js';
import { conform } from './typing.js';
import { NOTHING, referenceTo, stringValue, type SymbolicValue, type TermCase, toVal, typeOfValue } from './values.js';
import { promiseOf } from './waiting.js';
import { type PolicyWatch, requireBalanced, withEvents } from './watch.js';

/** A call whose arguments have been evaluated. */
export interface Invocation {
  callee: FunctionDeclaration;
  self: SymbolicValue | undefined;
  args: SymbolicValue[];
  bindings: Bindings;
}

/** Runs a body, and joins all its `return`s. */
export function returning(m: Machine, frame: Partial<CallFrame>, body: () => void): SymbolicValue {
  const outer = m.cursor.frame;
  m.cursor.frame = { ...outer, ...frame };
  try {
    return m.paths.rejoin(
      m.paths.catching(({ kind }) => kind === 'return', body),
      NOTHING,
    );
  } finally {
    m.cursor.frame = outer;
  }
}

export function callLambda(
  m: Machine,
  { parameters, body }: Lambda,
  args: SymbolicValue[],
  resultType?: Type,
): SymbolicValue {
  const { line } = m.cursor;
  parameters.forEach((variable, index) => m.paths.assign(variable, args[index] ?? NOTHING));
  const value = returning(m, { resultType, isLambda: true }, () => execute(m, body));
  m.cursor.line = line;
  return value;
}

/** Gives the parameters of the callee, and of each method that it overrides, their values. */
export function bind(m: Machine, { callee, self, args }: Invocation): void {
  const { line } = m.cursor;
  for (const layer of callee.layers) {
    const { passed, prologue } = layer.parameters();
    if (layer.self) m.paths.assign(layer.self, self!);
    passed.forEach((variable: IrVariable, index) => m.paths.assign(variable, args[index] ?? NOTHING));
    execute(m, prologue);
  }
  m.cursor.line = line;
}

export function inline(m: Machine, invocation: Invocation): SymbolicValue {
  const { callee, bindings } = invocation;
  const { line, frame } = m.cursor;
  const { locals } = m.paths.state;
  const resultType = callee.resultType && substitute(callee.resultType, bindings);
  const value = returning(
    m,
    { declaration: callee, bindings, resultType, isLambda: false, stack: [...frame.stack, callee] },
    () => {
      bind(m, invocation);
      m.cursor.frame.entry = m.paths.state;
      execute(m, callee.body()!);
    },
  );
  m.cursor.line = line;
  m.paths.update({ locals });
  return value;
}

/** The type arguments of the class that declares the callee, as the receiver has them. */
function bindingsFrom(callee: FunctionDeclaration, self: SymbolicValue | undefined): Map<string, Type> {
  const bindings = new Map(self?.length === 1 ? bindingsOf(self[0].atom) : []);
  for (const each of (self?.length === 1 && classOf(self[0].atom)?.ancestors) || []) {
    const args = each.node ? each.types.arguments(each.node.superTypeArguments) : [];
    each.parent?.shape.parameters.forEach((name, index) =>
      bindings.set(name, substitute(args[index] ?? ANY, bindings)),
    );
  }
  for (const name of callee.types.names) if (!bindings.has(name)) bindings.set(name, []);
  return bindings;
}

function invocationOf(
  m: Machine,
  callee: FunctionDeclaration,
  self: SymbolicValue | undefined,
  given: (Expression | SymbolicValue)[],
): Invocation {
  const { passed } = callee.parameters();
  const bindings = bindingsFrom(callee, self);
  const open = new Map([...bindings].filter(([, type]) => type.length === 0));
  const typeAt = (index: number): Type | undefined => passed[index] && substitute(passed[index].type, bindings);
  const values = given.map((each, index) =>
    Array.isArray(each) ? each : evaluate(m, each, open.size > 0 ? undefined : typeAt(index)),
  );
  passed.forEach(({ type }, index) => inferBindings(type, typeOfValue(values[index] ?? NOTHING), open));
  for (const [name, type] of open) bindings.set(name, type.length > 0 ? type : ANY);
  const args = passed.map(({ name, type }, index) =>
    conform(m, values[index] ?? NOTHING, substitute(type, bindings), `the argument \`${name}\` of \`${callee.name}\``),
  );
  return { callee, self, args, bindings };
}

/** Whether the callee can be inlined: it has a body, and is not async, overridden or recursive. */
export function isTransparent(callee: FunctionDeclaration, isVirtual: boolean): boolean {
  return callee.hasBody && !callee.isAsync && !(isVirtual && callee.isOverridden) && !callee.reach().has(callee);
}

export function call(
  m: Machine,
  callee: FunctionDeclaration,
  self: SymbolicValue | undefined,
  given: (Expression | SymbolicValue)[],
  isVirtual: boolean,
  isAwaited = false,
): SymbolicValue {
  const invocation = invocationOf(m, callee, self, given);
  if (m.paths.state.path === FALSE) return [];
  if (callee.replacement())
    throw m.cursor.unsupported(`a call of \`${callee.name}\`, which the code at ${callee.replacement()} replaces`);
  if (callee.isAsync && !isAwaited)
    throw m.cursor.unsupported(`a call of \`${callee.name}\` that is not awaited at once`);
  const { watch } = m.mode;
  return watch && !m.paths.around && !m.objects.ghosts
    ? withEvents(m, watch, callee, () => callWatched(m, watch, invocation, isVirtual))
    : dispatch(m, invocation, isVirtual);
}

/**
 * Executes a call while a policy (a rule on the order of calls) is checked. Calls inside a function that the policy
 * names do not count.
 */
function callWatched(m: Machine, watch: PolicyWatch, invocation: Invocation, isVirtual: boolean): SymbolicValue {
  const { callee } = invocation;
  const { mode } = m;
  const isEntered = callee.hasBody && !(isVirtual && callee.isOverridden) && !callee.reach().has(callee);
  const movesIt = !watch.names(callee) && watch.isReachedBy(callee);
  const enter = (): SymbolicValue => {
    if (!isEntered || !(movesIt || (callee.isAsync && !callee.hasContract))) return dispatch(m, invocation, isVirtual);
    requirePreconditions(m, invocation);
    return callee.isAsync ? promiseOf(m, inline(m, invocation)) : inline(m, invocation);
  };
  if (movesIt && !isEntered) requireBalanced(m, watch, callee);
  if (watch.names(callee))
    m.mode = { ...mode, watch: { ...watch, movesOn: () => undefined, isReachedBy: () => false } };
  try {
    return enter();
  } finally {
    m.mode = mode;
  }
}

function dispatch(m: Machine, invocation: Invocation, isVirtual: boolean): SymbolicValue {
  const { callee, self } = invocation;
  const isConstructor = callee.facts.role === 'constructor';
  const isPlain = isTransparent(callee, isVirtual);
  if (
    isPlain &&
    (m.paths.around || callee.has('pure') || isConstructor
      ? !callee.hasLoops || (isConstructor && !m.paths.around)
      : !callee.hasContract)
  ) {
    requirePreconditions(m, invocation);
    return inline(m, invocation);
  }
  if (isConstructor)
    throw m.cursor.unsupported(`the constructor of \`${callee.facts.owner?.name}\`, which is recursive or has no body`);
  requireConstructed(m, self ?? []);
  if (callee.has('pure')) return callPure(m, invocation, isVirtual);
  if (m.paths.around) throw m.cursor.unsupported(`a call of \`${callee.name}\` in a clause, since it is not \`pure\``);
  return callByContract(m, invocation);
}

const isErrorField = (atom: Atom, name: string): boolean =>
  classOf(atom)?.ancestors.some((each) => !each.node && fieldsOf(each.atom).has(name)) === true;

/** A new object, whose fields have no values yet. */
export function blank(m: Machine, atom: Atom): [TermCase] {
  const object = allocate(m, atom);
  for (const name of fieldsOf(atom).keys())
    initialise(
      m,
      `.${name}`,
      object,
      toVal(m.numbers, isErrorField(atom, name) ? stringValue(m.symbols.fresh(name, INT)) : NOTHING),
    );
  m.objects.blanks.set(object, atom);
  return referenceTo(object, atom, true);
}

/**
 * Ends the construction of an object. Its fields must be assigned now, and its invariants must hold wherever they are
 * next checked, such as at the function's end.
 */
export function finish(m: Machine, [{ term, atom }]: SymbolicValue): void {
  requireAssigned(m, term!, 'by the end');
  const declaration = classOf(atom);
  if (declaration && hasInvariants(declaration) && !m.paths.around)
    m.objects.seen.push({ object: term!, class: declaration, when: m.paths.here });
}

export function construct(
  m: Machine,
  { class: declaration, args, types }: Extract<Expression, { kind: 'new' }>,
  expected: Type | undefined,
): SymbolicValue {
  const callee = declaration.methods.get('constructor');
  const hinted =
    types.length > 0
      ? types.map((each) => m.cursor.typeOf(each))
      : expected?.filter((atom) => classOf(atom) === declaration).map(argumentsOf)[0];
  const passed = callee?.parameters().passed ?? [];
  const isGeneric = declaration.shape.parameters.length > 0;
  const values = args.map((each, index) => evaluate(m, each, isGeneric ? undefined : passed[index]?.type));
  const open = new Map(declaration.shape.parameters.map((name): [string, Type] => [name, []]));
  passed.forEach(({ type }, index) => inferBindings(type, typeOfValue(values[index] ?? NOTHING), open));
  const self = blank(m, {
    kind: 'object',
    shape: declaration.shape,
    args: hinted ?? [...open.values()].map((type) => (type.length > 0 ? type : ANY)),
  });
  if (callee) call(m, callee, self, values, false);
  else if (values[0]?.length === 1 && values[0][0].atom.kind === 'string')
    initialise(m, '.message', self[0].term, toVal(m.numbers, values[0]));
  if (callee) finish(m, self);
  m.objects.blanks.delete(self[0].term);
  return m.paths.state.path === FALSE ? [] : self;
}
