// V8 builds some error messages from the syntax tree, as in `a.b(...).c is not a function`. Where such a message would
// show a call that moult added, a "label" (a string in the code) holds the original wording. `host/stack/messages.ts`
// puts that wording back into the message.
import type * as ES from 'estree';
import { messageLabel } from '../../model/emitted-code.js';
import { quote } from './emitter.js';

const UNNAMED = '(intermediate value)';

/** Whether the node can be part of what V8 prints for a failed call, iteration or destructuring. */
function isRendered(node: ES.Node): boolean {
  const { parent } = node;
  switch (parent.type) {
    case 'CallExpression':
    case 'NewExpression':
      return parent.callee === node;
    case 'TaggedTemplateExpression':
      return parent.tag === node;
    case 'ForOfStatement':
      return parent.right === node;
    case 'SpreadElement':
      return parent.parent.type !== 'ObjectExpression';
    case 'VariableDeclarator':
      return parent.id.type !== 'Identifier';
    case 'AssignmentExpression':
      return parent.left === node ? isRendered(parent) : parent.left.type.endsWith('Pattern');
    case 'ArrayExpression':
    case 'BinaryExpression':
    case 'ChainExpression':
    case 'ImportExpression':
    case 'LogicalExpression':
    case 'MemberExpression':
    case 'SequenceExpression':
    case 'TemplateLiteral':
    case 'UnaryExpression':
    case 'UpdateExpression':
      return isRendered(parent);
    default:
      return false;
  }
}

function renderMember({ object, property, computed, optional }: ES.MemberExpression): string {
  const isName = property.type === 'Literal' && typeof property.value === 'string';
  if (computed && !isName) return `${render(object)}${optional ? '?.' : ''}[${render(property)}]`;
  if (property.type === 'PrivateIdentifier') return `${render(object)}${optional ? '?.' : ''}[#${property.name}]`;
  return `${render(object)}${optional ? '?' : ''}.${isName ? property.value : render(property)}`;
}

/** V8 prints `a + b + c` as one list of operands, with no inner parentheses, so the chain is flattened. */
function operandsOf(node: ES.Node, operator: string): string[] {
  const isLink = (node.type === 'BinaryExpression' || node.type === 'LogicalExpression') && node.operator === operator;
  return isLink ? [...operandsOf(node.left, operator), render(node.right)] : [render(node)];
}

/** Follows `CallPrinter` in V8's `src/ast/prettyprinter.cc`. */
function render(node: ES.Node | null): string {
  switch (node?.type) {
    case 'Identifier':
      return node.name;
    case 'ThisExpression':
      return 'this';
    case 'Literal':
      return typeof node.value === 'string' ? `"${node.value}"` : String(node.value);
    case 'MemberExpression':
      return renderMember(node);
    case 'CallExpression':
      return `${render(node.callee)}(...)`;
    case 'TaggedTemplateExpression':
      return `${render(node.tag)}(...)`;
    case 'ChainExpression':
      return render(node.expression);
    case 'AssignmentExpression':
      return render(node.left);
    case 'BinaryExpression':
    case 'LogicalExpression':
      return `(${operandsOf(node, node.operator).join(` ${node.operator} `)})`;
    case 'SequenceExpression':
      return `(${node.expressions.map(render).join(' , ')})`;
    case 'UnaryExpression':
      return `(${node.operator}${node.operator.length > 1 ? ' ' : ''}${render(node.argument)})`;
    case 'UpdateExpression':
      return node.prefix ? `(${node.operator}${render(node.argument)})` : `(${render(node.argument)}${node.operator})`;
    case 'SpreadElement':
      return `(...${render(node.argument)})`;
    case 'ArrayExpression':
      return `[${node.elements.map(render).join()}]`;
    case 'ObjectExpression':
      return `{${UNNAMED.repeat(node.properties.length)}}`;
    case 'TemplateLiteral':
      return node.expressions.map(render).join('') || `"${node.quasis[0].value.cooked}"`;
    case 'ConditionalExpression':
      return UNNAMED.repeat(3);
    default:
      return UNNAMED;
  }
}

/** The text to put around `node`, with a label if V8 may print it. `("label", value)` costs nothing at run time. */
export function labelled(node: ES.Node, before: string, after: string): [before: string, after: string] {
  return isRendered(node) ? [`(${quote(messageLabel(render(node)))},${before}`, `${after})`] : [before, after];
}
