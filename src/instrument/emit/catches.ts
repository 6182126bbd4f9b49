// Passes each caught error to the runtime before the program reads it, so that the runtime can remove moult's own names
// from the message.
import type * as ES from 'estree';
import { RUNTIME, TEMPORARY } from '../../model/emitted-names.js';
import { calleeName, type FunctionNode } from '../../source/ast.js';
import type { Outline } from '../../source/outline/parts.js';
import { bindingOfFunction } from '../../source/outline/set-up.js';
import type { Emitter } from './emitter.js';

export function caught(name: string): string {
  return `${RUNTIME}.caught(${name});`;
}

/**
 * Call it before the `try` statement is written. `catch ({ message })` reads the message before any added statement
 * could run, so the block gets an inner `try` that cleans the error and throws it again.
 */
export function noteTry({ enclosures }: Emitter, { block, handler }: ES.TryStatement): void {
  if (handler?.param && handler.param.type !== 'Identifier')
    enclosures.set(block, () => ['{try', `catch(${TEMPORARY}){throw ${RUNTIME}.caught(${TEMPORARY})}}`]);
}

/** The statement that cleans the error, if the block belongs to a `catch` clause that uses its error. Otherwise ''. */
export function catchPrologue({ scopeOf }: Outline, { parent }: ES.Node): string {
  if (parent.type !== 'CatchClause' || parent.param?.type !== 'Identifier') return '';
  return scopeOf.get(parent)?.bindings.get(parent.param.name)?.references.length ? caught(parent.param.name) : '';
}

function receivesRejections(node: ES.Node): boolean {
  const call = node.parent;
  if (call.type !== 'CallExpression') return false;
  const [first, second] = call.arguments;
  if (node === first) return calleeName(call) === 'catch';
  return (
    node === second &&
    (calleeName(call) === 'then' || (first.type === 'Literal' && first.value === 'unhandledRejection'))
  );
}

/** Whether the function is passed to `catch`, as the second argument of `then`, or for `unhandledRejection`. */
export function isRejectionHandler(outline: Outline, node: FunctionNode): boolean {
  const uses = bindingOfFunction(outline, node)?.references ?? [];
  return receivesRejections(node) || uses.some((use) => receivesRejections(use.node));
}
