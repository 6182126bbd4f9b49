// Lowers expressions to the intermediate form. `&&`, `||` and `??` become conditionals, and `a += b` becomes
// `a = a + b`.
import type * as TS from 'oxc-parser';
import { type AnyFunction, isField, nameOf, type Node, propertyName, some } from '../../source/contracts/tree.js';
import { globalNamed, lowerCall, lowerNew } from './lower-call.js';
import { bindPattern, placeOf, withStablePlace, withTemporary } from './lower-pattern.js';
import { lowerStatement } from './lower-statement.js';
import type { Entity } from './module.js';
import {
  binary,
  block,
  type Expression,
  type Lambda,
  literal,
  local,
  type Statement,
  type IrVariable,
} from './nodes.js';
import { keyOf, literalValue, referencedName, stringIn } from './read-types.js';
import { BadClause, type LoweringScope, UNDECLARED } from './scope.js';

const CONSTANTS: Record<string, number | undefined> = {
  undefined,
  NaN,
  Infinity,
  ...Object.fromEntries(
    [Number, Math].flatMap((owner) =>
      Object.getOwnPropertyNames(owner)
        .filter((key) => /^[A-Z\d_]+$|^NaN$/.test(key))
        .map((key) => [`${owner === Math ? 'Math' : 'Number'}.${key}`, Reflect.get(owner, key) as number]),
    ),
  ),
};
const EFFECTS = /^(?:Assignment|Update|New|Object|Array|Await)Expression$|^(?:Throw|For|ForOf|While|DoWhile)Statement$/;

export function lowerLambda(node: AnyFunction, outer: LoweringScope): Lambda {
  const hasOwnThis = node.type !== 'ArrowFunctionExpression' && some(node, ({ type }) => type === 'ThisExpression');
  if (!node.body || node.async || node.generator || hasOwnThis || (node.type === 'FunctionExpression' && node.id))
    throw outer.unsupported(
      node,
      'an inner function that is async, a generator or a named expression, or has a `this` of its own',
    );
  if (node.params.some(({ type }) => type === 'RestElement'))
    throw outer.unsupported(node, 'an inner function with a rest parameter');
  const scope = outer.inner({ jumps: undefined });
  const line = outer.lineOf(node);
  const assigned = new Set<IrVariable>();
  scope.context.assigned = [...(outer.context.assigned ?? []), assigned];
  const parameters = node.params.map((): IrVariable => ({ name: '' }));
  const takes = node.params.flatMap((pattern, index) => bindPattern(pattern, local(parameters[index]), scope));
  const body: Statement = node.expression
    ? { kind: 'return', line, value: lowerExpression(node.body, scope) }
    : lowerStatement(node.body, scope);
  return {
    parameters,
    body: block(line, [...takes, body]),
    assigned: [...assigned],
    isSimple: assigned.size === 0 && !some(node.body, ({ type }) => EFFECTS.test(type)),
  };
}

function lowerEntity(found: Entity, node: Node, scope: LoweringScope): Expression {
  if (found.kind === 'variable') return { kind: 'global', variable: found };
  throw scope.unsupported(node, `\`${nameOf(node) ?? propertyName(node)}\` as a value`);
}

function lowerName(node: Node, scope: LoweringScope): Expression {
  const name = nameOf(node) ?? 'this';
  const own = scope.find(name);
  if (own === UNDECLARED) throw scope.unsupported(node, `\`${name}\` before the end of its declaration`);
  const isHidden = own && 'isGhost' in own && own.isGhost && !scope.isGhost;
  if (own && 'body' in own)
    for (const assigned of scope.context.assigned ?? []) own.assigned.forEach((each) => assigned.add(each));
  if (own && !isHidden) return 'body' in own ? { kind: 'lambda', lambda: own } : local(own);
  const found = scope.lookup(name);
  if (found) return lowerEntity(found, node, scope);
  if (Object.hasOwn(CONSTANTS, name)) return literal(CONSTANTS[name]);
  if (scope.context.clause && !(name in globalThis))
    throw new BadClause(
      name === 'result' ? '`result` belongs in `ensures`' : `nothing is named \`${name}\` here`,
      scope.context.clause,
    );
  throw scope.unsupported(node, `\`${name}\``);
}

/** The key that a member expression reads, unless it is computed at run time. */
export function memberName({ property, computed }: TS.MemberExpression, scope: LoweringScope): string | undefined {
  if (computed) return stringIn(property);
  return property.type === 'PrivateIdentifier'
    ? (scope.context.owner?.keyFor(`#${property.name}`) ?? property.name)
    : property.name;
}

/** What a plain name stands for at the top level, unless a local variable shadows it. */
function topLevelEntity(node: Node, scope: LoweringScope): Entity | undefined {
  return node.type === 'Identifier' && !scope.find(node.name) ? scope.lookup(node.name) : undefined;
}

/** What `Enum.member`, `Class.CONSTANT`, `namespace.name` or `Number.EPSILON` stands for. */
function lowerStatic(node: TS.MemberExpression, scope: LoweringScope): Expression | undefined {
  const name = memberName(node, scope);
  const owner = topLevelEntity(node.object, scope);
  if (owner?.kind === 'enum' && name !== undefined && owner.members.has(name)) return literal(owner.members.get(name));
  const constant = (owner?.kind === 'class' ? owner.members : [])
    .filter(isField)
    .find((each) => each.static && each.readonly && keyOf(each) === name);
  const value = literalValue(constant?.value);
  if (value !== undefined) return literal(value);
  const exported = owner?.kind === 'foreign' && name ? owner.module?.exported(name) : undefined;
  const path = globalNamed(node, scope);
  return exported
    ? lowerEntity(exported, node, scope)
    : path && Object.hasOwn(CONSTANTS, path)
      ? literal(CONSTANTS[path])
      : undefined;
}

/** Lowers a chain such as `a?.b.c()`. `rest` builds the remainder of the chain, which `?.` may skip. */
export function lowerChain(
  node: Node,
  scope: LoweringScope,
  rest: (value: Expression) => Expression = (value) => value,
): Expression {
  const link = (member: TS.MemberExpression, use: (object: Expression) => Expression): Expression =>
    lowerChain(member.object, scope, (object) =>
      member.optional
        ? withTemporary(object, scope.lineOf(node), (temporary) => ({
            kind: 'choice',
            test: binary('==', temporary, literal(null)),
            ifTrue: literal(undefined),
            ifFalse: rest(use(temporary)),
          }))
        : rest(use(object)),
    );
  if (node.type === 'TSNonNullExpression') return lowerChain(node.expression, scope, rest);
  if (node.type === 'CallExpression') return lowerCall(node, scope, rest, link);
  if (node.type !== 'MemberExpression') return rest(lowerExpression(node, scope));
  const known = lowerStatic(node, scope);
  const name = memberName(node, scope);
  if (known) return rest(known);
  return link(node, (object) =>
    name === undefined
      ? { kind: 'index', object, index: lowerExpression(node.property, scope) }
      : { kind: 'field', object, name },
  );
}

function shortCircuit(operator: string, left: Expression, right: Expression, line: number): Expression {
  return withTemporary(left, line, (temporary) => {
    const test = operator === '??' ? binary('!=', temporary, literal(null)) : temporary;
    return operator === '&&'
      ? { kind: 'choice', test, ifTrue: right, ifFalse: temporary }
      : { kind: 'choice', test, ifTrue: temporary, ifFalse: right };
  });
}

function lowerAssignment(node: TS.AssignmentExpression, scope: LoweringScope): Expression {
  const place = placeOf(node.left, scope);
  const value = lowerExpression(node.right, scope);
  const line = scope.lineOf(node);
  const operator = node.operator.slice(0, -1);
  if (operator === '') return { kind: 'assign', target: place, value };
  return withStablePlace(place, line, (target) =>
    ['&&', '||', '??'].includes(operator)
      ? shortCircuit(operator, target, { kind: 'assign', target, value }, line)
      : { kind: 'assign', target, value: binary(operator, target, value) },
  );
}

function lowerUpdate({ argument, operator, prefix }: TS.UpdateExpression, scope: LoweringScope): Expression {
  const line = scope.lineOf(argument);
  return withStablePlace(placeOf(argument, scope), line, (target) =>
    withTemporary({ kind: 'unary', operator: 'numeric', operand: target }, line, (before) => {
      const value: Expression = { kind: 'assign', target, value: { kind: 'unary', operator, operand: before } };
      return prefix ? value : { kind: 'sequence', steps: [{ kind: 'evaluate', line, value }], value: before };
    }),
  );
}

function lowerBinary(node: TS.BinaryExpression | TS.PrivateInExpression, scope: LoweringScope): Expression {
  if (node.operator === 'in') throw scope.unsupported(node, 'the `in` operator');
  const left = lowerExpression(node.left, scope);
  if (node.operator !== 'instanceof') return binary(node.operator, left, lowerExpression(node.right, scope));
  const found = topLevelEntity(node.right, scope);
  if (found?.kind !== 'class') throw scope.unsupported(node, '`instanceof` with anything but a class');
  return { kind: 'instanceof', operand: left, class: found };
}

function lowerProperty(property: TS.ObjectPropertyKind, scope: LoweringScope): [string | undefined, Expression] {
  if (property.type === 'SpreadElement') return [undefined, lowerExpression(property.argument, scope)];
  const key = keyOf(property);
  if (key === undefined || key === '__proto__' || property.kind !== 'init' || property.method)
    throw scope.unsupported(property, 'a computed key, a method or an accessor in a literal');
  return [key, lowerExpression(property.value, scope)];
}

export function lowerExpression(node: Node, scope: LoweringScope): Expression {
  const lower = (part: Node): Expression => lowerExpression(part, scope);
  const line = scope.lineOf(node);
  switch (node.type) {
    case 'Literal':
      if ('regex' in node) throw scope.unsupported(node, 'a regular expression');
      return literal(node.value);
    case 'TemplateLiteral':
      return node.expressions.reduce<Expression>(
        (text, part, i) => binary('+', binary('+', text, lower(part)), literal(node.quasis[i + 1].value.cooked)),
        literal(node.quasis[0].value.cooked),
      );
    case 'Identifier':
    case 'ThisExpression':
      return lowerName(node, scope);
    case 'ChainExpression':
      return lowerChain(node.expression, scope);
    case 'MemberExpression':
    case 'CallExpression':
      return lowerChain(node, scope);
    case 'TSNonNullExpression':
    case 'TSSatisfiesExpression':
      return lower(node.expression);
    case 'TSAsExpression':
    case 'TSTypeAssertion':
      return /^(?:Array|Object|New)Expression$/.test(node.expression.type) &&
        referencedName(node.typeAnnotation) !== 'const'
        ? { kind: 'hint', operand: lower(node.expression), type: scope.context.types.read(node.typeAnnotation) }
        : lower(node.expression);
    case 'UnaryExpression':
      if (node.operator === 'delete') throw scope.unsupported(node, '`delete`');
      return { kind: 'unary', operator: node.operator, operand: lower(node.argument) };
    case 'BinaryExpression':
      return lowerBinary(node, scope);
    case 'LogicalExpression':
      return shortCircuit(node.operator, lower(node.left), lower(node.right), line);
    case 'ConditionalExpression':
      return { kind: 'choice', test: lower(node.test), ifTrue: lower(node.consequent), ifFalse: lower(node.alternate) };
    case 'AssignmentExpression':
      return lowerAssignment(node, scope);
    case 'UpdateExpression':
      return lowerUpdate(node, scope);
    case 'SequenceExpression':
      return {
        kind: 'sequence',
        steps: node.expressions.slice(0, -1).map((part) => ({ kind: 'evaluate', line, value: lower(part) })),
        value: lower(node.expressions[node.expressions.length - 1]),
      };
    case 'ObjectExpression':
      return { kind: 'object', fields: node.properties.map((each) => lowerProperty(each, scope)) };
    case 'ArrayExpression':
      if (!node.elements.every((each) => each !== null)) throw scope.unsupported(node, 'an array with holes');
      return {
        kind: 'array',
        items: node.elements.map((each) => ({
          value: lower(each.type === 'SpreadElement' ? each.argument : each),
          isSpread: each.type === 'SpreadElement',
        })),
      };
    case 'NewExpression':
      return lowerNew(node, scope);
    case 'AwaitExpression':
      return { kind: 'await', operand: lower(node.argument) };
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return { kind: 'lambda', lambda: lowerLambda(node, scope) };
    default:
      throw scope.unsupported(node);
  }
}
