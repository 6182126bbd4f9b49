// Inserts code into a TypeScript file, and looks up the file's clauses. Every line keeps its number.
import MagicString from 'magic-string';
import type * as TS from 'oxc-parser';
import { Lines } from '../lines.js';
import { canRun } from './clause-code.js';
import { type Clause, type Mistake, readClauses } from './clauses.js';
import { boundBy, type Node, type Parsed } from './tree.js';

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

  /** The clauses at `offset` that can be checked at run time. `owner` is the class around them. */
  runnable(offset: number, keywords: string[], owner?: TS.Class, unknown: string[] = []): Clause[] {
    const privates = (owner?.body.body ?? []).flatMap((member) =>
      'key' in member && member.key.type === 'PrivateIdentifier' ? member.key.name : [],
    );
    return this.clausesAt(offset, ...keywords).filter((clause) => canRun(clause, unknown, privates));
  }

  /** The variables that `//@ ghost` statements declare inside the node. */
  ghostsIn({ start, end }: Node): string[] {
    const ghosts = this.clauses.filter((each) => each.keyword === 'ghost' && start <= each.start && each.start < end);
    return ghosts
      .flatMap(({ nodes }) => nodes.flatMap((node) => (node.type === 'VariableDeclaration' ? node.declarations : [])))
      .flatMap(({ id }) => boundBy(id));
  }

  /** A later call wraps its text around that of an earlier one. */
  wrap({ start, end }: { start: number; end: number }, before: string, after: string): void {
    this.out.prependRight(start, before).appendLeft(end, after);
  }
}
