// Adds the optional braces that the text leaves out, so that `if (a) b();` and `if (a) { b(); }` have the same tree.
import type * as ES from 'estree';
import { arrowEnd, skipTrivia } from '../ast.js';

function implicitBlock(statement: ES.Statement): ES.BlockStatement {
  const { start, end } = statement;
  return {
    type: 'BlockStatement',
    implicit: true,
    start,
    end,
    range: [start, end],
    body: [statement],
    parent: statement,
  };
}

function braced(statement: ES.Statement): ES.Statement {
  return statement.type === 'BlockStatement' ? statement : implicitBlock(statement);
}

/** `else { if … }` is read as `else if …`, since a block around each link would double the depth of a chain. */
function alternateOf(statement: ES.Statement): ES.Statement {
  const inner = statement.type === 'BlockStatement' && statement.body.length === 1 ? statement.body[0] : statement;
  return inner.type === 'IfStatement' ? inner : braced(statement);
}

/** The `return` of an arrow without braces. Its range includes any parentheses around the value. */
function implicitReturn(text: string, arrow: ES.ArrowFunctionExpression, argument: ES.Expression): ES.ReturnStatement {
  const start = skipTrivia(text, arrowEnd(text, arrow));
  return { type: 'ReturnStatement', implicit: true, start, end: arrow.end, argument, parent: arrow };
}

/** Adds the braces to the node's direct children. The caller has to set their `parent`. */
export function addImplicitBraces(node: ES.Node, text: string): void {
  switch (node.type) {
    case 'IfStatement':
      node.consequent = braced(node.consequent);
      node.alternate &&= alternateOf(node.alternate);
      break;
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
      node.body = braced(node.body);
      break;
    case 'ArrowFunctionExpression':
      if (node.body.type !== 'BlockStatement') node.body = implicitBlock(implicitReturn(text, node, node.body));
  }
}

/** The offset just inside the block's opening brace. */
export function insideStart(block: ES.BlockStatement): number {
  return block.implicit ? block.start : block.start + 1;
}

export function insideEnd(block: ES.BlockStatement): number {
  return block.implicit ? block.end : block.end - 1;
}
