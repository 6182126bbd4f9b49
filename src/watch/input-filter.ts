// Tells whether a file that is no source is one of the program's inputs. Only the program knows, so it is asked.
import { dirname, sep } from 'node:path';
import type { ProgramInput } from '../model/plan-parts/inputs.js';

/** A file that is no input, such as a log, is asked about again only after this long. */
const IGNORE_MS = 2000;

function concerns({ path, kind, use }: ProgramInput, changed: string): boolean {
  if (use === 'each-use') return false;
  return (
    path === changed ||
    (kind === 'folder' ? path === dirname(changed) : kind === 'tree' && changed.startsWith(path + sep))
  );
}

export class InputFilter {
  readonly #ask: () => Promise<ProgramInput[]>;
  readonly #ignoredAt = new Map<string, number>();
  #asking: Promise<ProgramInput[]> | undefined;

  constructor(ask: () => Promise<ProgramInput[]>) {
    this.#ask = ask;
  }

  async isInput(path: string): Promise<boolean> {
    for (const [each, time] of this.#ignoredAt) if (performance.now() - time > IGNORE_MS) this.#ignoredAt.delete(each);
    if (this.#ignoredAt.has(path)) return false;
    this.#asking ??= this.#ask().finally(() => (this.#asking = undefined));
    const isFound = (await this.#asking).some((input) => concerns(input, path));
    if (!isFound) this.#ignoredAt.set(path, performance.now());
    return isFound;
  }
}
