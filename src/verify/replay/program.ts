// Generates the text of a module's copy: only its declarations, with its clauses as code and its private fields made
// public.
import MagicString from 'magic-string';
import type * as TS from 'oxc-parser';
import type { Clause } from '../../source/contracts/clauses.js';
import {
  type AnyFunction,
  bindingOf,
  calledName,
  isLoop,
  type Node,
  statementsOf,
  unexported,
  walk,
  withoutModifiers,
} from '../../source/contracts/tree.js';
import type { Module } from '../ir/module.js';
import { stringIn } from '../ir/read-types.js';
import { PRIVATE } from './private-names.js';

function withoutPrivates(root: Node, out: MagicString): void {
  walk(root, (node, parent) => {
    const { start } = node;
    if (node.type === 'PrivateIdentifier') out.overwrite(start, start + 1, PRIVATE);
    if (parent && 'computed' in parent && parent.computed && stringIn(node)?.startsWith('#'))
      out.overwrite(start + 1, start + 2, PRIVATE);
  });
}

/**
 * The code of an expression. `old(x)` becomes `old((names) => x)`, which is called with the arguments as they were on
 * entry.
 */
export function codeOf({ source }: Pick<Clause, 'source'>, root: Node, names: string): string {
  const out = new MagicString(source);
  withoutPrivates(root, out);
  walk(root, (node) => {
    if (node.type !== 'CallExpression' || calledName(node) !== 'old') return;
    const [operand] = node.arguments;
    out.appendLeft(operand.start, `(${names}) => (`).appendRight(operand.end, ')');
  });
  return out.slice(root.start, root.end);
}

export function parametersText(module: Module, node: AnyFunction | undefined): string {
  const plain = (each: TS.ParamPattern): string => codeOf({ source: module.text }, withoutModifiers(each), '');
  return node?.params.map(plain).join(', ') ?? '';
}

function instrumentBody(module: Module, fn: AnyFunction, out: MagicString): void {
  if (!fn.body) return;
  const names = parametersText(module, fn);
  const check = (clause: Clause): string =>
    `$m.check(() => ${codeOf(clause, clause.nodes[0], names)}, ${module.clauses.indexOf(clause)})`;
  const inserted = (offset: number): string =>
    module
      .clausesAt(offset, 'assert', 'ghost')
      .map(
        (clause) =>
          (clause.keyword === 'assert'
            ? check(clause)
            : clause.nodes.map((node) => codeOf(clause, node, names)).join(';')) + ';',
      )
      .join('');
  walk(fn.body, (node, parent) => {
    for (const { start } of statementsOf(node))
      out.appendLeft(start, `;${inserted(start)}$m.at(${module.lineOf(start)});`);
    if (node.type === 'BlockStatement') out.appendLeft(node.end - 1, `;${inserted(node.end - 1)}`);
    if (!isLoop(node) || !('test' in node && node.test) || node.type === 'DoWhileStatement') return;
    const invariants = module.clausesAt((parent?.type === 'LabeledStatement' ? parent : node).start, 'invariant');
    out
      .appendRight(
        node.test.start,
        `($m.at(${module.lineOf(node.start)}), ${invariants.map((clause) => `${check(clause)}, `).join('')}`,
      )
      .appendLeft(node.test.end, ')');
  });
}

function declarationOf(statement: TS.Statement, out: MagicString): string {
  const node = unexported(statement);
  if ('declare' in node && node.declare) return '';
  if (node.type !== 'VariableDeclaration')
    return /^(?:Function|Class|TSEnum)Declaration$/.test(node.type) && bindingOf(node)
      ? out.slice(node.start, node.end)
      : '';
  // An initialiser may need something that the copy lacks. That must not keep the others from running.
  const one = ({ id, init }: TS.VariableDeclarator): string =>
    id.type === 'Identifier'
      ? `let ${id.name}; try { ${id.name} = ${init ? out.slice(init.start, init.end) : 'undefined'}; } catch { $m.lack('${id.name}'); }`
      : '';
  return node.declarations.map(one).join('\n');
}

/** The text of the module, in which these functions check their clauses and report their lines. */
export function instrumented(module: Module, functions: AnyFunction[]): MagicString {
  const out = new MagicString(module.text);
  withoutPrivates(module.program, out);
  for (const fn of functions) instrumentBody(module, fn, out);
  return out;
}

/** The declarations of a module, as TypeScript. */
export function declarationsOf(module: Module): string {
  const out = instrumented(
    module,
    module.functions.flatMap(({ facts: { node } }) => (node?.body ? node : [])),
  );
  return module.program.body.map((statement) => declarationOf(statement, out)).join(';\n');
}
