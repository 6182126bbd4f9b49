// Lowers calls to the intermediate form. The callee may be a declared function, a method, a built-in, a form such as
// `old`, or unknown.
import type * as TS from 'oxc-parser';
import type { Clause } from '../../source/contracts/clauses.js';
import { nameOf, type Node } from '../../source/contracts/tree.js';
import { lowerExpression, lowerLambda, memberName } from './lower-expression.js';
import type { Entity } from './module.js';
import { type Expression, local, type IrVariable } from './nodes.js';
import { BadClause, type LoweringScope } from './scope.js';

const FORMS = ['old', 'forall', 'exists', 'fresh', 'each'];
const BUILT_IN =
  /^(?:Math|Number|Array|Object|String|Promise|Date|console|BigInt|Boolean|isNaN|isFinite|parseInt|parseFloat|JSON|Reflect)(?:\.|$)/;

/** Lowers the object of a member expression, and passes it to `use`. It takes care of `?.`. */
type Link = (member: TS.MemberExpression, use: (object: Expression) => Expression) => Expression;

/** The global that the node names, such as `Math.floor`, unless the program shadows it. */
export function globalNamed(node: Node, scope: LoweringScope): string | undefined {
  if (node.type === 'Identifier') return scope.find(node.name) || scope.lookup(node.name) ? undefined : node.name;
  if (node.type !== 'MemberExpression' || node.computed || node.object.type !== 'Identifier') return undefined;
  const owner = globalNamed(node.object, scope);
  return owner && `${owner}.${node.property.name}`;
}

function entityOf(node: Node, scope: LoweringScope): Entity | undefined {
  if (node.type === 'Identifier') return scope.find(node.name) ? undefined : scope.lookup(node.name);
  if (node.type !== 'MemberExpression') return undefined;
  const owner = entityOf(node.object, scope);
  if (owner?.kind === 'class') return owner.method(`static ${memberName(node, scope)}`) ?? { kind: 'foreign' };
  return owner?.kind === 'foreign'
    ? (owner.module?.exported(memberName(node, scope) ?? '') ?? { kind: 'foreign' })
    : undefined;
}

function lowerArguments({ arguments: args }: TS.CallExpression | TS.NewExpression, scope: LoweringScope): Expression[] {
  return args.map((each) => lowerExpression(each, scope));
}

/** Lowers a call of `old`, `forall` or another form that exists only in clauses. */
function lowerForm(name: string, node: TS.CallExpression, scope: LoweringScope, clause: Clause): Expression {
  const args = node.arguments;
  if (name === 'forall' || name === 'exists') {
    const callback = args.at(-1);
    if (args.length < 2 || args.length > 3 || callback?.type !== 'ArrowFunctionExpression')
      throw new BadClause(`\`${name}\` takes two bounds or a collection, and then an arrow function`, clause);
    return {
      kind: 'quantifier',
      isAll: name === 'forall',
      domain: args.slice(0, -1).map((each) => lowerExpression(each, scope)),
      lambda: lowerLambda(callback, scope),
    };
  }
  if (args.length !== 1) throw new BadClause(`\`${name}\` takes one expression`, clause);
  if (name === 'each' ? clause.keyword !== 'modifies' : !scope.context.allowsOld)
    throw new BadClause(`\`${name}\` has no meaning in this clause`, clause);
  return name === 'old'
    ? { kind: 'old', operand: lowerExpression(args[0], scope) }
    : { kind: 'builtin', name, args: lowerArguments(node, scope), types: [] };
}

export function lowerCall(
  node: TS.CallExpression,
  scope: LoweringScope,
  rest: (value: Expression) => Expression,
  link: Link,
): Expression {
  const { callee } = node;
  const { clause } = scope.context;
  const global = globalNamed(callee, scope);
  const entity = entityOf(callee, scope);
  const types = scope.context.types.arguments(node.typeArguments);
  if (node.optional) throw scope.unsupported(node, 'an optional call');
  if (global && clause && FORMS.includes(global)) return rest(lowerForm(global, node, scope, clause));
  if (global && clause && !(global.split('.')[0] in globalThis))
    throw new BadClause(`nothing is named \`${global.split('.')[0]}\` here`, clause);
  if (global === 'eval' || global === 'Function') throw scope.unsupported(node, `\`${global}\``);
  const args = lowerArguments(node, scope);
  if (global && BUILT_IN.test(global)) return rest({ kind: 'builtin', name: global, args, types });
  if (entity?.kind === 'function') return rest({ kind: 'call', callee: entity, args });
  if (global || entity?.kind === 'foreign') return rest({ kind: 'unknown', args });
  if (callee.type !== 'MemberExpression')
    return rest({ kind: 'unknown', callee: lowerExpression(callee, scope), args });
  const name = memberName(callee, scope);
  if (callee.object.type === 'Super') {
    const method = scope.context.owner?.parent?.method(name ?? '');
    if (!method) throw scope.unsupported(node, 'this use of `super`');
    return rest({ kind: 'call', callee: method, self: local(scope.find('this') as IrVariable), args });
  }
  return name === undefined
    ? rest({ kind: 'unknown', callee: lowerExpression(callee, scope), args })
    : link(callee, (object) => ({ kind: 'method', object, name, args }));
}

export function lowerNew(node: TS.NewExpression, scope: LoweringScope): Expression {
  const global = globalNamed(node.callee, scope);
  const entity = entityOf(node.callee, scope);
  const common = { args: lowerArguments(node, scope), types: scope.context.types.arguments(node.typeArguments) };
  if (entity?.kind === 'class') return { kind: 'new', class: entity, ...common };
  if (global === 'Map' || global === 'Set' || global === 'Array')
    return { kind: 'builtin', name: `new ${global}`, ...common };
  throw scope.unsupported(node, `\`new ${nameOf(node.callee) ?? '…'}\``);
}
