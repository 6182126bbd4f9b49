// The words for a verdict, in `moult verify` and in the findings of an update.
import type { ProofResult } from '../model/proof.js';

export function problemText({ verdict, problem }: ProofResult): string {
  return verdict === 'unsupported' ? `outside the subset: ${problem!.message}` : problem!.message;
}

export function counterexampleLines({ counterexample }: ProofResult): string[] {
  if (!counterexample) return [];
  const { input, path, outcome } = counterexample;
  const way = path.length > 0 ? `runs line${path.length > 1 ? 's' : ''} ${path.join(', ')}, and ` : '';
  return [...Object.entries(input).map(([name, value]) => `with ${name} = ${value}`), `it ${way}${outcome}`];
}
