// Parses TypeScript for the verifier and for inserting contract checks, and answers common questions about the tree.
import type * as TS from 'oxc-parser';
import { parseSync } from 'oxc-parser';
import { descend } from '../descend.js';
import { isTooDeep, TOO_DEEP } from '../nesting.js';

/** Any node. The types come from oxc-parser itself, so they always match the tree that it makes. */
export type Node = TS.Node;

/** A function of any form. A signature such as `declare function f(): void` has no `body`. */
export type AnyFunction = TS.Function | TS.ArrowFunctionExpression;

export type LoopStatement =
  | TS.ForStatement
  | TS.ForOfStatement
  | TS.ForInStatement
  | TS.WhileStatement
  | TS.DoWhileStatement;

/** A file's tree and comments, with its first syntax error if it has one. */
export interface Parsed {
  program: TS.Program;
  comments: TS.Comment[];
  error: { message: string; offset: number } | undefined;
}

/** The ending of `name` decides the language. */
export function parse(text: string, name = 'clause.ts'): Parsed {
  if (isTooDeep(text, name.endsWith('x') ? 'tsx' : 'ts'))
    return { ...parse('', name), error: { message: TOO_DEEP, offset: 0 } };
  const { program, comments, errors } = parseSync(name, text, { sourceType: 'module', preserveParens: false });
  const error = errors.find(({ severity }) => severity === 'Error');
  return { program, comments, error: error && { message: error.message, offset: error.labels[0]?.start ?? 0 } };
}

/** The nodes directly below `node`. A program's `#!` line counts as one. */
export function childrenOf(node: Node): Node[] {
  return Object.values(node)
    .flat()
    .filter((child) => typeof child?.type === 'string');
}

/** Visits `root` and the nodes below it, in source order. `visit` returns false to skip a node's children. */
export function walk(root: Node, visit: (node: Node, parent: Node | undefined) => unknown): void {
  descend(root, true, (node, _, parent) => visit(node, parent) !== false || undefined);
}

/** Whether `root` or any node below it passes the test. */
export function some(root: Node, test: (node: Node) => unknown): boolean {
  let isFound = false;
  walk(root, (node) => !(isFound ||= Boolean(test(node))));
  return isFound;
}

export const isLoop = (node: Node): node is LoopStatement =>
  /^(?:For|ForOf|ForIn|While|DoWhile)Statement$/.test(node.type);

/** A function that has code. A bare signature does not count. */
export const isFunction = (node: Node | null | undefined): node is AnyFunction & { body: Node } =>
  /^(?:Arrow)?Function(?:Declaration|Expression)$/.test(node?.type ?? '');

/** A method, accessor or constructor of a class, abstract or not. */
export const isMethod = (node: Node): node is TS.MethodDefinition => node.type.endsWith('MethodDefinition');

/** A class field, unless it is declared `abstract`. */
export const isField = (node: Node): node is TS.PropertyDefinition & { type: 'PropertyDefinition' } =>
  node.type === 'PropertyDefinition';

/** The name of a variable or property. For `#count` it is `count`. */
export function nameOf(node: Node | null | undefined): string | undefined {
  return node && 'name' in node && typeof node.name === 'string' ? node.name : undefined;
}

/** `f` for the call `f(x)`. */
export function calledName(node: Node): string | undefined {
  return 'callee' in node ? nameOf(node.callee) : undefined;
}

/** `b` for `a.b`, `a.#b` and `a[b]`. */
export function propertyName(node: Node): string | undefined {
  return 'property' in node ? nameOf(node.property) : undefined;
}

export function rawValue(node: Node): string | number | bigint | boolean | RegExp | null | undefined {
  return node.type === 'Literal' ? node.value : undefined;
}

/** The declaration after `export` or `export default`. Any other statement is returned as it is. */
export function unexported(statement: TS.Statement): TS.Statement | TS.ExportDefaultDeclarationKind {
  return ('declaration' in statement && statement.declaration) || statement;
}

/** A parameter without its modifiers: `name` for `private name`. */
export function withoutModifiers(parameter: TS.ParamPattern): TS.FormalParameter | TS.FormalParameterRest {
  return parameter.type === 'TSParameterProperty' ? parameter.parameter : parameter;
}

/** `name` for `name = 1`. */
export function withoutDefault(pattern: TS.BindingPattern): TS.BindingPattern {
  return pattern.type === 'AssignmentPattern' ? pattern.left : pattern;
}

/** `1` for `name = 1`. */
export function defaultOf(pattern: Node): TS.Expression | null {
  return pattern.type === 'AssignmentPattern' ? pattern.right : null;
}

/** The statements directly inside a block or a `case`. */
export function statementsOf(node: Node): TS.Statement[] {
  if (node.type === 'BlockStatement') return node.body;
  return node.type === 'SwitchCase' ? node.consequent : [];
}

/** The variables that a pattern or a parameter declares. TypeScript's `this` parameter declares none. */
export function boundBy(pattern: Node | null | undefined): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return pattern.name === 'this' ? [] : [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap(boundBy);
    case 'ArrayPattern':
      return pattern.elements.flatMap(boundBy);
    case 'Property':
      return boundBy(pattern.value);
    case 'AssignmentPattern':
      return boundBy(pattern.left);
    case 'RestElement':
      return boundBy(pattern.argument);
    case 'TSParameterProperty':
      return boundBy(pattern.parameter);
    case 'TSQualifiedName':
      return boundBy(pattern.left);
    default:
      return [];
  }
}

/** What a declaration or a `catch` clause binds, such as `f` in `function f() {}`. */
export function bindingOf(node: Node): Node | null {
  if (node.type === 'CatchClause') return node.param;
  return 'id' in node ? node.id : null;
}
