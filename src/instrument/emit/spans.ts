// Locates each function and class in its script, so that `toString` can return the text as written.
import type { Spans } from '../../model/emitted-code.js';
import { skipTrivia } from '../../source/ast.js';
import type { Site } from '../../source/outline/parts.js';
import type { EmitTarget } from './emitter.js';

/** Where the text that `toString` gives for each function and class lies in the script. */
export function spansOf({ outline, idOf }: EmitTarget): Spans {
  const spans: Spans = {};
  for (const site of outline.sites) {
    if (site.kind !== 'module' && site.kind !== 'block')
      spans[idOf(site)] = [startOf(outline.text, site), site.node.end];
  }
  return spans;
}

/** A method's text begins at its key or modifier, but after `static`. */
export function startOf(text: string, { kind, node }: Site): number {
  if (kind !== 'method') return node.start;
  const member = node.parent;
  return member.type === 'MethodDefinition' && member.static
    ? skipTrivia(text, member.start + 'static'.length)
    : member.start;
}
