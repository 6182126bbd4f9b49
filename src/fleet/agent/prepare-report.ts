// The changes, proofs and sources that one member sends for a rollout's report. Only members have the old sources.
import { gunzipSync, gzipSync } from 'node:zlib';
import * as v from 'valibot';
import type { Report, ChangedSource } from '../../model/report.js';
import { readAs } from '../broker/records.js';
import type { TaskResult } from './managed-program.js';

const MAX_BYTES = 64 << 20;

export type PrepareReport = Pick<Report, 'changes' | 'guarantees' | 'proofs'> & { sources?: ChangedSource[] };

const Text = v.string();
const Line = v.number();
const Change = v.object({ file: Text, line: v.optional(Line), kind: Text, action: Text, name: Text });
const Proof = v.looseObject({
  name: Text,
  file: Text,
  line: Line,
  verdict: Text,
  problem: v.optional(v.object({ file: Text, line: Line, message: Text })),
  counterexample: v.optional(v.object({ input: v.record(Text, Text), path: v.array(Line), outcome: Text })),
});
const Schema = v.object({
  changes: v.array(Change),
  guarantees: v.optional(v.array(v.looseObject({ what: Text, how: Text }))),
  proofs: v.optional(v.array(Proof)),
  sources: v.optional(v.array(v.object({ file: Text, before: v.optional(Text), after: v.optional(Text) }))),
});

/**
 * Compresses the report into at most `maxBytes`, leaving out the largest sources if need be. Sources are included only
 * if `question` is `sources`.
 */
export function packReport(
  prepared: TaskResult | undefined,
  question: string,
  maxBytes: number,
): Uint8Array | undefined {
  if (!prepared) return undefined;
  const { changes, guarantees, proofs } = prepared.report;
  const sizeOf = ({ before = '', after = '' }: ChangedSource): number => before.length + after.length;
  const all = question === 'sources' ? (prepared.sources ?? []) : [];
  for (let sources = all.toSorted((a, b) => sizeOf(a) - sizeOf(b)); ; sources = sources.slice(0, sources.length >> 1)) {
    const packed = gzipSync(JSON.stringify({ changes, guarantees, proofs, sources } satisfies PrepareReport));
    if (packed.length <= maxBytes) return packed;
    if (sources.length === 0) return undefined;
  }
}

export function unpackReport(packed: Uint8Array | undefined): PrepareReport | undefined {
  if (!packed) return undefined;
  try {
    return readAs(Schema, gunzipSync(packed, { maxOutputLength: MAX_BYTES }).toString()) as PrepareReport | undefined;
  } catch {
    return undefined;
  }
}
