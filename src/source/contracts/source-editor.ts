// A TypeScript file while code is put into it. Every line keeps its number.
import MagicString from 'magic-string';
import { Lines } from '../lines.js';
import { canRun, boundBy } from './clause-code.js';
import { type Clause, type Mistake, readClauses } from './clauses.js';
import type { Node, Parsed } from './syntax.js';

export class SourceEditor {
  readonly out: MagicString;
  readonly clauses: Clause[];
  readonly mistakes: Mistake[];

  constructor(
    readonly text: string,
    parsed: Parsed,
  ) {
    const lines = new Lines(text);
    const file = { name: '', text, lineOf: (offset: number) => lines.position(offset)[0] + 1 };
    ({ clauses: this.clauses, mistakes: this.mistakes } = readClauses(file, parsed));
    this.out = new MagicString(text);
  }

  clausesAt(offset: number, ...keywords: string[]): Clause[] {
    return this.clauses.filter(({ anchor, keyword }) => anchor === offset && keywords.includes(keyword));
  }

  /** Those that can run at that place. `owner` is the class around it. */
  runnable(offset: number, keywords: string[], owner?: Node, unknown: string[] = []): Clause[] {
    const privates = owner?.body.body.flatMap(({ key }: Node) => (key?.type === 'PrivateIdentifier' ? key.name : []));
    return this.clausesAt(offset, ...keywords).filter((clause) => canRun(clause, unknown, privates ?? []));
  }

  ghostsIn({ start, end }: Node): string[] {
    const ghosts = this.clauses.filter((each) => each.keyword === 'ghost' && start <= each.start && each.start < end);
    return ghosts
      .flatMap(({ nodes }) => nodes.flatMap((node) => node.declarations ?? []))
      .flatMap(({ id }) => boundBy(id));
  }

  /** What is wrapped later goes around what was wrapped before. */
  wrap({ start, end }: { start: number; end: number }, before: string, after: string): void {
    this.out.prependRight(start, before).appendLeft(end, after);
  }
}
