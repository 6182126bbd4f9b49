// Rewrites the body of one function: its entry, its ways out, its `await`s, and the clauses among its statements.
import { findToken } from '../ast.js';
import { boundBy, ClauseWriter } from './clause-code.js';
import type { SourceEditor } from './source-editor.js';
import { childrenOf, isFunction, isLoop, type Node, walk } from './syntax.js';

const CONTRACTS = '__moult.contracts';

export function localsOf(fn: Node): string[] {
  const names: string[] = [];
  if (fn.body)
    walk(fn.body, ({ type, id, param }) => void (type.startsWith('TS') || names.push(...boundBy(id ?? param))));
  return names;
}

/** Inner nodes come first. */
function ownNodes(node: Node): Node[] {
  const inner = childrenOf(node).filter((child) => !isFunction(child) && child.type !== 'ClassBody');
  return [...inner.flatMap(ownNodes), node];
}

/** Assertions and the invariants of loops. Without a `writer` there is no call, and so no `old`. */
export function weaveStatements(loom: SourceEditor, root: Node, writer: ClauseWriter | undefined, owner?: Node): void {
  const ghosts = loom.ghostsIn(root);
  const checks = (offset: number, keyword: string, ...unknown: string[]): string[] =>
    loom
      .runnable(offset, [keyword], owner, [...ghosts, ...unknown])
      .map(
        (clause) => `${writer ? '$call' : CONTRACTS}.check(($in) => ${(writer ?? new ClauseWriter()).entry(clause)})`,
      );
  const before = (offset: number): void =>
    checks(offset, 'assert').forEach((check) => loom.out.appendLeft(offset, `;${check};`));
  walk(writer ? root.body : root, (node, parent) => {
    for (const { start } of node.type === 'BlockStatement'
      ? node.body
      : node.type === 'SwitchCase'
        ? node.consequent
        : [])
      before(start);
    if (node.type === 'BlockStatement') before(node.end - 1);
    const { start } = parent?.type === 'LabeledStatement' ? parent : node;
    const invariants =
      isLoop(node) && start > root.start ? checks(start, 'invariant', ...(node.right ? ['index'] : [])).join() : '';
    if (invariants && node.test && node.type !== 'DoWhileStatement') loom.wrap(node.test, `(${invariants}, `, ')');
    else if (invariants) loom.wrap(node.body, `{ ${invariants}; `, ' }');
  });
}

/** Other code runs at an `await`, and the call goes on after it or in a handler. */
function weaveAwaits(loom: SourceEditor, nodes: Node[]): void {
  for (const node of nodes) {
    if (node.type === 'AwaitExpression') loom.wrap(node.argument, '$call.pause((', '))');
    if (node.type === 'AwaitExpression') loom.wrap(node, '$call.resume(', ')');
    for (const block of node.type === 'TryStatement' ? [node.handler?.body, node.finalizer] : [])
      if (block) loom.out.prependLeft(block.start + 1, '$call.resume();');
  }
}

/** The planner reads a constructor's statements for its fields, so they stay where they are. */
function weaveConstructor(loom: SourceEditor, { body }: Node, enter: string): void {
  const leave = '$call.built(this, new.target)';
  for (const node of ownNodes(body).filter(({ type, argument }) => type === 'ReturnStatement' && !argument))
    loom.wrap(node, `{ ${leave}; `, ' }');
  loom.out.prependLeft(body.start + 1, enter).appendRight(body.end - 1, `;${leave};`);
}

/** `facts` are the properties that describe the call. */
export function weaveBody(loom: SourceEditor, fn: Node, facts: string[], role?: 'method' | 'constructor'): void {
  const { body } = fn;
  const nodes = ownNodes(fn.body);
  // Such a call is suspended where that cannot be seen, or has not begun when it returns.
  const isLoose = fn.generator || nodes.some((node) => node.await === true || node.kind === 'await using');
  const all = [...facts, role === 'method' && 'self: this', fn.async && 'isAsync: true', isLoose && 'isLoose: true'];
  const enter = `const $call = ${CONTRACTS}.enter({ ${all.filter(Boolean).join(', ')} });`;
  if (role === 'constructor') return weaveConstructor(loom, fn, enter);
  if (fn.generator) return void loom.out.prependLeft(body.start + 1, enter);
  const leave = '} catch ($error) { throw $call.threw($error); } finally { $call.leave(); }';
  const results = nodes.filter(({ type, argument }) => type === 'ReturnStatement' && argument);
  if (fn.async) weaveAwaits(loom, nodes);
  for (const { argument } of results) loom.wrap(argument, ' $call.gives((', '))');
  if (fn.expression) loom.wrap(bodyWithParentheses(loom, fn), `{ ${enter} try { return $call.gives(`, `); ${leave} }`);
  else loom.out.prependLeft(body.start + 1, `${enter} try {`).appendRight(body.end - 1, `;$call.gives(); ${leave}`);
}

function bodyWithParentheses(
  { text }: SourceEditor,
  { params, returnType, typeParameters, start, end }: Node,
): { start: number; end: number } {
  return { start: findToken(text, (returnType ?? params.at(-1) ?? typeParameters)?.end ?? start, '=>') + 2, end };
}
