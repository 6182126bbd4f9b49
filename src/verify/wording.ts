// The words for a verdict, in `moult verify` and in the findings of an update.
import type { Finding } from '../model/findings/finding.js';
import type { ProofResult } from '../model/proof.js';

export function problemText({ verdict, problem }: ProofResult): string {
  return verdict === 'unsupported' ? `outside the subset: ${problem!.message}` : problem!.message;
}

export function counterexampleLines({ counterexample }: ProofResult): string[] {
  if (!counterexample) return [];
  const { input, path, outcome } = counterexample;
  const route = path.length > 0 ? `runs line${path.length > 1 ? 's' : ''} ${path.join(', ')}, and ` : '';
  return [...Object.entries(input).map(([name, value]) => `with ${name} = ${value}`), `it ${route}${outcome}`];
}

export const leftOutText = (result: ProofResult): string =>
  `\`${result.name}\` is left out, since it had no proof before either: ${problemText(result)}`;

export function findingOf(result: ProofResult): Finding {
  const { name, verdict, problem } = result;
  const message = `\`${name}\` is ${verdict}: ${[problemText(result), ...counterexampleLines(result)].join('; ')}`;
  const hint =
    verdict === 'refuted'
      ? 'correct the code or the clause'
      : 'see docs/contracts.md for what helps a proof, or go without one with `--accept not-proved`';
  return {
    code: verdict === 'refuted' ? 'refuted' : 'not-proved',
    severity: result.isLeftOut ? 'note' : 'error',
    file: problem!.file,
    line: problem!.line,
    message: result.isLeftOut ? leftOutText(result) : message,
    hint: result.isLeftOut ? 'see docs/contracts.md for what helps a proof' : hint,
  };
}
