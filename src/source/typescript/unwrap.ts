// tsc wraps a class that has standard decorators in a function. This takes a top-level class out again, so that an
// update which adds its first decorator sees the same class, and a migration can name it.
import type { Scope } from 'eslint-scope';
import { type Node, parseSync } from 'oxc-parser';
import type * as oxc from 'oxc-parser';
import { isNamed } from '../descend.js';
import type { TextEdit } from './edits.js';
import { type TakenNames, variablesOf } from './variables.js';

/** `let NAME = (() => { let …; return class NAME {…}; })();`, or with `var NAME = class {…}; return NAME = …;`. */
interface Wrapper {
  name: string;
  statement: Node;
  arrow: oxc.ArrowFunctionExpression;
  /** The statement that holds the class, and the last one. */
  holder: Node;
  last: oxc.ReturnStatement;
  node: oxc.Class;
}

function appliesDecorators({ body }: oxc.Class, code: string): boolean {
  return body.body.some(
    ({ type, start, end }) => type === 'StaticBlock' && code.slice(start, end).includes('__esDecorate('),
  );
}

function wrapperIn(statement: Node, code: string): Wrapper | undefined {
  const declaration = statement.type === 'ExportNamedDeclaration' ? statement.declaration : statement;
  if (declaration?.type !== 'VariableDeclaration' || declaration.kind !== 'let' || declaration.declarations.length > 1)
    return undefined;
  const [{ id, init }] = declaration.declarations;
  const arrow = init?.type === 'CallExpression' ? init.callee : undefined;
  if (id.type !== 'Identifier' || arrow?.type !== 'ArrowFunctionExpression' || arrow.body.type !== 'BlockStatement')
    return undefined;
  const last = arrow.body.body.at(-1);
  const before = arrow.body.body.at(-2);
  if (last?.type !== 'ReturnStatement') return undefined;
  const variable = before?.type === 'VariableDeclaration' ? before.declarations[0] : undefined;
  const holder = before && isNamed(variable?.id, id.name) ? before : last;
  const node = holder === last ? last.argument : variable?.init;
  const fits =
    node?.type === 'ClassExpression' && appliesDecorators(node, code) && (node.id?.name ?? id.name) === id.name;
  return fits ? { name: id.name, statement, arrow, holder, last, node } : undefined;
}

/** Renames the wrapper's variables. They move to the top level, where they could clash with those of other classes. */
function renamingEdits({ name }: Wrapper, scope: Scope, names: TakenNames): TextEdit[] {
  return scope.variables
    .filter((variable) => variable.name !== name)
    .flatMap(({ name: old, identifiers, references }) => {
      const text = names.unique(`_${name}${old}`);
      const places = new Set([...identifiers, ...references.map(({ identifier }) => identifier)]);
      return Array.from(places, ({ start, end }) => ({ start, end, text }));
    });
}

function movingEdits({ name, statement, arrow, holder, last, node }: Wrapper): TextEdit[] {
  const exported = statement.type === 'ExportNamedDeclaration' ? 'export ' : '';
  const isDeclaration = holder === last && node.id !== null;
  const edits = [
    { start: statement.start, end: arrow.body.start + 1, text: '' },
    {
      start: holder.start,
      end: node.start,
      text: isDeclaration ? exported : `${exported}${holder === last ? 'let' : 'var'} ${name} = `,
    },
    { start: isDeclaration ? node.end : last.end, end: statement.end, text: '' },
  ];
  return holder === last ? edits : [...edits, { start: last.start, end: last.start + 'return '.length, text: '' }];
}

export function unwrappingEdits(code: string): TextEdit[] {
  const { program } = parseSync('script.js', code, { sourceType: 'module', range: true, preserveParens: false });
  const wrappers = program.body.flatMap((statement) => wrapperIn(statement, code) ?? []);
  if (wrappers.length === 0) return [];
  const { scopes, names } = variablesOf(program);
  return wrappers.flatMap((wrapper) => {
    const scope = scopes.find(({ block }) => Object.is(block, wrapper.arrow));
    return scope ? [...movingEdits(wrapper), ...renamingEdits(wrapper, scope, names)] : [];
  });
}
