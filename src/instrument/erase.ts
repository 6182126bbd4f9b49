// Removes moult's additions from the syntax tree of instrumented code, one node at a time, for `self-check.ts`.
// Removing too much is safe: the script's own code is then missing, and the check fails.
import type * as ES from 'estree';
import {
  BOOT,
  DEFAULT_EXPORT,
  EXTRA_ARGUMENTS,
  FRAME,
  LABEL_START,
  LOOP_EXIT,
  NAME_PREFIX,
  RUNTIME,
} from '../model/emitted-names.js';
import { type ClassNode, type FunctionNode, isAnonymous, isClass, isFunction, pathText } from '../source/ast.js';
import { constructorOf } from '../source/outline/sites.js';

type BodyStatement = ES.Program['body'][number];

/** Added calls that stand alone. Any other added call is a wrapper, which returns its last argument. */
const BOOKKEEPING = new Set(['caught', 'end', 'mark']);
/** The members of the runtime that transpiled TypeScript calls. They belong to the script, and stay. */
const IN_SCRIPTS = new Set(['helpers', 'contracts']);
const NOTHING = { type: 'EmptyStatement' } as ES.EmptyStatement;

/** Whether the expression begins with one of moult's names. */
function isAdded(node: ES.Node | null | undefined): boolean {
  switch (node?.type) {
    case 'Identifier':
      return node.name.startsWith(NAME_PREFIX);
    case 'MemberExpression':
      if (node.object.type !== 'Identifier' || node.object.name !== RUNTIME) return isAdded(node.object);
      return node.property.type === 'Identifier' && !IN_SCRIPTS.has(node.property.name);
    case 'CallExpression':
      return !mayWrap(node) && isAdded(node.callee);
    case 'AssignmentExpression':
    case 'BinaryExpression':
    case 'LogicalExpression':
      return isAdded(node.left);
    case 'UpdateExpression':
      return isAdded(node.argument);
    case 'ConditionalExpression':
      return isAdded(node.test) && isAdded(node.alternate);
    case 'SequenceExpression':
      return node.expressions.every(isAdded);
    default:
      return false;
  }
}

function mayWrap({ callee }: ES.CallExpression): boolean {
  if (callee.type !== 'MemberExpression' || callee.property.type !== 'Identifier') return false;
  return !BOOKKEEPING.has(callee.property.name);
}

/** The script's expression inside whatever has been put around it. */
export function unwrapped(node: ES.Node): ES.Node {
  if (node.type === 'CallExpression' && mayWrap(node) && isAdded(node.callee))
    return unwrapped(node.arguments.at(-1) ?? NOTHING);
  if (node.type === 'ConditionalExpression' && isAdded(node.test)) return unwrapped(node.alternate);
  if (node.type !== 'SequenceExpression') return node;
  const expressions = node.expressions.filter((each) => !isAdded(each) && !isLabel(each));
  if (expressions.length === 1) return unwrapped(expressions[0]);
  return { ...node, expressions };
}

function isLabel(node: ES.Node): boolean {
  return node.type === 'Literal' && typeof node.value === 'string' && node.value.startsWith(LABEL_START);
}

/** The function in `{ name: function () {} }[name]`. */
export function namedValue(node: ES.Node): ES.Node | undefined {
  const properties =
    node.type === 'MemberExpression' && node.object.type === 'ObjectExpression' && node.object.properties;
  return properties && properties.length === 1 && properties[0].type === 'Property' ? properties[0].value : undefined;
}

function isAddedDeclarator({ id, init }: ES.VariableDeclarator): boolean {
  return isAdded(id) || (id.type === 'ObjectPattern' && id.properties.length === 0 && isAdded(init));
}

/** Whether it is the block that lets a loop switch to a new body. */
function isBodySwitch(node: ES.Node | undefined): boolean {
  const first = node?.type === 'BlockStatement' ? node.body[0] : undefined;
  const id = first?.type === 'VariableDeclaration' ? first.declarations[0].id : undefined;
  return id?.type === 'Identifier' && id.name === LOOP_EXIT;
}

function isAddedStatement(node: ES.Node): boolean {
  switch (node.type) {
    case 'EmptyStatement':
      return true;
    case 'ExpressionStatement':
      return isAdded(node.expression) || isBarePoint(node.expression);
    case 'IfStatement':
      return isAdded(node.test) && !node.alternate;
    case 'VariableDeclaration':
      return node.declarations.every(isAddedDeclarator);
    case 'FunctionDeclaration':
      return node.id?.name === BOOT;
    default:
      return isBodySwitch(node);
  }
}

/** Whether it is `FRAME.at(1)`, which notes where a call is suspended and wraps no value. */
function isBarePoint(node: ES.Node | null | undefined): boolean {
  return node?.type === 'CallExpression' && node.arguments.length === 1 && pathText(node.callee) === `${FRAME}.at`;
}

function isAddedTry(node: ES.Node): node is ES.TryStatement {
  if (node.type !== 'TryStatement') return false;
  if (node.handler) return isAdded(node.handler.param);
  const last = node.finalizer?.body;
  return last?.length === 1 && last[0].type === 'ExpressionStatement' && isAddedStatement(last[0]);
}

function statementsIn<Item extends BodyStatement>(list: Item[]): (Item | ES.Statement)[] {
  const kept: (Item | ES.Statement)[] = [];
  for (const node of list) {
    if (isAddedTry(node)) for (const inner of statementsIn(node.block.body)) kept.push(inner);
    else if (!isAddedStatement(node)) kept.push(node);
  }
  return kept;
}

/** Also removes the extra block that the emitter puts around the body of a loop that suspends. */
function eraseBlock(node: ES.BlockStatement): ES.BlockStatement {
  const [first] = node.body;
  const body = statementsIn(node.body);
  const isAround = first && isBodySwitch(isAddedTry(first) ? first.block.body[0] : first);
  return isAround && body.length === 1 && body[0].type === 'BlockStatement' ? eraseBlock(body[0]) : { ...node, body };
}

/** Restores a parameter whose pattern has moved into `var PATTERN = PLACEHOLDER`. */
function movedParameter(placeholder: ES.Pattern, statement: BodyStatement | undefined): ES.Pattern {
  if (statement?.type !== 'VariableDeclaration') return placeholder;
  const [{ id, init }] = statement.declarations;
  if (placeholder.type === 'RestElement') return { ...placeholder, argument: id };
  return placeholder.type === 'AssignmentPattern' && init ? { ...placeholder, left: id, right: init } : id;
}

function placeholderName(param: ES.Pattern): string {
  const target =
    param.type === 'AssignmentPattern' ? param.left : param.type === 'RestElement' ? param.argument : param;
  return target.type === 'Identifier' && isAdded(target) ? target.name : '';
}

function eraseFunction(node: FunctionNode): object {
  if (node.body.type !== 'BlockStatement') return node;
  const statements = statementsIn(node.body.body);
  const afterDirectives = statements.findLastIndex((each) => 'directive' in each && each.directive) + 1;
  const params = node.params
    .filter((param) => placeholderName(param) !== EXTRA_ARGUMENTS)
    .map((param) => (placeholderName(param) ? movedParameter(param, statements.splice(afterDirectives, 1)[0]) : param));
  const id = 'id' in node && node.id?.name !== DEFAULT_EXPORT ? node.id : null;
  return { ...node, params, id, body: { ...node.body, body: statements } };
}

function eraseClass(node: ClassNode, original: ClassNode): ClassNode {
  const implicit = constructorOf(original) ? undefined : constructorOf(node);
  const isAddedMember = (member: ES.Node): boolean =>
    member.type === 'StaticBlock'
      ? member.body.length === 1 && member.body[0].type === 'ExpressionStatement' && isAdded(member.body[0].expression)
      : member === implicit;
  return { ...node, body: { ...node.body, body: node.body.body.filter((member) => !isAddedMember(member)) } };
}

/** Turns `export { DEFAULT_EXPORT as default }; let DEFAULT_EXPORT = VALUE` into `export default VALUE`. */
function restoreDefaultExport(node: BodyStatement): object[] {
  if (node.type === 'ExportNamedDeclaration' && isAdded(node.specifiers[0]?.local)) return [];
  const declarator = node.type === 'VariableDeclaration' ? node.declarations[0] : undefined;
  if (declarator?.id.type !== 'Identifier' || declarator.id.name !== DEFAULT_EXPORT) return [node];
  return [{ type: 'ExportDefaultDeclaration', declaration: declarator.init }];
}

function eraseDeclaration(node: ES.VariableDeclaration, original: ES.Node): ES.VariableDeclaration {
  const wasConstant = node.kind === 'let' && original.type === 'VariableDeclaration' && original.kind === 'const';
  const declarations = node.declarations.filter((each) => !isAddedDeclarator(each));
  return { ...node, declarations, kind: wasConstant ? 'const' : node.kind };
}

/**
 * The node without the additions among its children. `original` only settles what the code alone cannot: whether a
 * class had a constructor, or a variable was a constant.
 */
export function erased(node: ES.Node, original: ES.Node): object {
  if (isFunction(node)) return eraseFunction(node);
  if (isClass(node) && isClass(original))
    return { ...eraseClass(node, original), type: isAnonymous(node) ? original.type : node.type };
  switch (node.type) {
    case 'Program':
      return { ...node, body: statementsIn(node.body.flatMap(restoreDefaultExport) as BodyStatement[]) };
    case 'BlockStatement':
      return eraseBlock(node);
    case 'StaticBlock':
      return { ...node, body: statementsIn(node.body) };
    case 'SwitchCase':
      return { ...node, consequent: statementsIn(node.consequent) };
    case 'VariableDeclaration':
      return eraseDeclaration(node, original);
    case 'ObjectPattern':
      return { ...node, properties: node.properties.filter((each) => each.type !== 'Property' || !isAdded(each.key)) };
    case 'YieldExpression':
      return isBarePoint(node.argument) ? { ...node, argument: null } : node;
    default:
      return node;
  }
}
