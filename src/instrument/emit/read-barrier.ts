// Writes the read barrier, which lets a lazy migration convert an object just before it is used. It is needed where no
// accessor on the prototype would run, as in a spread, `for…in` or `delete`.
import type * as ES from 'estree';
import { RUNTIME } from '../../model/emitted-names.js';
import { findToken, keyName } from '../../source/ast.js';
import type { Emitter } from './emitter.js';
import { labelled } from './error-labels.js';
import { maySkip } from './optional-chains.js';

/** A property for an object pattern. It triggers the migration's accessor, and binds nothing. */
const TOUCH = `[${RUNTIME}.touch]:{}=0,`;

export function writeWithReadBarrier(emitter: Emitter, object: ES.Node): void {
  emitter.wrap(object, ...labelled(object, `${RUNTIME}.see((`, '))'));
}

export function isWatched({ outside }: Emitter, key: ES.Node, computed: boolean): boolean {
  return outside?.watches(keyName(key, computed)) ?? false;
}

/** The first property of the pattern before which the object has to be converted. */
export function firstNeedingBarrier(emitter: Emitter, pattern: ES.Node): ES.Node | undefined {
  const properties = pattern.type === 'ObjectPattern' ? pattern.properties : [];
  const watched = properties.some((each) => each.type === 'Property' && isWatched(emitter, each.key, each.computed));
  return watched ? properties[0] : properties.find(({ type }) => type === 'RestElement');
}

/** The expression that the pattern destructures: `user` in `const { name } = user`. */
function valueFor({ parent }: ES.ObjectPattern): ES.Node | null | undefined {
  if (parent.type === 'VariableDeclarator') return parent.init;
  return parent.type === 'AssignmentExpression' ? parent.right : undefined;
}

/**
 * Writes an object pattern. The barrier wraps the value if there is an expression for it, since a Proxy would notice
 * the key that `TOUCH` reads.
 */
export function writePattern(emitter: Emitter, pattern: ES.ObjectPattern, hasReadBarrier = false): void {
  const first = hasReadBarrier ? undefined : firstNeedingBarrier(emitter, pattern);
  const value = first && valueFor(pattern);
  if (value) emitter.enclosures.set(value, () => labelled(value, `${RUNTIME}.see((`, '))'));
  for (const property of pattern.properties) {
    if (property === first && !value) emitter.out.put(property.start, TOUCH);
    emitter.visit(property);
  }
}

/** Writes the member with a read barrier if it is deleted, or lazily migrated. Otherwise returns false. */
export function writeWatchedMember(emitter: Emitter, node: ES.MemberExpression, writeObject: () => void): boolean {
  const { out, outline } = emitter;
  const isDeleted = node.parent.type === 'UnaryExpression' && node.parent.operator === 'delete';
  if (node.object.type === 'Super' || (!isDeleted && !isWatched(emitter, node.property, node.computed))) return false;
  // Parentheses end an optional chain, so the link after them has to be optional too.
  const endsChain = !node.optional && maySkip(node.object);
  // After `new`, the label's parentheses also keep the call apart from the constructor's arguments.
  const [before, after] = labelled(node.object, `${RUNTIME}.see((`, '))');
  out.put(node.object.start, before);
  writeObject();
  out.put(node.object.end, after);
  if (endsChain)
    out.put(findToken(outline.text, node.object.end, node.computed ? '[' : '.'), node.computed ? '?.' : '?');
  if (node.computed) emitter.visit(node.property);
  return true;
}
