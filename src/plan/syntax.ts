// Questions about syntax nodes that several parts of the planner ask.
import type * as ES from 'estree';
import { type ClassNode, isClass } from '../source/ast.js';
import type { Site } from '../source/outline/parts.js';

export function isCallOrNew(node: ES.Node): node is ES.CallExpression {
  return node.type === 'CallExpression' || node.type === 'NewExpression';
}

/** Whether the node is the `f` of `f(…)` or `new f(…)`. */
export function isCalled(node: ES.Node): boolean {
  return isCallOrNew(node.parent) && node.parent.callee === node;
}

/** The class that a constructor belongs to. Undefined for any other site. */
export function constructedClass({ kind, parent }: Site): ClassNode | undefined {
  return kind === 'constructor' && parent && isClass(parent.node) ? parent.node : undefined;
}

/** The name that a function or class is written with, as in `function name() {}`. */
export function ownId(node: ES.Node): ES.Identifier | undefined {
  return 'id' in node && node.id?.type === 'Identifier' ? node.id : undefined;
}

/** What a declarator assigns. Undefined for any other declaration. */
export function initOf(declaration: ES.Node | undefined): ES.Node | null | undefined {
  return declaration?.type === 'VariableDeclarator' ? declaration.init : undefined;
}
