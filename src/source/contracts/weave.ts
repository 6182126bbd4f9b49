// "Weaves" a file's `//@` clauses into it as code. Invariants always go in, so that an update can check migrated data.
import type * as TS from 'oxc-parser';
import { CLASS_INVARIANTS, MODULE_INVARIANTS } from '../../model/contracts.js';
import type { SyntaxProblem } from '../decode.js';
import { ClauseWriter } from './clause-code.js';
import type { Clause } from './clauses.js';
import { SourceEditor } from './source-editor.js';
import { type Node, parse, unexported } from './tree.js';
import { weaveCalls } from './weave-calls.js';

const listOf = (clauses: Clause[]): string =>
  `($in) { return [${clauses.map((clause) => new ClauseWriter().entry(clause)).join()}]; }`;

function weaveClass(editor: SourceEditor, statement: TS.Statement): boolean {
  const node = unexported(statement);
  if (node.type !== 'ClassDeclaration') return false;
  const places = [statement.start, ...node.body.body.map(({ start }) => start), node.body.end - 1];
  const clauses = places.flatMap((offset) => editor.runnable(offset, ['invariant'], node));
  if (clauses.length > 0)
    editor.out.appendLeft(node.body.start + 1, ` static '${CLASS_INVARIANTS}'${listOf(clauses)} `);
  return clauses.length > 0;
}

function weaveModule(editor: SourceEditor, statements: Node[]): boolean {
  const clauses = [...statements.map(({ start }) => start), editor.text.length].flatMap((offset) =>
    editor.runnable(offset, ['invariant']),
  );
  if (clauses.length > 0) editor.out.appendLeft(clauses[0].start, `;function ${MODULE_INVARIANTS}${listOf(clauses)} `);
  return clauses.length > 0;
}

/**
 * The text with its checks inserted. `checksCalls` adds the checks of functions' contracts, and makes a wrong clause a
 * problem that is returned. Syntax errors are left to the transpiler.
 */
export function woven(text: string, name: string, checksCalls: boolean): string | SyntaxProblem {
  const parsed = /\/\/@\s*invariant/.test(text) || checksCalls ? parse(text, name) : undefined;
  if (!parsed || parsed.error) return text;
  const editor = new SourceEditor(text, parsed);
  const [mistake] = editor.mistakes;
  if (mistake && checksCalls) return { message: `${mistake.message}; ${mistake.hint}`, line: mistake.line, column: 1 };
  const statements = parsed.program.body;
  const guarded = statements.filter((each) => weaveClass(editor, each));
  const others = statements.filter((each) => unexported(each).type !== 'ClassDeclaration');
  const hasInvariants = weaveModule(editor, others);
  if (checksCalls) weaveCalls(editor, parsed.program, { classes: guarded, module: hasInvariants });
  return editor.out.toString();
}
