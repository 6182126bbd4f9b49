// The type of a field or module variable that has no annotation, where its initial value shows it.
import type * as TS from 'oxc-parser';
import type { Node } from '../../source/contracts/tree.js';
import { keyOf, kindOfLiteral, literalValue, referencedName, type TypeReader } from './read-types.js';
import { ANY, type FieldType, NUMBER, recordOf, type Type, union } from './types.js';

function typeOfObject({ properties }: TS.ObjectExpression, types: TypeReader): Type {
  const fields = new Map<string, FieldType>();
  for (const property of properties) {
    if (property.type !== 'Property' || property.kind !== 'init') return ANY;
    const key = keyOf(property);
    if (key === undefined) return ANY;
    fields.set(key, { type: typeOfInitialiser(property.value, types), isReadonly: false });
  }
  return [recordOf(fields)];
}

export function typeOfInitialiser(node: Node, types: TypeReader): Type {
  const value = literalValue(node);
  const of = (part: Node | null): Type => (part ? typeOfInitialiser(part, types) : ANY);
  if (value !== undefined) return [{ kind: kindOfLiteral(value) }];
  switch (node.type) {
    case 'TSAsExpression': {
      const isHint = /^(?:(?:Array|Object|New)Expression|Literal)$/.test(node.expression.type);
      return isHint && referencedName(node.typeAnnotation) !== 'const'
        ? types.read(node.typeAnnotation)
        : of(node.expression);
    }
    case 'TSSatisfiesExpression':
      return of(node.expression);
    case 'NewExpression':
      return node.callee.type === 'Identifier'
        ? types.named(node.callee.name, types.arguments(node.typeArguments))
        : ANY;
    case 'ArrayExpression':
      return [{ kind: 'array', args: [node.elements.length > 0 ? union(...node.elements.map(of)) : ANY] }];
    case 'BinaryExpression':
      return /^[-+*/%]+$/.test(node.operator) ? union(of(node.left), of(node.right)) : ANY;
    case 'Identifier':
      return ['Infinity', 'NaN'].includes(node.name) ? NUMBER : ANY;
    case 'ObjectExpression':
      return typeOfObject(node, types);
    default:
      return ANY;
  }
}
