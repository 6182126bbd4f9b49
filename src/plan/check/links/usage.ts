// What the code around an expression would do if its value were undefined.
import type * as ES from 'estree';
import { isCallee, isFunction, runs } from '../../../source/ast.js';

/** Whether the code asks if the value is there, and so expects that it may not be. */
export function isTested(node: ES.Node): boolean {
  const { parent } = node;
  if ('test' in parent && parent.test === node) return true;
  switch (parent.type) {
    case 'MemberExpression':
    case 'CallExpression':
      return parent.optional && parent.start === node.start;
    case 'BinaryExpression':
      return /^[!=]=|^instanceof$/.test(parent.operator);
    case 'UnaryExpression':
      return /^(?:!|typeof|delete|void)$/.test(parent.operator);
    case 'LogicalExpression':
      return parent.left === node || isTested(parent);
    default:
      return parent.type === 'ChainExpression' ? isTested(parent) : parent.type === 'SwitchStatement';
  }
}

export function wouldThrow(node: ES.Node): boolean {
  const { parent } = node;
  if (parent.type === 'MemberExpression') return parent.object === node;
  if (parent.type === 'NewExpression') return parent.callee === node;
  if (parent.type === 'VariableDeclarator') return parent.init === node && parent.id.type !== 'Identifier';
  return isCallee(node) || (parent.type === 'ForOfStatement' && parent.right === node);
}

/** Whether an undefined value here would end up as NaN, or as the text "undefined". */
export function wouldGiveNonsense({ parent }: ES.Node): boolean {
  if (parent.type === 'TemplateLiteral') return parent.parent.type !== 'TaggedTemplateExpression';
  return (
    (parent.type === 'BinaryExpression' || parent.type === 'AssignmentExpression') && /^[-+*/%]/.test(parent.operator)
  );
}

export function isCaught(start: ES.Node): boolean {
  for (let node = start; node.parent && !isFunction(node); node = node.parent)
    if (node.parent.type === 'TryStatement' && node.parent.block === node && node.parent.handler) return true;
  return false;
}

/** Whether every call of `owner` gets to the node. */
export function isAlwaysRun(start: ES.Node, owner: ES.Node): boolean {
  const mayLeave = (node: ES.Node): boolean => runs(node, ({ type }) => type === 'ReturnStatement');
  for (let node = start; node.parent !== owner; node = node.parent) {
    const { parent } = node;
    const isFirst = ['test', 'left', 'right'].map((key) => Reflect.get(parent, key) as unknown).find(Boolean) === node;
    const isBranch = /^(?:If|Conditional|Logical|Switch|Try|While|For|Chain|Class)/.test(parent.type);
    if (isFunction(parent) || (isBranch && !isFirst && !(parent.type === 'ForOfStatement' && parent.right === node)))
      return false;
    if (parent.type === 'BlockStatement' && parent.body.some((each) => each.end <= node.start && mayLeave(each)))
      return false;
  }
  return true;
}
