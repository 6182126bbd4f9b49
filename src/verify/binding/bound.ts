// A TypeScript file as the verifier reads it for a package: the emitted JavaScript, with the contracts bound to it.
import { createHash } from 'node:crypto';
import type { ContractBinding } from '../../model/certificate.js';
import { skipTrivia } from '../../source/ast.js';
import { parse, walk } from '../../source/contracts/tree.js';
import { emitted } from '../../source/transpile.js';
import { shapeOf } from '../ir/units.js';
import { annotationsFor, bare } from './annotate.js';

export interface BoundFile {
  binding: ContractBinding;
  text: string;
  /** Where an offset of the text is in the source. */
  sourceOffset(offset: number): number;
}

/** Its syntax and clauses without their layout, and the offsets that correspond to those of a text that has the same. */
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
  // The source is what the host holds next time, so the two must never say different things.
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
