// The text of a module's copy: only its declarations, with its clauses as code, and its private fields in sight.
import MagicString from 'magic-string';
import type { Module } from '../ir/module.js';
import type { Clause } from '../../source/contracts/clauses.js';
import { isLoop, type Node, walk } from '../../source/contracts/syntax.js';

/** What `#name` becomes. */
export const PRIVATE = '$private$';

function withoutPrivates(root: Node, out: MagicString): void {
  walk(root, ({ type, start, value }, parent) => {
    if (type === 'PrivateIdentifier') out.overwrite(start, start + 1, PRIVATE);
    if (parent?.computed && typeof value === 'string' && value.startsWith('#'))
      out.overwrite(start + 1, start + 2, PRIVATE);
  });
}

/** `names` are the parameters, which `old` gives their first values. */
export function codeOf({ source }: Pick<Clause, 'source'>, root: Node, names: string): string {
  const out = new MagicString(source);
  withoutPrivates(root, out);
  walk(root, ({ type, callee, arguments: args }) => {
    if (type === 'CallExpression' && callee.name === 'old')
      out.appendLeft(args[0].start, `(${names}) => (`).appendRight(args[0].end, ')');
  });
  return out.slice(root.start, root.end);
}

export function parametersText(module: Module, node: Node | undefined): string {
  const plain = (each: Node): string => codeOf({ source: module.text }, each.parameter ?? each, '');
  return node?.params.map(plain).join(', ') ?? '';
}

function instrumentBody(module: Module, fn: Node, out: MagicString): void {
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
    const statements: Node[] =
      node.type === 'BlockStatement' ? node.body : node.type === 'SwitchCase' ? node.consequent : [];
    for (const { start } of statements) out.appendLeft(start, `;${inserted(start)}$m.at(${module.lineOf(start)});`);
    if (node.type === 'BlockStatement') out.appendLeft(node.end - 1, `;${inserted(node.end - 1)}`);
    if (!isLoop(node) || !node.test || node.type === 'DoWhileStatement') return;
    const invariants = module.clausesAt((parent!.type === 'LabeledStatement' ? parent! : node).start, 'invariant');
    out
      .appendRight(
        node.test.start,
        `($m.at(${module.lineOf(node.start)}), ${invariants.map((clause) => `${check(clause)}, `).join('')}`,
      )
      .appendLeft(node.test.end, ')');
  });
}

function declarationOf(statement: Node, out: MagicString): string {
  const node: Node = statement.declaration ?? statement;
  if (!/^(?:Function|Class|Variable|TSEnum)Declaration$/.test(node.type) || node.declare || node.id === null) return '';
  if (node.type !== 'VariableDeclaration') return out.slice(node.start, node.end);
  // An initialiser that needs what is not here must not keep the others from running.
  const one = ({ id, init }: Node): string =>
    id.name
      ? `let ${id.name}; try { ${id.name} = ${init ? out.slice(init.start, init.end) : 'undefined'}; } catch { $m.lack('${id.name}'); }`
      : '';
  return node.declarations.map(one).join('\n');
}

/** The text of the module with its clauses as code. The functions are those whose lines are noted. */
export function instrumented(module: Module, functions: Node[]): MagicString {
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
  return module.program.body.map((statement: Node) => declarationOf(statement, out)).join(';\n');
}
