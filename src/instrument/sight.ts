// Gives a lazy migration the chance to convert an object where no accessor on its prototype would be called.
import type * as ES from 'estree';
import { findToken, keyName } from '../source/ast.js';
import type { Emitter } from './emitter.js';

/** Reads an accessor of the migration's, and binds nothing. */
const TOUCH = '[__moult.touch]:{}=0,';

export function writeSeen(emitter: Emitter, object: ES.Node): void {
  emitter.wrap(object, '__moult.see((', '))');
}

export function isWatched({ outside }: Emitter, key: ES.Node, computed: boolean): boolean {
  return outside?.watches(keyName(key, computed)) ?? false;
}

export function writePattern(emitter: Emitter, { properties }: ES.ObjectPattern): void {
  const watched = properties.some((each) => each.type === 'Property' && isWatched(emitter, each.key, each.computed));
  const first = watched ? properties[0] : properties.find(({ type }) => type === 'RestElement');
  for (const property of properties) {
    if (property === first) emitter.out.put(property.start, TOUCH);
    emitter.visit(property);
  }
}

function hasOptionalLink(node: ES.Node): boolean {
  if (node.type === 'CallExpression') return node.optional || hasOptionalLink(node.callee);
  return node.type === 'MemberExpression' && (node.optional || hasOptionalLink(node.object));
}

/** Returns false, and writes nothing, unless the member is deleted or is a field that a lazy migration changes. */
export function writeWatchedMember(emitter: Emitter, node: ES.MemberExpression, writeObject: () => void): boolean {
  const { out, outline } = emitter;
  const isDeleted = node.parent.type === 'UnaryExpression' && node.parent.operator === 'delete';
  if (node.object.type === 'Super' || (!isDeleted && !isWatched(emitter, node.property, node.computed))) return false;
  // Parentheses end an optional chain, so the link after them has to be optional too.
  const isCut = !node.optional && hasOptionalLink(node.object);
  const isConstructed = node.parent.type === 'NewExpression' && node.parent.callee === node;
  out.put(node.object.start, `${isConstructed ? '(' : ''}__moult.see((`);
  writeObject();
  out.put(node.object.end, isConstructed ? ')))' : '))');
  if (isCut) out.put(findToken(outline.text, node.object.end, node.computed ? '[' : '.'), node.computed ? '?.' : '?');
  if (node.computed) emitter.visit(node.property);
  return true;
}
