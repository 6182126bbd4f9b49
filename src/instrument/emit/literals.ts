// Marks stored objects with the literal that made them, and a copy with the literals behind its originals:
//
//   __moult.copy(1, $mltU.literals.at42({ ...__moult.original(user), name }))
//
// Each of these calls gives its last argument back.
import type * as ES from 'estree';
import { RUNTIME, UNIT } from '../../model/emitted-names.js';
import { loadedLiteralId } from '../../model/lineage.js';
import { runs } from '../../source/ast.js';
import { copiedBy, storedFields } from '../../source/outline/literals.js';
import type { Emitter } from './emitter.js';

type MarkedNode = ES.ObjectExpression | ES.SimpleCallExpression;

/** Other copies are made while this one waits, so the runtime could not tell whose originals it has noted. */
function suspendsAfter(node: MarkedNode, first: ES.Node): boolean {
  return runs(
    node,
    ({ type, start }) => (type === 'AwaitExpression' || type === 'YieldExpression') && start > first.end,
  );
}

/** `write` writes the node itself. */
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
