// Finds the assignments and removals that a bug fix adds, and replaces each with a call of `$mark`, which records the
// object that it would have changed.
import MagicString from 'magic-string';
import type * as TS from 'oxc-parser';
import type { FixProbe } from '../model/rehearsal.js';
import {
  bindingOf,
  childrenOf,
  isFunction,
  isMethod,
  nameOf,
  type Node,
  parse,
  rawValue,
  some,
} from '../source/contracts/tree.js';
import { Lines } from '../source/lines.js';

/** A statement that the new version adds, and that a repair could apply to existing objects. */
export interface Fix extends FixProbe {
  file: string;
  line: number;
  text: string;
  /**
   * The code that follows the field in the repair, such as ` = null` or `.clear()`. Absent for the `delete` operator,
   * `.delete(key)` and `.splice(i, 1)`.
   */
  action?: string;
}

type FixStatement = Pick<Fix, 'isRemoval' | 'action'> & { place: Node; key?: Node };

const bare = (node: Node): Node =>
  /^TS|^ChainExpression$/.test(node.type) && 'expression' in node && typeof node.expression === 'object'
    ? bare(node.expression)
    : node;

type FieldNode = TS.StaticMemberExpression | TS.PrivateFieldExpression;

const isField = (node: Node): node is FieldNode => node.type === 'MemberExpression' && !node.computed;
const fieldName = ({ property }: FieldNode): string =>
  (property.type === 'PrivateIdentifier' ? '#' : '') + property.name;

/** Whether an expression uses no variables, and so means the same in a migration. */
const isClosed = (value: Node): boolean =>
  !some(
    value,
    (node) =>
      node.type === 'ThisExpression' ||
      (node.type === 'Identifier' && !/^(?:undefined|NaN|Infinity|Map|Set|Array)$/.test(node.name)),
  );

function readCall({ callee: written, arguments: args }: TS.CallExpression): FixStatement | undefined {
  const callee = bare(written);
  if (!isField(callee)) return undefined;
  const name = fieldName(callee);
  const place = bare(callee.object);
  const found = args[0] && bare(args[0]);
  if (name === 'clear' && isField(place)) return { isRemoval: false, place, action: '.clear()' };
  if (name === 'delete' && args.length === 1) return { isRemoval: true, place, key: args[0] };
  return name === 'splice' && args.length > 1 && rawValue(args[1]) === 1
    ? { isRemoval: true, place, key: found }
    : undefined;
}

function read(expression: Node, source: string): FixStatement | undefined {
  if (expression.type === 'CallExpression') return readCall(expression);
  if (expression.type === 'UnaryExpression' && expression.operator === 'delete') {
    const target = bare(expression.argument);
    if (target.type !== 'MemberExpression') return undefined;
    return target.computed
      ? { isRemoval: true, place: bare(target.object), key: target.property }
      : { isRemoval: false, place: target };
  }
  if (expression.type !== 'AssignmentExpression' || expression.operator !== '=') return undefined;
  const { right } = expression;
  const target = bare(expression.left);
  if (!isField(target) || !isClosed(right)) return undefined;
  const isEmptying = fieldName(target) === 'length' && isField(bare(target.object));
  return {
    isRemoval: false,
    place: isEmptying ? bare(target.object) : target,
    action: `${isEmptying ? '.length' : ''} = ${source.slice(right.start, right.end)}`,
  };
}

/**
 * The statements inside functions, each with a key made of its function's name and its text. Constructors are left out,
 * since they only give new objects their first values.
 */
function statementsIn(node: Node, source: string, within: string[] = []): [string, TS.ExpressionStatement][] {
  if (isMethod(node) && node.kind === 'constructor') return [];
  const isNamed = isFunction(node) || ('init' in node && isFunction(node.init)) || node.type === 'ClassDeclaration';
  const name =
    ('key' in node ? nameOf(node.key) : undefined) ?? (isNamed ? (nameOf(bindingOf(node)) ?? '') : undefined);
  const inner = childrenOf(node).flatMap((child) =>
    statementsIn(child, source, name === undefined ? within : [...within, name]),
  );
  if (node.type !== 'ExpressionStatement' || within.length === 0) return inner;
  const text = source.slice(node.expression.start, node.expression.end).replace(/\s+/g, '').replaceAll('"', "'");
  return [[`${within.join('.')} ${text}`, node], ...inner];
}

function addedIn(old: string, next: string, file: string): TS.ExpressionStatement[] {
  const known = statementsIn(parse(old, file).program, old).map(([key]) => key);
  const isKnown = (key: string): boolean => known.includes(key) && known.splice(known.indexOf(key), 1).length > 0;
  return statementsIn(parse(next, file).program, next).flatMap(([key, node]) => (isKnown(key) ? [] : node));
}

/**
 * `probed` is the new text with each fix replaced by a call of `$mark`. So it still has the bug, and marks what the fix
 * would have changed.
 */
export function fixesIn(old: string, next: string, file: string): { fixes: Fix[]; probed: string } {
  const out = new MagicString(next);
  const lines = new Lines(next);
  const textOf = ({ start, end }: Node): string => next.slice(start, end);
  const fixes = addedIn(old, next, file).flatMap(({ expression }): Fix[] => {
    const statement = read(bare(expression), next);
    if (!statement) return [];
    const { place, key, isRemoval, action } = statement;
    const line = lines.position(expression.start)[0] + 1;
    const owner = isField(place) ? place.object : place;
    const id = `${file}:${expression.start}`;
    out.overwrite(
      expression.start,
      expression.end,
      `globalThis.$mark(${JSON.stringify(id)}, ${textOf(owner)}${key ? `, ${textOf(key)}` : ''})`,
    );
    return [
      {
        id,
        file,
        line,
        text: textOf(expression),
        path: isField(place) ? [fieldName(place)] : [],
        isRemoval,
        action,
      },
    ];
  });
  return { fixes, probed: out.toString() };
}
