// What a search has found. A producer notes it, and a host tries only that, with the same checks.
import type { Hints } from '../model/certificate.js';
import type { FunctionDeclaration } from './ir/declarations.js';

export const noHints = (): Hints => ({ invariants: {}, measures: {}, coefficients: {} });

export const hintKey = ({ module, name, facts }: FunctionDeclaration): string => `${module.name}:${facts.line} ${name}`;

/** Guesses add up, since a loop may be met in several settings. */
export function mergeHints(into: Hints, more: Hints): void {
  for (const part of ['invariants', 'measures'] as const)
    for (const [key, found] of Object.entries(more[part]))
      into[part][key] = [...new Set([...(into[part][key] ?? []), ...found])].sort();
  Object.assign(into.coefficients, more.coefficients);
}

export class HintStore {
  readonly found = noHints();

  constructor(readonly given: Partial<Hints> | undefined) {}

  /** The guesses that are worth a try. */
  among<T>(part: 'invariants' | 'measures', key: string, guesses: T[], nameOf: (guess: T) => string): T[] {
    const hinted = this.given?.[part]?.[key];
    return hinted ? guesses.filter((guess) => hinted.includes(nameOf(guess))) : guesses;
  }

  note(part: keyof Hints, key: string, found: string[]): void {
    mergeHints(this.found, { ...noHints(), [part]: { [key]: found } });
  }
}
