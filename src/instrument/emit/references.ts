// Rewrites the names in a piece that no longer reach their variable: `count` becomes `SCOPE_OBJECT.count`.
import type * as ES from 'estree';
import { RUNTIME } from '../../model/emitted-names.js';
import { isAnonymous, isCallee } from '../../source/ast.js';
import type { Binding } from '../../source/outline/parts.js';
import { declarerOf } from '../../source/outline/privates.js';
import { type Emitter, namingWrapper } from './emitter.js';
import { labelled } from './error-labels.js';

/** What to write for the identifier, or undefined to leave it. */
export function referenceText(emitter: Emitter, node: ES.Identifier): string | undefined {
  const { outside, outline } = emitter;
  const reference = outside && outline.referenceOf.get(node);
  if (!reference) return undefined;
  if (reference.binding) return bindingText(emitter, reference.binding);
  return outside.hides(node.name) ? `${RUNTIME}.global.${node.name}` : undefined;
}

export function bindingText(emitter: Emitter, binding: Binding): string | undefined {
  const holder = emitter.holderOf(binding);
  return holder && `${holder}.${binding.name}`;
}

export function writeReference(emitter: Emitter, node: ES.Identifier): void {
  const text = referenceText(emitter, node);
  if (!text) return;
  const property =
    node.parent.type === 'AssignmentPattern' && node.parent.left === node ? node.parent.parent : node.parent;
  const key = property.type === 'Property' && property.shorthand ? `${node.name}:` : '';
  // A call through a property would pass the scope object as `this`.
  emitter.out.replace(node.start, node.end, isCallee(node) ? `(0,${text})` : key + text);
}

/** Writes the value of `target = value`. If the target becomes a property, an anonymous function is given its name. */
export function writeAssigned(emitter: Emitter, target: ES.Node, value: ES.Node): void {
  const losesName = target.type === 'Identifier' && isAnonymous(value) && referenceText(emitter, target) !== undefined;
  if (losesName) emitter.wrap(value, ...namingWrapper(target.name));
  else emitter.visit(value);
}

/** An expression for the function that gives an object a private name that an update added. Undefined if not needed. */
export function privateAdderOf(emitter: Emitter, name: ES.PrivateIdentifier): string | undefined {
  if (!emitter.outside) return undefined;
  const { owner, declared } = declarerOf(name);
  const scope = emitter.outline.scopeOf.get(owner);
  return emitter.isOutside(scope) ? emitter.outside.privateAdder(scope.owner, declared.key) : undefined;
}

export function writePrivateHolder(emitter: Emitter, object: ES.Node, name: ES.PrivateIdentifier): void {
  const privateAdder = privateAdderOf(emitter, name);
  if (privateAdder) emitter.wrap(object, ...labelled(object, `${privateAdder}((`, '))'));
  else emitter.visit(object);
}
