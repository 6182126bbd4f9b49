// Infers how much memory a converter takes, for the certificate of an update package.
import type { MemoryBound } from '../../model/certificate.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import { BYTES } from '../space/budget.js';
import type { Judged, Verifier } from '../verifier.js';
import { plainName } from './slots.js';

/** The list is empty unless the bound depends only on the old value. */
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

/**
 * Adds the memory bounds, but only to a proved result, since the analysis relies on the types that the proof has
 * checked.
 */
export function withMemoryBounds(verifier: Verifier, judged: Judged, converters: () => FunctionDeclaration[]): Judged {
  const all = judged.verdict === 'proved' ? converters().filter(({ module }) => module.project.readsEmitted) : [];
  return all.length > 0 ? { ...judged, needs: all.flatMap((each) => memoryBoundOf(verifier, each)) } : judged;
}
