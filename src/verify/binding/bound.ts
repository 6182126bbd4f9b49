// For an update package, the verifier proves the JavaScript that will run. This puts a file's types and clauses back
// into that JavaScript.
import { createHash } from 'node:crypto';
import type { ContractBinding } from '../../model/certificate.js';
import { skipTrivia } from '../../source/ast.js';
import { parse, walk } from '../../source/contracts/tree.js';
import { emitted } from '../../source/transpile.js';
import { shapeOf } from '../ir/units.js';
import { annotationsFor, bare } from './annotate.js';

/** The emitted JavaScript with its types and clauses, and the edits that put them in. */
export interface BoundFile {
  binding: ContractBinding;
  text: string;
  /** Maps an offset in `text` to one in the source. */
  sourceOffset(offset: number): number;
}

/**
 * A text's syntax and clauses without layout. If two texts have the same `shape`, their `offsets` correspond one to
 * one.
 */
function outlineOf(text: string, path: string): { shape: string; offsets: number[] } {
  const { program, comments, error } = parse(text, path);
  const offsets: number[] = [];
  for (const statement of program.body) walk(statement, ({ start, end }) => void offsets.push(start, end - 1));
  const clauses = comments.filter(({ type, value }) => type === 'Line' && value.startsWith('@'));
  const placed = clauses.map(({ value, end }) => [value.trim(), offsets.indexOf(skipTrivia(text, end))]);
  return {
    shape: shapeOf([program.body, placed, error?.message]),
    offsets: [...offsets, ...clauses.map(({ start }) => start)],
  };
}

export function bound(source: string, path: string): BoundFile {
  const script = emitted(source, path);
  const edits = annotationsFor(source, path, script);
  const code = bare(script);
  const parts = edits.map(([start, , inserted], index) => code.slice(edits[index - 1]?.[1] ?? 0, start) + inserted);
  const text = parts.join('') + code.slice(edits.at(-1)?.[1] ?? 0);
  const ours = outlineOf(text, path);
  const theirs = outlineOf(source, path);
  const hash = createHash('sha256').update(script).digest('hex');
  // The next update is proved against the source, so the annotated JavaScript must mean the same. If it does not, the
  // source is used in its place.
  if (ours.shape !== theirs.shape)
    return {
      binding: { script: hash, edits: [[0, script.length, source]] },
      text: source,
      sourceOffset: (offset) => offset,
    };
  const places = new Map(ours.offsets.map((offset, index) => [offset, theirs.offsets[index]]));
  const sourceOffset = (offset: number): number => {
    let known = offset;
    while (known > 0 && !places.has(known)) known -= 1;
    return places.get(known) ?? 0;
  };
  return { binding: { script: hash, edits }, text, sourceOffset };
}
