// Tells whether a new variable is an old one under another name or in another place, by the statements that use it.
import type * as ES from 'estree';
import { contains, pathText } from '../../source/ast.js';
import type { Binding, Outline } from '../../source/outline/parts.js';
import { isSite, type Token, tokensOf } from './tokens.js';

function statementAround(start: ES.Node): ES.Node {
  let node = start;
  while (!/Statement$|Declarat(?:ion|or)$|Definition$/.test(node.type)) node = node.parent;
  // The body of an `if` or a loop is no part of the use in its head.
  return 'test' in node && node.test && contains(node.test, start) ? node.test : node;
}

/** The code of each statement that uses the variable, with the names in `masked` left out. */
export function usePrints(outline: Outline, { references }: Binding, masked: ReadonlySet<string>): string[] {
  const textOf = (token: Token): string => {
    if (typeof token === 'string') return masked.has(token.replace('Identifier.', '')) ? '_' : token;
    return isSite(token) || masked.has(token.node.name) ? '_' : token.node.name;
  };
  return references.flatMap(({ node, init }) => {
    const statement = statementAround(node);
    return init || isExport(statement) ? [] : tokensOf(outline, [statement]).map(textOf).join(' ');
  });
}

function isExport(statement: ES.Node): boolean {
  if (statement.type !== 'ExpressionStatement') return statement.type.startsWith('Export');
  const { expression } = statement;
  if (expression.type === 'CallExpression') return pathText(expression.arguments[0] ?? expression) === 'exports';
  return expression.type === 'AssignmentExpression' && /^(?:module\.)?exports\b/.test(pathText(expression.left));
}

/** The share of the old uses that the new ones repeat. */
export function shareKept(old: string[], next: string[]): number {
  return old.length === 0 ? 0 : old.filter((print) => next.includes(print)).length / old.length;
}

/** The pairs whose score is at least a half, and higher than that of any other pair with one of their two items. */
export function plainPairs<Item>(old: Item[], next: Item[], score: (a: Item, b: Item) => number): [Item, Item][] {
  const scored = old
    .flatMap((a) => next.map((b) => ({ a, b, value: score(a, b) })))
    .filter(({ value }) => value >= 0.5);
  const isBest = (pair: (typeof scored)[number]): boolean =>
    scored.every((other) => other === pair || (other.a !== pair.a && other.b !== pair.b) || other.value < pair.value);
  return scored.filter(isBest).map(({ a, b }) => [a, b]);
}
