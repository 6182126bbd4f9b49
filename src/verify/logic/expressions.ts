// Evaluates an expression symbolically. That may change the machine's state, or end a path with an exception.
import type { Expression, AssignTarget } from '../ir/nodes.js';
import { ANY, fieldsOf, type Type, union } from '../ir/types.js';
import { FALSE } from '../smt/terms.js';
import { call, callLambda, construct } from './calls.js';
import { quantify } from './clauses.js';
import { readGlobal, writeGlobal } from './globals.js';
import { itemType } from './library/arrays.js';
import { callBuiltin, filledArray } from './library/builtins.js';
import { arrayLiteral, objectLiteral } from './literals.js';
import type { Machine } from './machine/machine.js';
import { callMethod, readIndex, readProperty, writeIndex, writeProperty } from './members.js';
import { applyBinary, applyUnary, isInstanceOf, truthy } from './operators.js';
import { execute } from './statements.js';
import { literalOf, viewed } from './typing.js';
import { booleanValue, referenceTo, typeOfValue, type SymbolicValue } from './values.js';
import { awaited, callFunctionValue, callUnknown } from './waiting.js';

function assign(m: Machine, target: AssignTarget, expression: Expression): SymbolicValue {
  if (target.kind === 'local' || target.kind === 'global') {
    const type =
      target.kind === 'global' ? target.variable.type() : target.variable.type && m.cursor.typeOf(target.variable.type);
    const value = evaluate(m, expression, type);
    if (target.kind === 'local') m.paths.assign(target.variable, viewed(value, type));
    else writeGlobal(m, target.variable, value);
    return value;
  }
  const holder = evaluate(m, target.object);
  const key = target.kind === 'index' ? evaluate(m, target.index) : [];
  const expected = holder.flatMap(({ atom }) =>
    target.kind === 'field'
      ? (fieldsOf(atom).get(target.name)?.type ?? [])
      : atom.kind === 'array'
        ? itemType(atom)
        : [],
  );
  const value = evaluate(m, expression, expected);
  if (target.kind === 'field') writeProperty(m, holder, target.name, value);
  else writeIndex(m, holder, key, value);
  return value;
}

/** Evaluates `old(operand)`. Parameters and the heap are as they were on entry, and other variables as they are now. */
function inThePast(m: Machine, operand: Expression): SymbolicValue {
  const now = m.paths.state;
  const { heap, locals } = m.cursor.frame.entry;
  m.paths.update({ heap, locals: new Map([...now.locals, ...locals]), boundary: m.cursor.frame.entry.boundary });
  const value = evaluate(m, operand);
  m.paths.state = { ...now, path: m.paths.state.path };
  return value;
}

function callValue(m: Machine, { callee, args }: Extract<Expression, { kind: 'unknown' }>): SymbolicValue {
  const target = callee && evaluate(m, callee);
  const values = args.map((each) => evaluate(m, each));
  if (target?.[0]?.lambda) return callLambda(m, target[0].lambda, values);
  return target ? callFunctionValue(m, target, values) : callUnknown(m, values, ANY);
}

/** `expected` only decides the type of a literal. */
export function evaluate(m: Machine, expression: Expression, expected?: Type): SymbolicValue {
  if (m.paths.state.path === FALSE) return [];
  const value = compute(m, expression, expected);
  if (m.mode.isDry && !m.paths.around)
    m.observed.set(expression, union(m.observed.get(expression) ?? [], typeOfValue(value)));
  return value;
}

function compute(m: Machine, expression: Expression, expected: Type | undefined): SymbolicValue {
  switch (expression.kind) {
    case 'literal':
      return literalOf(m, expression.value);
    case 'local':
      return (
        m.paths.state.locals.get(expression.variable) ?? m.exclude(`\`${expression.variable.name}\` outside its scope`)
      );
    case 'global':
      return readGlobal(m, expression.variable);
    case 'field':
      return readProperty(m, evaluate(m, expression.object), expression.name);
    case 'index':
      return readIndex(m, evaluate(m, expression.object), evaluate(m, expression.index));
    case 'unary':
      return applyUnary(m, expression.operator, evaluate(m, expression.operand));
    case 'binary':
      return applyBinary(m, expression.operator, evaluate(m, expression.left), evaluate(m, expression.right));
    case 'choice':
      return m.paths.branch(
        truthy(m, evaluate(m, expression.test)),
        () => evaluate(m, expression.ifTrue, expected),
        () => evaluate(m, expression.ifFalse, expected),
      );
    case 'assign':
      return assign(m, expression.target, expression.value);
    case 'sequence':
      for (const step of expression.steps) execute(m, step);
      return evaluate(m, expression.value, expected);
    case 'object':
      return objectLiteral(m, expression.fields, expected);
    case 'array':
      return arrayLiteral(m, expression.items, expected);
    case 'call':
      return call(
        m,
        expression.callee,
        expression.self && evaluate(m, expression.self),
        expression.args,
        false,
        m.awaited.has(expression),
      );
    case 'method': {
      const { object, name, args } = expression;
      const isFilled =
        object.kind === 'builtin' &&
        /^(?:new )?Array$/.test(object.name) &&
        object.args.length === 1 &&
        name === 'fill' &&
        args.length === 1;
      return isFilled ? filledArray(m, object, args[0], expected) : callMethod(m, expression, expected);
    }
    case 'builtin':
      return callBuiltin(m, expression, expected);
    case 'new':
      return construct(m, expression, expected);
    case 'unknown':
      return callValue(m, expression);
    case 'lambda':
      return [{ ...referenceTo(m.paths.state.next, { kind: 'function', args: [ANY] })[0], lambda: expression.lambda }];
    case 'instanceof':
      return booleanValue(isInstanceOf(evaluate(m, expression.operand), expression.class));
    case 'await':
      return awaited(m, expression.operand);
    case 'old':
      return inThePast(m, expression.operand);
    case 'quantifier':
      return quantify(
        m,
        expression.isAll,
        expression.domain.map((each) => evaluate(m, each)),
        expression.lambda,
      );
    case 'hint':
      return evaluate(m, expression.operand, m.cursor.typeOf(expression.type));
  }
}
