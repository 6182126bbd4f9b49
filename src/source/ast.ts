// Helpers for JavaScript syntax trees, in ESTree's types. `descend.ts` has those for TypeScript's trees.
import type * as ES from 'estree';
import { visitorKeys } from 'oxc-parser';

declare module 'estree' {
  interface BaseNodeWithoutComments {
    start: number;
    end: number;
    /** Set by the outline on every node but the root. */
    parent: ES.Node;
    /** Marks a block whose braces the text leaves out, and the `return` of an arrow with none. */
    implicit?: true;
  }
}

export type FunctionNode = ES.FunctionDeclaration | ES.FunctionExpression | ES.ArrowFunctionExpression;
export type ClassNode = ES.ClassDeclaration | ES.ClassExpression;
export type ClassMember = ES.MethodDefinition | ES.PropertyDefinition;

const TRIVIA = /(?:\s|(?:\/\/|<!--|-->).*|\/\*[\s\S]*?\*\/)*/y;

export function eachChild(node: ES.Node, visit: (child: ES.Node) => void): void {
  for (const key of visitorKeys[node.type] ?? []) {
    const value = (node as unknown as Record<string, ES.Node | (ES.Node | null)[] | null | undefined>)[key];
    if (Array.isArray(value)) {
      for (const item of value) if (item) visit(item);
    } else if (value) visit(value);
  }
}

/** Visits `node` and what is below it. Returning false skips a node's children. */
export function walk(node: ES.Node, visit: (node: ES.Node) => boolean | void): void {
  if (visit(node) !== false) eachChild(node, (child) => walk(child, visit));
}

export function isFunction(node: ES.Node): node is FunctionNode {
  return (
    node.type === 'FunctionDeclaration' || node.type === 'FunctionExpression' || node.type === 'ArrowFunctionExpression'
  );
}

export function isClass(node: ES.Node): node is ClassNode {
  return node.type === 'ClassDeclaration' || node.type === 'ClassExpression';
}

/** Whether the node takes its name from the place that it is assigned to. */
export function isAnonymous(node: ES.Node): boolean {
  return (isFunction(node) || isClass(node)) && !('id' in node && node.id);
}

/** Whether a node that passes `test` is evaluated when `node` runs. Nested functions and classes are not searched. */
export function runs(node: ES.Node, test: (node: ES.Node) => boolean): boolean {
  let found = false;
  walk(node, (inner) => {
    found ||= test(inner);
    return !found && !isFunction(inner) && !isClass(inner);
  });
  return found;
}

/** Whether `node` or anything below it passes `test`. */
export function hasNode(node: ES.Node, test: (node: ES.Node) => boolean): boolean {
  let found = false;
  walk(node, (inner) => !(found ||= test(inner)));
  return found;
}

export function contains(outer: ES.Node, inner: ES.Node): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

/** The position of the first token at or after `position`. */
export function skipTrivia(text: string, position: number): number {
  TRIVIA.lastIndex = position;
  TRIVIA.test(text);
  return TRIVIA.lastIndex;
}

/** The position of `token`, in a stretch that holds only punctuation, names and comments. */
export function findToken(text: string, from: number, token: string): number {
  let position = skipTrivia(text, from);
  while (position < text.length && !text.startsWith(token, position)) position = skipTrivia(text, position + 1);
  return position;
}

/** The offset after an arrow's `=>`. */
export function arrowEnd(text: string, arrow: ES.ArrowFunctionExpression): number {
  return findToken(text, arrow.params.at(-1)?.end ?? arrow.start, '=>') + '=>'.length;
}

/** The name of a property, if the source spells it out. */
export function keyName(key: ES.Node, computed: boolean): string | undefined {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}

/** `a.b.c` for a chain of names, with `?` for any other link. */
export function pathText(node: ES.Node): string {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'ThisExpression') return 'this';
  if (node.type === 'ChainExpression') return pathText(node.expression);
  if (node.type === 'CallExpression') return `${pathText(node.callee)}()`;
  if (node.type !== 'MemberExpression') return '?';
  return `${pathText(node.object)}.${keyName(node.property, node.computed) ?? `[${pathText(node.property)}]`}`;
}

/** The last name of a callee: `on` for `bus.on(…)`, `setInterval` for `setInterval(…)`. */
export function calleeName(call: ES.CallExpression): string | undefined {
  const { callee } = call;
  if (callee.type === 'Identifier') return callee.name;
  return callee.type === 'MemberExpression' ? keyName(callee.property, callee.computed) : undefined;
}

export function isCallee(node: ES.Node): boolean {
  const { parent } = node;
  if (parent.type === 'TaggedTemplateExpression') return parent.tag === node;
  return parent.type === 'CallExpression' && parent.callee === node;
}

/** The variables and properties that a pattern assigns. */
export function patternTargets(pattern: ES.Node): (ES.Identifier | ES.MemberExpression)[] {
  switch (pattern.type) {
    case 'Identifier':
    case 'MemberExpression':
      return [pattern];
    case 'AssignmentPattern':
      return patternTargets(pattern.left);
    case 'RestElement':
      return patternTargets(pattern.argument);
    case 'ArrayPattern':
      return pattern.elements.flatMap((element) => (element ? patternTargets(element) : []));
    case 'ObjectPattern':
      return pattern.properties.flatMap((item) => patternTargets(item.type === 'Property' ? item.value : item));
    default:
      return [];
  }
}

/** The specifier of `require('…')`. */
export function requiredSpecifier(node: ES.Node): string | undefined {
  if (node.type !== 'CallExpression' || node.callee.type !== 'Identifier' || node.callee.name !== 'require') return;
  const [first] = node.arguments;
  return first?.type === 'Literal' && typeof first.value === 'string' ? first.value : undefined;
}

/** What follows `export default`. ESTree's types leave a declaration that may lack its name out of `Node`. */
export function defaultExported({ declaration }: ES.ExportDefaultDeclaration): ES.Node {
  return declaration as ES.Node;
}

export function isInLoop(start: ES.Node): boolean {
  for (let node = start; node.type !== 'Program' && !isFunction(node); node = node.parent) {
    if (/^(?:For|While|DoWhile)/.test(node.type)) return true;
  }
  return false;
}

export function isArgument({ parent }: ES.Node): boolean {
  return parent.type === 'CallExpression' || parent.type === 'NewExpression';
}
