// Finds the fields and variables whose declared types have become stricter.
import type { Place } from '../../model/findings/finding.js';
import type { Expectation } from '../../model/plan-parts/shapes.js';
import { lineOf, positionAt } from '../../source/decode.js';
import type { DeclaredType } from '../../source/typescript/declared-types.js';
import { ANY, type ProjectTypes, typeDelta } from './types.js';

/** A field or variable whose live value has to be checked against its new type. */
export interface Retyped {
  file: string;
  /** Undefined for a variable. */
  owner?: string;
  name: string;
  place: Place;
  expects: Expectation;
}

function declarationText(types: ProjectTypes, file: string, name: string): string {
  const parts = types.in(file).named.get(name) ?? [];
  return parts
    .map(({ type, start, end }) => (type === 'ClassDeclaration' ? '' : types.text(file).slice(start, end)))
    .join();
}

/** The changed files, and those that name a changed type, however indirectly. */
function concernedFiles(old: ProjectTypes, next: ProjectTypes, changed: string[]): Set<string> {
  const files = new Set(changed);
  const names = new Set(
    changed.flatMap((file) =>
      [...next.in(file).named.keys()].filter(
        (name) => declarationText(old, file, name) !== declarationText(next, file, name),
      ),
    ),
  );
  for (const name of names) {
    for (const file of next.mentioning(name)) {
      files.add(file);
      for (const other of next.in(file).named.keys())
        if (declarationText(next, file, other).includes(name)) names.add(other);
    }
  }
  return files;
}

export function findRetyped(old: ProjectTypes, next: ProjectTypes, changed: string[]): Retyped[] {
  return [...concernedFiles(old, next, changed)].flatMap((file) => {
    function compare(
      before: Map<string, DeclaredType> | undefined,
      after: Map<string, DeclaredType>,
      owner?: string,
    ): Retyped[] {
      return [...after].flatMap(([name, annotation]) => {
        const earlier = before?.get(name);
        const type = earlier ? typeDelta(old.ofAnnotation(file, earlier), next.ofAnnotation(file, annotation)) : ANY;
        if (type === ANY) return [];
        const position = positionAt(next.text(file), annotation.start);
        const place = { file, ...position, excerpt: lineOf(next.text(file), position.line) };
        return [
          { file, owner, name, place, expects: { type, text: annotation.text.replace(/\s+/g, ' ').slice(0, 80) } },
        ];
      });
    }
    const fields = [...next.in(file).fields].flatMap(([owner, each]) =>
      compare(old.in(file).fields.get(owner), each, owner),
    );
    return [...fields, ...compare(old.in(file).variables, next.in(file).variables)];
  });
}
