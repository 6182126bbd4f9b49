// Walks syntax trees in oxc's types, which include TypeScript's syntax.
import { visitorKeys, type Node } from 'oxc-parser';

/**
 * Visits a tree in source order. Each node's children get the state that `enter` returns for it, and are skipped if
 * it returns nothing. It does not recurse, because generated code can nest deeper than the stack.
 */
export function descend<State>(
  root: Node,
  initial: State,
  enter: (node: Node, state: State, parent?: Node) => State | undefined,
): void {
  const pending: [Node, State, Node?][] = [[root, initial]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node] = next;
    const state = enter(...next);
    if (state === undefined) continue;
    const fields = node as unknown as Record<string, Node | (Node | null)[] | null | undefined>;
    const children = (visitorKeys[node.type] ?? []).flatMap((key) => fields[key]);
    for (const child of children.reverse()) if (child) pending.push([child, state, node]);
  }
}

export function isFunctionNode(node: Node): node is Extract<Node, { generator: boolean; params: unknown }> {
  return ['FunctionDeclaration', 'FunctionExpression', 'ArrowFunctionExpression'].includes(node.type);
}

export function isNamed(node: Node | null | undefined, name: string): boolean {
  return node?.type === 'Identifier' && node.name === name;
}
