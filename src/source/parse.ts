// Parses JavaScript with oxc, and gives the tree ESTree's types.
import type * as ES from 'estree';
import { parseSync } from 'oxc-parser';
import type { ScriptFormat } from './format.js';

/**
 * A script's tree, or its first syntax error. The script must not be `isTooDeep`. `range` adds the field that
 * eslint-scope reads.
 */
export function parse(text: string, format: ScriptFormat, range = false): { program: ES.Program; error?: string } {
  const options = { lang: 'js', sourceType: format, range, preserveParens: false, showSemanticErrors: true } as const;
  const { program, errors } = parseSync('script.js', text, options);
  const error = errors.find(({ severity }) => severity === 'Error')?.message;
  return { program: program as unknown as ES.Program, error };
}
