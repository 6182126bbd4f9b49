// Rewrites the body of one function: its entry, its exits, its `await`s, and the clauses among its statements.
import type * as TS from 'oxc-parser';
import { CONTRACT_CHECKS } from '../../model/emitted-names.js';
import { findToken } from '../ast.js';
import { ClauseWriter } from './clause-code.js';
import type { SourceEditor } from './source-editor.js';
import {
  type AnyFunction,
  bindingOf,
  boundBy,
  childrenOf,
  isFunction,
  isLoop,
  type Node,
  statementsOf,
  walk,
} from './tree.js';

/** Every name that is declared inside the function's body. */
export function localsOf(fn: AnyFunction): string[] {
  const names: string[] = [];
  if (fn.body)
    walk(fn.body, (node) => {
      if (!node.type.startsWith('TS')) names.push(...boundBy(bindingOf(node)));
    });
  return names;
}

/** The nodes that run as part of `node`, without nested functions and classes. Inner nodes come first. */
function ownNodes(node: Node): Node[] {
  const inner = childrenOf(node).filter((child) => !isFunction(child) && child.type !== 'ClassBody');
  return [...inner.flatMap(ownNodes), node];
}

/**
 * Inserts the checks of assertions and loop invariants. `root` is a function, with its `writer`. Or it is a top-level
 * statement with no `writer`, where `old(…)` has no meaning.
 */
export function weaveStatements(
  editor: SourceEditor,
  root: Node,
  writer: ClauseWriter | undefined,
  owner?: TS.Class,
): void {
  const ghosts = editor.ghostsIn(root);
  const checks = (offset: number, keyword: string, ...unknown: string[]): string[] =>
    editor
      .runnable(offset, [keyword], owner, [...ghosts, ...unknown])
      .map(
        (clause) =>
          `${writer ? '$call' : CONTRACT_CHECKS}.check(($in) => ${(writer ?? new ClauseWriter()).entry(clause)})`,
      );
  const before = (offset: number): void =>
    checks(offset, 'assert').forEach((check) => editor.out.appendLeft(offset, `;${check};`));
  walk(writer && isFunction(root) ? root.body : root, (node, parent) => {
    for (const { start } of statementsOf(node)) before(start);
    if (node.type === 'BlockStatement') before(node.end - 1);
    const { start } = parent?.type === 'LabeledStatement' ? parent : node;
    if (!isLoop(node) || start <= root.start) return;
    const invariants = checks(start, 'invariant', ...('right' in node ? ['index'] : [])).join();
    if (!invariants) return;
    if ('test' in node && node.test && node.type !== 'DoWhileStatement')
      editor.wrap(node.test, `(${invariants}, `, ')');
    else editor.wrap(node.body, `{ ${invariants}; `, ' }');
  });
}

/**
 * Tells the runtime when other code may run: from each `await` until it ends, or until a `catch` or `finally` block.
 */
function weaveAwaits(editor: SourceEditor, nodes: Node[]): void {
  for (const node of nodes) {
    if (node.type === 'AwaitExpression') editor.wrap(node.argument, '$call.pause((', '))');
    if (node.type === 'AwaitExpression') editor.wrap(node, '$call.resume(', ')');
    for (const block of node.type === 'TryStatement' ? [node.handler?.body, node.finalizer] : [])
      if (block) editor.out.prependLeft(block.start + 1, '$call.resume();');
  }
}

/** A constructor's statements are not wrapped in a `try`, since the planner reads them to find the class's fields. */
function weaveConstructor(editor: SourceEditor, body: Node, enter: string): void {
  const leave = '$call.built(this, new.target)';
  for (const node of ownNodes(body).filter((each) => each.type === 'ReturnStatement' && !each.argument))
    editor.wrap(node, `{ ${leave}; `, ' }');
  editor.out.prependLeft(body.start + 1, enter).appendRight(body.end - 1, `;${leave};`);
}

/** `facts` are the properties, as code, of the object that describes the call to the runtime. */
export function weaveBody(
  editor: SourceEditor,
  fn: AnyFunction,
  facts: string[],
  role?: 'method' | 'constructor',
): void {
  const { body } = fn;
  if (!body) return;
  const nodes = ownNodes(body);
  // The runtime cannot follow these calls exactly. A generator has not begun when its call returns, and `for await` and
  // `await using` suspend with no `await` to wrap.
  const isLoose =
    fn.generator ||
    nodes.some(
      (node) =>
        (node.type === 'ForOfStatement' && node.await) ||
        (node.type === 'VariableDeclaration' && node.kind === 'await using'),
    );
  const all = [...facts, role === 'method' && 'self: this', fn.async && 'isAsync: true', isLoose && 'isLoose: true'];
  const enter = `const $call = ${CONTRACT_CHECKS}.enter({ ${all.filter(Boolean).join(', ')} });`;
  if (role === 'constructor') return weaveConstructor(editor, body, enter);
  if (fn.generator) return void editor.out.prependLeft(body.start + 1, enter);
  const leave = '} catch ($error) { throw $call.threw($error); } finally { $call.leave(); }';
  const results = nodes.flatMap((node) => (node.type === 'ReturnStatement' && node.argument) || []);
  if (fn.async) weaveAwaits(editor, nodes);
  for (const result of results) editor.wrap(result, ' $call.gives((', '))');
  if (fn.expression)
    editor.wrap(bodyWithParentheses(editor, fn), `{ ${enter} try { return $call.gives(`, `); ${leave} }`);
  else editor.out.prependLeft(body.start + 1, `${enter} try {`).appendRight(body.end - 1, `;$call.gives(); ${leave}`);
}

function bodyWithParentheses(
  { text }: SourceEditor,
  { params, returnType, typeParameters, start, end }: AnyFunction,
): { start: number; end: number } {
  return { start: findToken(text, (returnType ?? params.at(-1) ?? typeParameters)?.end ?? start, '=>') + 2, end };
}
