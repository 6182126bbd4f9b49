// The type of a field or module variable that has no annotation, where its initial value shows it.
import type { Node } from '../../source/contracts/syntax.js';
import { keyOf, literalValue, type TypeReader } from './read-types.js';
import { ANY, type FieldType, NUMBER, recordOf, type Type, union } from './types.js';

export function typeOfInitialiser(node: Node, types: TypeReader): Type {
  const value = literalValue(node);
  const of = (part: Node | null): Type => (part ? typeOfInitialiser(part, types) : ANY);
  if (value !== undefined) return [{ kind: typeof value as 'number' }];
  const isHint =
    node.type === 'TSAsExpression' && /^(?:(?:Array|Object|New)Expression|Literal)$/.test(node.expression.type);
  if (isHint && node.typeAnnotation.typeName?.name !== 'const') return types.read(node.typeAnnotation);
  if (node.type === 'TSAsExpression' || node.type === 'TSSatisfiesExpression') return of(node.expression);
  if (node.type === 'NewExpression' && node.callee.name)
    return types.named(node.callee.name, types.arguments(node.typeArguments));
  if (node.type === 'ArrayExpression')
    return [{ kind: 'array', args: [node.elements.length > 0 ? union(...node.elements.map(of)) : ANY] }];
  if (node.type === 'BinaryExpression' && /^[-+*/%]+$/.test(node.operator)) return union(of(node.left), of(node.right));
  if (node.type === 'Identifier' && ['Infinity', 'NaN'].includes(node.name)) return NUMBER;
  if (
    node.type !== 'ObjectExpression' ||
    node.properties.some((each: Node) => each.kind !== 'init' || keyOf(each) === undefined)
  )
    return ANY;
  return [
    recordOf(
      new Map(
        node.properties.map((each: Node): [string, FieldType] => [
          keyOf(each)!,
          { type: of(each.value), isReadonly: false },
        ]),
      ),
    ),
  ];
}
