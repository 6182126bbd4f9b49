// Hints record what a search found, such as a loop's invariants. An update package carries them, so a host can skip the
// search. The host still proves them.
import type { Hints } from '../model/certificate.js';
import type { FunctionDeclaration } from './ir/declarations.js';

export const noHints = (): Hints => ({ invariants: {}, measures: {}, coefficients: {} });

export const hintKey = ({ module, name, facts }: FunctionDeclaration): string => `${module.name}:${facts.line} ${name}`;

/**
 * Adds `more` to `into`. Lists of guesses for the same key are joined, since one loop may be reached from several
 * calls.
 */
export function mergeHints(into: Hints, more: Hints): void {
  for (const part of ['invariants', 'measures'] as const)
    for (const [key, found] of Object.entries(more[part]))
      into[part][key] = [...new Set([...(into[part][key] ?? []), ...found])].sort();
  Object.assign(into.coefficients, more.coefficients);
}

export class HintStore {
  readonly found = noHints();

  constructor(readonly given: Partial<Hints> | undefined) {}

  /** The guesses that the given hints name, or all of them if there is no hint for the key. */
  among<T>(part: 'invariants' | 'measures', key: string, guesses: T[], nameOf: (guess: T) => string): T[] {
    const hinted = this.given?.[part]?.[key];
    return hinted ? guesses.filter((guess) => hinted.includes(nameOf(guess))) : guesses;
  }

  note(part: keyof Hints, key: string, found: string[]): void {
    mergeHints(this.found, { ...noHints(), [part]: { [key]: found } });
  }
}
