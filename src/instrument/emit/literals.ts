// Marks each object that the program may store with the literal that made it, so that a migration can find it. A copy,
// such as `{ ...user }`, inherits the marks of the objects that it copies (its "originals"). Each added call returns
// its last argument:
//
//   RUNTIME.copy(1, UNIT.literals.at42({ ...RUNTIME.original(user), name }))
import type * as ES from 'estree';
import { RUNTIME, UNIT } from '../../model/emitted-names.js';
import { loadedLiteralId } from '../../model/lineage.js';
import { runs } from '../../source/ast.js';
import { copiedBy, storedFields } from '../../source/outline/literals.js';
import type { Emitter } from './emitter.js';

type MarkedNode = ES.ObjectExpression | ES.SimpleCallExpression;

/**
 * Whether the copy awaits or yields after its first original. Other copies may be made meanwhile, and the runtime could
 * not tell which originals belong to which.
 */
function suspendsAfter(node: MarkedNode, first: ES.Node): boolean {
  return runs(
    node,
    ({ type, start }) => (type === 'AwaitExpression' || type === 'YieldExpression') && start > first.end,
  );
}

/** Puts the marking calls around the node. The callback `write` writes the node itself. */
export function writeMarked(emitter: Emitter, node: MarkedNode, write: () => void): void {
  const { out, outline, target } = emitter;
  const originals = copiedBy(outline, node);
  const isCopy = originals.length > 0;
  const noted = isCopy && suspendsAfter(node, originals[0]) ? [] : originals;
  const isStored = node.type === 'ObjectExpression' && storedFields(outline, node) !== undefined;
  for (const original of noted) emitter.overrides.set(original, [`${RUNTIME}.original((`, '))']);
  if (isCopy) out.put(node.start, `${RUNTIME}.copy(${noted.length},`);
  if (isStored) out.put(node.start, `${UNIT}.literals.${target.literalId?.(node) ?? loadedLiteralId(node.start)}(`);
  write();
  if (isStored) out.put(node.end, ')');
  if (isCopy) out.put(node.end, ')');
}
