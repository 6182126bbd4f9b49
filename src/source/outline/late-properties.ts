// Finds the properties that a factory adds after its literal, as in `const app = {}; app.name = name;`.
import type * as ES from 'estree';
import { pathText } from '../ast.js';
import { type SourceField, literalFields, stableKey } from './fields.js';
import type { Outline, Site } from './parts.js';

/** Only statements in the same block as the declaration count, because the others may not have run. */
export function latePropertiesOf(outline: Outline, literal: ES.Node, host: Site): SourceField[] {
  const { parent } = literal;
  const binding = parent.type === 'VariableDeclarator' ? outline.referenceOf.get(parent.id)?.binding : undefined;
  const uses = binding && !binding.reassigned ? binding.references.filter(({ init }) => !init) : [];
  return uses.flatMap(({ node }) => {
    const expression = node.parent.type === 'MemberExpression' ? node.parent.parent : node.parent;
    const isBeside =
      expression.parent.type === 'ExpressionStatement' && expression.parent.parent === parent.parent.parent;
    return isBeside ? addedBy(outline, expression, node, host) : [];
  });
}

function addedBy(outline: Outline, expression: ES.Node, object: ES.Node, host: Site): SourceField[] {
  const field = (key: string | undefined, node: ES.Node, isDescriptor: boolean): SourceField[] =>
    key === undefined ? [] : [{ key, node, host, writes: [], lateProperty: { node, isDescriptor } }];
  if (expression.type === 'AssignmentExpression') {
    const { left, right, operator } = expression;
    return left.type === 'MemberExpression' && left.object === object && operator === '='
      ? field(stableKey(outline, left.property, left.computed), right, false)
      : [];
  }
  if (expression.type !== 'CallExpression' || expression.arguments[0] !== object) return [];
  const callee = pathText(expression.callee);
  const [, second, third] = expression.arguments;
  if (callee === 'Object.defineProperty' && third) return field(stableKey(outline, second, true), third, true);
  const listed = second?.type === 'ObjectExpression' ? [...literalFields(outline, second, host).values()] : [];
  if (callee === 'Object.assign') return listed;
  return callee === 'Object.defineProperties'
    ? listed.flatMap(({ key, definition }) => field(key, definition.value, true))
    : [];
}
