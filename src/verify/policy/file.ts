// Reads a policy file. docs/proving-updates.md has the automata, and docs/packages.md the rest.
import * as v from 'valibot';
import type { Finding } from '../../model/findings/finding.js';
import { type Automaton, automatonOf, BadPolicy } from './automata.js';

const FORMAT = 1;

const Rules = v.strictObject({
  format: v.literal(FORMAT),
  automata: v.optional(v.record(v.string(), v.unknown()), {}),
  prove: v.optional(v.union([v.picklist(['all', 'contracts', 'none']), v.array(v.string())]), 'contracts'),
  bounded: v.optional(v.boolean(), false),
  waivers: v.optional(
    v.array(
      v.strictObject({ obligation: v.pipe(v.string(), v.regex(/^[\da-f]{64}$/, 'it is no hash')), reason: v.string() }),
    ),
    [],
  ),
});

export type PolicyFile = Omit<v.InferOutput<typeof Rules>, 'automata'> & { automata: Automaton[] };

function jsonOf(text: string): any {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new BadPolicy(`the policy is no JSON: ${(error as Error).message}`);
  }
}

/** Without a text, it gives the defaults. */
export function readPolicy(text: string | undefined): PolicyFile {
  const given = text === undefined ? { format: FORMAT } : jsonOf(text);
  if (given?.format > FORMAT)
    throw new BadPolicy(`the policy is in format ${given.format}, which needs a newer release of moult`);
  const { output, issues, success } = v.safeParse(Rules, given);
  if (!success)
    throw new BadPolicy(`the policy is wrong at \`${v.getDotPath(issues[0]) ?? '.'}\`: ${issues[0].message}`);
  return { ...output, automata: Object.entries(output.automata).map(([name, each]) => automatonOf(name, each)) };
}

export function policyFinding({ message }: BadPolicy, file: string): Finding {
  return {
    code: 'bad-contract',
    severity: 'error',
    file,
    line: 1,
    message,
    hint: 'docs/proving-updates.md has the format',
  };
}
