// Tells where an optional chain forbids a wrapper: `a?.b.c` skips `.c`, but `wrap(a?.b).c` does not.
import type * as ES from 'estree';

/** Whether a `?.` in the expression may cut short the chain that it is a link of. */
export function maySkip(node: ES.Node): boolean {
  if (node.type === 'MemberExpression') return node.optional || maySkip(node.object);
  return node.type === 'CallExpression' && (node.optional || maySkip(node.callee));
}

/** Whether the node is a link of an optional chain. Parentheses around it would end the chain's short circuit. */
export function isInChain(start: ES.Node): boolean {
  let node = start;
  while (node.parent.type === 'MemberExpression' || node.parent.type === 'CallExpression') node = node.parent;
  return node.parent.type === 'ChainExpression';
}
