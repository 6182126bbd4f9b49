// Chooses how each kind of node is written. Whatever no rule touches is copied.
import type * as ES from 'estree';
import { RUNTIME, UNIT } from '../../model/emitted-names.js';
import { eachChild, findToken, isClass, isFunction } from '../../source/ast.js';
import { isBlockSite } from '../../source/outline/parts.js';
import { isLoop } from '../../source/outline/suspensions.js';
import { catchPrologue, noteTry } from './catches.js';
import { writeClass } from './classes.js';
import { writeDeclaration, writeDefaultExport } from './declarations.js';
import type { Emitter } from './emitter.js';
import { labelled } from './error-labels.js';
import { writeFunction } from './functions.js';
import { writeMarked } from './literals.js';
import { activationOf, writeAwait, writePause, writeStartUp } from './markers.js';
import { discardedCall, makesPromise, makesProxy, mayDefine, readsClock } from './observed-calls.js';
import { isWatched, writePattern, writeWithReadBarrier, writeWatchedMember } from './read-barrier.js';
import { writeAssigned, writePrivateHolder, writeReference } from './references.js';
import { scopeDeclarations } from './scopes.js';
import { noteLoop, notePoint } from './suspensions.js';
import { writeBarriersOf, type WriteNode } from './write-barrier.js';

const ENDS_IN_EXPRESSION = new Set(['ExpressionStatement', 'ReturnStatement', 'ThrowStatement']);

export function visit(emitter: Emitter, node: ES.Node): void {
  const override = emitter.overrides.get(node) ?? emitter.enclosures.get(node)?.();
  if (override) {
    if (!emitter.overrides.delete(node)) emitter.enclosures.delete(node);
    return emitter.wrap(node, ...override);
  }
  const replacement = emitter.replacements.get(node);
  if (replacement !== undefined) return emitter.out.replace(node.start, node.end, replacement);
  if (isFunction(node)) return writeFunction(emitter, node);
  if (isClass(node)) return writeClass(emitter, node);
  const scope = emitter.outline.scopeOf.get(node);
  // A switch's scope begins after its discriminant.
  if (node.type === 'SwitchStatement') emitter.visit(node.discriminant);
  if (scope) emitter.inScope(scope, () => writeNode(emitter, node));
  else writeNode(emitter, node);
  if (needsSemicolon(node)) emitter.out.endStatement(node.end);
}

function mayFollowAnother({ parent }: ES.Node): boolean {
  return !parent.implicit && parent.type !== 'LabeledStatement' && parent.type !== 'WithStatement';
}

function needsSemicolon(node: ES.Node): boolean {
  if (node.type !== 'VariableDeclaration') return ENDS_IN_EXPRESSION.has(node.type);
  return !isLoop(node.parent);
}

function writeNode(emitter: Emitter, node: ES.Node): void {
  const { startUp, outside } = emitter;
  if (emitter.suspendable && isLoop(node)) noteLoop(emitter, emitter.suspendable, node);
  if (node.type === 'AwaitExpression' || (node.type === 'YieldExpression' && node.argument))
    notePoint(emitter, node, node.argument);
  switch (node.type) {
    case 'Identifier':
      return writeReference(emitter, node);
    case 'ExpressionStatement':
      if (mayFollowAnother(node)) emitter.out.beginStatement(node.start);
      observeDiscardedCall(emitter, node);
      break;
    case 'BlockStatement':
    case 'StaticBlock':
      return writeBlock(emitter, node);
    case 'SwitchStatement':
      return node.cases.forEach(emitter.visit);
    case 'VariableDeclaration':
      return writeDeclaration(emitter, node);
    case 'ExportDefaultDeclaration':
      return writeDefaultExport(emitter, node);
    case 'AssignmentExpression':
    case 'UpdateExpression':
    case 'UnaryExpression':
      return writeWrite(emitter, node);
    case 'CallExpression':
      if (makesPromise(node)) return writeObserved(emitter, node, 'promised');
      return writeMarked(emitter, node, () => writeWrite(emitter, node));
    case 'ObjectExpression':
      return writeMarked(emitter, node, () => eachChild(node, emitter.visit));
    case 'NewExpression':
      if (makesPromise(node)) return writeObserved(emitter, node, 'promised');
      if (makesProxy(node)) emitter.overrides.set(node.callee, labelled(node.callee, `(${RUNTIME}.proxying(`, '))'));
      if (!readsClock(node)) break;
      return writeObserved(emitter, node, 'dated');
    case 'Property':
      if (node.shorthand) return emitter.visit(node.value);
      break;
    case 'MemberExpression':
      return writeMember(emitter, node);
    case 'SpreadElement':
      if (node.parent.type === 'ObjectExpression') return writeWithReadBarrier(emitter, node.argument);
      break;
    case 'ForInStatement':
      emitter.visit(node.left);
      writeWithReadBarrier(emitter, node.right);
      return emitter.visit(node.body);
    case 'ObjectPattern':
      return writePattern(emitter, node);
    case 'BinaryExpression':
      if (node.left.type === 'PrivateIdentifier') return writePrivateHolder(emitter, node.right, node.left);
      if (node.operator !== 'in' || !isWatched(emitter, node.left, true)) break;
      emitter.visit(node.left);
      return writeWithReadBarrier(emitter, node.right);
    case 'AwaitExpression':
      if (startUp) return writeAwait(emitter, node, startUp);
      break;
    case 'YieldExpression':
      if (!node.argument) return notePoint(emitter, node, undefined);
      break;
    case 'ForOfStatement':
      if (!startUp || !node.await) break;
      emitter.visit(node.left);
      writePause(emitter, node.right, startUp);
      return emitter.visit(node.body);
    case 'ReturnStatement':
      return writeReturn(emitter, node);
    case 'TryStatement':
      noteTry(emitter, node);
      break;
    case 'MetaProperty':
      if (outside && node.meta.name === 'import') emitter.out.replace(node.start, node.end, `${UNIT}.meta`);
      return;
    case 'ImportExpression':
      if (outside) emitter.out.replace(node.start, node.start + 'import'.length, `${UNIT}.import`);
      break;
  }
  eachChild(node, emitter.visit);
}

/**
 * Passes the result of a call such as `warmUp();` to the runtime, but only in the project's start-up code, where an
 * update may add such a statement.
 */
function observeDiscardedCall({ outline, enclosures }: Emitter, node: ES.ExpressionStatement): void {
  const call = outline.project && outline.stepOf.has(node) ? discardedCall(node) : undefined;
  if (call) enclosures.set(call, () => [`${RUNTIME}.discarded((`, '))']);
}

/** Wraps the node in a call of the runtime's function `name`, which returns its argument. */
function writeObserved(emitter: Emitter, node: ES.Node, name: 'dated' | 'promised'): void {
  const [before, after] = labelled(node, `(${RUNTIME}.${name}(`, '))');
  emitter.out.put(node.start, before);
  eachChild(node, emitter.visit);
  emitter.out.put(node.end, after);
}

function writeMember(emitter: Emitter, node: ES.MemberExpression): void {
  const { object, property } = node;
  const writeObject = (): void =>
    property.type === 'PrivateIdentifier' ? writePrivateHolder(emitter, object, property) : emitter.visit(object);
  if (writeWatchedMember(emitter, node, writeObject)) return;
  writeObject();
  if (node.computed) emitter.visit(property);
}

function writeBlock(emitter: Emitter, node: ES.BlockStatement | ES.StaticBlock): void {
  const { out, outline } = emitter;
  const site = outline.siteOf.get(node);
  const prologue = site ? '' : catchPrologue(outline, node) + scopeDeclarations(emitter);
  const addsBraces = node.implicit && (site !== undefined || prologue !== '');
  if (addsBraces) out.put(node.start, '{');
  else if (!node.implicit) out.copy(findToken(outline.text, node.start, '{') + 1);
  out.add(prologue);
  if (site && isBlockSite(site)) writeStartUp(emitter, site, site.node);
  else node.body.forEach(emitter.visit);
  if (addsBraces) out.put(node.end, '}');
}

function writeReturn(emitter: Emitter, node: ES.ReturnStatement): void {
  const { out, startUp } = emitter;
  if (!node.argument) return;
  if (node.implicit) out.put(node.start, 'return');
  if (startUp && emitter.outline.stepOf.has(node))
    emitter.wrap(node.argument, `${UNIT}.result(${activationOf(startUp)},(`, '))');
  else emitter.visit(node.argument);
  if (node.implicit) out.put(node.end, ';');
}

function writeWrite(emitter: Emitter, node: WriteNode): void {
  const { calls, computed } = writeBarriersOf(emitter, node);
  const needsParentheses = calls.length > 0 && node.parent.type !== 'ExpressionStatement';
  const [before, after] = needsParentheses ? labelled(node, '(', ')') : ['', ''];
  if (calls.length > 0) emitter.out.put(node.start, `${before}${calls.join()},`);
  for (const [object, opening] of computed) emitter.overrides.set(object, labelled(object, `${opening}(`, '))'));
  if (node.type === 'CallExpression' && mayDefine(node))
    emitter.overrides.set(node.callee, labelled(node.callee, `${RUNTIME}.definer((`, '))'));
  if (node.type === 'AssignmentExpression') {
    emitter.visit(node.left);
    writeAssigned(emitter, node.left, node.right);
  } else eachChild(node, emitter.visit);
  if (needsParentheses) emitter.out.put(node.end, after);
}
