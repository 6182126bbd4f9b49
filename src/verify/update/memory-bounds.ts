// How much memory a converter takes.
import type { MemoryBound } from '../../model/certificate.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import { BYTES } from '../space/budget.js';
import type { Judged, Verifier } from '../verifier.js';
import { plainName } from './slots.js';

/** None unless it follows from the old value alone. */
function memoryBoundOf({ known }: Verifier, converter: FunctionDeclaration): MemoryBound[] {
  const bound = known.infer(converter, BYTES);
  const [old] = converter.parameters().passed;
  if (!bound || bound.terms.some(({ root }) => root !== old)) return [];
  const bytes = (value: bigint): number => Number((value + bound.denominator - 1n) / bound.denominator);
  const rates = bound.terms.map(({ field, factor }) => ({ field: field && plainName(field), bytes: bytes(factor) }));
  return [
    { migration: converter.module.name, target: converter.facts.target!, constant: bytes(bound.constant), rates },
  ];
}

/** The analysis rests on the types that the proof has borne out. */
export function withMemoryBounds(verifier: Verifier, judged: Judged, converters: () => FunctionDeclaration[]): Judged {
  const all = judged.verdict === 'proved' ? converters().filter(({ module }) => module.project.readsEmitted) : [];
  return all.length > 0 ? { ...judged, needs: all.flatMap((each) => memoryBoundOf(verifier, each)) } : judged;
}
