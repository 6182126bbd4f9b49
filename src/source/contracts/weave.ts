// Puts a file's clauses into it as code. Invariants always go in, so that an update can check what it has migrated.
import { CLASS_INVARIANTS, MODULE_INVARIANTS } from '../../model/contracts.js';
import type { SyntaxProblem } from '../decode.js';
import { ClauseWriter } from './clause-code.js';
import type { Clause } from './clauses.js';
import { SourceEditor } from './source-editor.js';
import { type Node, parse } from './syntax.js';
import { weaveCalls } from './weave-calls.js';

const listOf = (clauses: Clause[]): string =>
  `($in) { return [${clauses.map((clause) => new ClauseWriter().entry(clause)).join()}]; }`;

function weaveClass(loom: SourceEditor, statement: Node, node: Node): boolean {
  const places = [statement.start, ...node.body.body.map(({ start }: Node) => start), node.body.end - 1];
  const clauses = places.flatMap((offset) => loom.runnable(offset, ['invariant'], node));
  if (clauses.length > 0) loom.out.appendLeft(node.body.start + 1, ` static '${CLASS_INVARIANTS}'${listOf(clauses)} `);
  return clauses.length > 0;
}

function weaveModule(loom: SourceEditor, statements: Node[]): boolean {
  const clauses = [...statements.map(({ start }) => start), loom.text.length].flatMap((offset) =>
    loom.runnable(offset, ['invariant']),
  );
  if (clauses.length > 0) loom.out.appendLeft(clauses[0].start, `;function ${MODULE_INVARIANTS}${listOf(clauses)} `);
  return clauses.length > 0;
}

/** With `checksCalls`, a wrong clause keeps the file from running. A syntax error is left for the transpiler to report. */
export function woven(text: string, name: string, checksCalls: boolean): string | SyntaxProblem {
  const parsed = /\/\/@\s*invariant/.test(text) || checksCalls ? parse(text, name) : undefined;
  if (!parsed || parsed.error) return text;
  const loom = new SourceEditor(text, parsed);
  const [mistake] = loom.mistakes;
  if (mistake && checksCalls) return { message: `${mistake.message}; ${mistake.hint}`, line: mistake.line, column: 1 };
  const isClass = ({ declaration, type }: Node): boolean => (declaration?.type ?? type) === 'ClassDeclaration';
  const statements: Node[] = parsed.program.body;
  const guarded = statements.filter((each) => isClass(each) && weaveClass(loom, each, each.declaration ?? each));
  const hasInvariants = weaveModule(
    loom,
    statements.filter((each) => !isClass(each)),
  );
  if (checksCalls) weaveCalls(loom, parsed.program, { classes: guarded, module: hasInvariants });
  return loom.out.toString();
}
