// Answers questions from the table of Node's effects.
import { type CallKind, type CallNames, FILE_CALLS } from './table.js';

const expressions = new Map<CallNames, RegExp>();

/** The names in one entry of the table. */
export function namesIn(text: string): string[] {
  return text.split(/\s+/);
}

/** The kinds of call that a module's entry lists, in the order in which they are written. */
export function kindsIn(names: CallNames): CallKind[] {
  return Object.keys(names) as CallKind[];
}

/** Compiles an entry to one expression with a group per kind, for speed: each start looks up a thousand names. */
function expressionOf(names: CallNames): RegExp {
  const sourceOf = (pattern: string): string => pattern.replaceAll('*', '[^#]*');
  const groups = Object.values(names).map((text) => `(${namesIn(text).map(sourceOf).join('|')})`);
  const expression = new RegExp(`^(?:${groups.join('|')})$`);
  expressions.set(names, expression);
  return expression;
}

/** The kind of a function such as `listen` or `Server#listen`, among the names of its module. */
export function kindOfCall(names: CallNames, name: string): CallKind {
  const match = (expressions.get(names) ?? expressionOf(names)).exec(name);
  return (match && kindsIn(names)[match.indexOf(name, 1) - 1]) ?? 'irreversible';
}

/** A test for names such as `fs.promises.rm` and `fs.rmSync`, which holds for the functions of the given groups. */
export function fileCallTest(...groups: (keyof typeof FILE_CALLS)[]): RegExp {
  const names = groups.flatMap((group) => namesIn(FILE_CALLS[group]));
  return new RegExp(`^fs\\.(?:promises\\.)?(?:${names.join('|')})(?:Sync)?$`);
}
