// Chooses how each kind of node is written. Whatever no rule touches is copied.
import type * as ES from 'estree';
import { eachChild, findToken, isClass, isFunction } from '../source/ast.js';
import { isLoop } from '../source/suspensions.js';
import { announcementsOf, mayDefine, type Write } from './barrier.js';
import { writeClass } from './classes.js';
import { writeDeclaration, writeDefaultExport } from './declarations.js';
import type { Emitter } from './emitter.js';
import { writeFunction } from './functions.js';
import { writeMarked } from './literals.js';
import { runOf, writeAwait, writePause, writeStartUp } from './markers.js';
import { writeAssigned, writePrivateHolder, writeReference } from './references.js';
import { scopeDeclarations } from './scopes.js';
import { isWatched, writePattern, writeSeen, writeWatchedMember } from './sight.js';
import { noteLoop, notePoint } from './suspensions.js';

const STATEMENT_LISTS = new Set(['Program', 'BlockStatement', 'StaticBlock', 'SwitchCase']);
const ENDS_IN_EXPRESSION = new Set(['ExpressionStatement', 'ReturnStatement', 'ThrowStatement']);

export function visit(emitter: Emitter, node: ES.Node): void {
  const override = emitter.overrides.get(node) ?? emitter.enclosures.get(node)?.();
  if (override) {
    if (!emitter.overrides.delete(node)) emitter.enclosures.delete(node);
    return emitter.wrap(node, ...override);
  }
  if (emitter.replacements.has(node)) return emitter.out.replace(node.start, node.end, emitter.replacements.get(node)!);
  if (isFunction(node)) return writeFunction(emitter, node);
  if (isClass(node)) return writeClass(emitter, node);
  const scope = emitter.outline.scopeOf.get(node);
  // A switch's scope begins after its discriminant.
  if (node.type === 'SwitchStatement') emitter.visit(node.discriminant);
  if (scope) emitter.inScope(scope, () => writeNode(emitter, node));
  else writeNode(emitter, node);
  if (needsSemicolon(node)) emitter.out.endStatement(node.end);
}

function needsSemicolon(node: ES.Node): boolean {
  if (node.type !== 'VariableDeclaration') return ENDS_IN_EXPRESSION.has(node.type);
  return !isLoop(node.parent) || node.parent.body === node;
}

function writeNode(emitter: Emitter, node: ES.Node): void {
  const { startUp, outside } = emitter;
  if (emitter.suspender && isLoop(node)) noteLoop(emitter, node);
  if (node.type === 'AwaitExpression' || (node.type === 'YieldExpression' && node.argument))
    notePoint(emitter, node, node.argument);
  switch (node.type) {
    case 'Identifier':
      return writeReference(emitter, node);
    case 'ExpressionStatement':
      if (STATEMENT_LISTS.has(node.parent.type)) emitter.out.beginStatement(node.start);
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
      return writeMarked(emitter, node, () => writeWrite(emitter, node));
    case 'ObjectExpression':
      return writeMarked(emitter, node, () => eachChild(node, emitter.visit));
    case 'Property':
      if (node.shorthand) return emitter.visit(node.value);
      break;
    case 'MemberExpression':
      return writeMember(emitter, node);
    case 'SpreadElement':
      if (node.parent.type === 'ObjectExpression') return writeSeen(emitter, node.argument);
      break;
    case 'ForInStatement':
      emitter.visit(node.left);
      writeSeen(emitter, node.right);
      return emitter.visit(node.body);
    case 'ObjectPattern':
      return writePattern(emitter, node);
    case 'BinaryExpression':
      if (node.left.type === 'PrivateIdentifier') return writePrivateHolder(emitter, node.right, node.left);
      if (node.operator !== 'in' || !isWatched(emitter, node.left, true)) break;
      emitter.visit(node.left);
      return writeSeen(emitter, node.right);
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
      if (!startUp || !node.argument || !emitter.outline.stepOf.has(node)) break;
      return emitter.wrap(node.argument, `$mltU.result(${runOf(startUp)},(`, '))');
    case 'MetaProperty':
      if (outside && node.meta.name === 'import') emitter.out.replace(node.start, node.end, '$mltU.meta');
      return;
    case 'ImportExpression':
      if (outside) emitter.out.replace(node.start, node.start + 'import'.length, '$mltU.import');
      break;
  }
  eachChild(node, emitter.visit);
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
  const site = emitter.outline.siteOf.get(node);
  emitter.out.copy(findToken(emitter.outline.text, node.start, '{') + 1);
  if (site) return writeStartUp(emitter, site, node as ES.BlockStatement);
  emitter.out.add(scopeDeclarations(emitter));
  node.body.forEach(emitter.visit);
}

function writeWrite(emitter: Emitter, node: Write): void {
  const { calls, computed } = announcementsOf(emitter, node);
  const needsParentheses = calls.length > 0 && node.parent.type !== 'ExpressionStatement';
  if (calls.length > 0) emitter.out.put(node.start, `${needsParentheses ? '(' : ''}${calls.join()},`);
  const helper = node.type === 'CallExpression' ? 'receiver' : 'target';
  for (const object of computed) emitter.overrides.set(object, [`__moult.${helper}((`, '))']);
  if (node.type === 'CallExpression' && mayDefine(node))
    emitter.overrides.set(node.callee, ['__moult.definer((', '))']);
  if (node.type === 'AssignmentExpression') {
    emitter.visit(node.left);
    writeAssigned(emitter, node.left, node.right);
  } else eachChild(node, emitter.visit);
  if (needsParentheses) emitter.out.put(node.end, ')');
}
