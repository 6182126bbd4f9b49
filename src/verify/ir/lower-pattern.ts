// Lowers the targets of declarations and assignments, including destructuring, to the intermediate form.
import { nameOf, type Node } from '../../source/contracts/tree.js';
import { lowerExpression } from './lower-expression.js';
import {
  binary,
  type Expression,
  literal,
  local,
  type AssignTarget,
  type Statement,
  type IrVariable,
} from './nodes.js';
import { annotationOf, keyOf } from './read-types.js';
import { BadClause, type LoweringScope } from './scope.js';
import type { Type } from './types.js';

/** Evaluates `value` once, for `use` to refer to any number of times. */
export function withTemporary(value: Expression, line: number, use: (temporary: Expression) => Expression): Expression {
  const variable: IrVariable = { name: '' };
  return { kind: 'sequence', steps: [{ kind: 'declare', line, variable, value }], value: use(local(variable)) };
}

export function placeOf(node: Node, scope: LoweringScope): AssignTarget {
  const place = lowerExpression(node, scope);
  if (place.kind !== 'local' && place.kind !== 'global' && place.kind !== 'field' && place.kind !== 'index')
    throw scope.unsupported(node, 'an assignment to this');
  const { clause } = scope.context;
  if (clause && (place.kind === 'global' || (place.kind === 'local' && !place.variable.isGhost)))
    throw new BadClause(`a clause cannot assign to \`${place.variable.name}\``, clause);
  if (place.kind === 'local') for (const assigned of scope.context.assigned ?? []) assigned.add(place.variable);
  return place;
}

/** Evaluates the target's object and index once, so that `a[i++] += 1` can read and write the same slot. */
export function withStablePlace(
  place: AssignTarget,
  line: number,
  use: (place: AssignTarget) => Expression,
): Expression {
  if (place.kind === 'local' || place.kind === 'global') return use(place);
  return withTemporary(place.object, line, (object) =>
    place.kind === 'field'
      ? use({ ...place, object })
      : withTemporary(place.index, line, (index) => use({ ...place, object, index })),
  );
}

type Take = (target: Node, value: Expression) => Statement;

function destructure(pattern: Node, value: Expression, scope: LoweringScope, take: Take): Statement[] {
  const line = scope.lineOf(pattern);
  if (pattern.type !== 'ArrayPattern' && pattern.type !== 'ObjectPattern' && pattern.type !== 'AssignmentPattern')
    return [take(pattern, value)];
  const temporary: IrVariable = { name: '' };
  const parts = (target: Node, part: Expression): Statement[] => {
    if (target.type === 'RestElement') throw scope.unsupported(target, 'a rest element');
    return destructure(target, part, scope, take);
  };
  if (
    pattern.type === 'ArrayPattern' &&
    value.kind === 'array' &&
    value.items.length === pattern.elements.length &&
    !value.items.some(({ isSpread }) => isSpread)
  ) {
    // A swap such as `[a, b] = [b, a]` uses temporaries, so that its array does not count as an allocation.
    const items = value.items.map((item) => ({ variable: { name: '' }, value: item.value }));
    return [
      ...items.map((item): Statement => ({ kind: 'declare', line, ...item })),
      ...items.flatMap(({ variable }, i) => (pattern.elements[i] ? parts(pattern.elements[i], local(variable)) : [])),
    ];
  }
  const first: Statement = { kind: 'declare', line, variable: temporary, value };
  if (pattern.type === 'AssignmentPattern') {
    const test = binary('===', local(temporary), literal(undefined));
    const operand = lowerExpression(pattern.right, scope);
    const type = scope.context.types.annotation(annotationOf(pattern.left));
    return [
      first,
      ...parts(pattern.left, {
        kind: 'choice',
        test,
        ifTrue: type && operand.kind === 'object' ? { kind: 'hint', operand, type } : operand,
        ifFalse: local(temporary),
      }),
    ];
  }
  if (pattern.type === 'ArrayPattern')
    return [
      first,
      ...pattern.elements.flatMap((each: Node | null, i: number) =>
        each ? parts(each, { kind: 'index', object: local(temporary), index: literal(i) }) : [],
      ),
    ];
  const property = (each: Node): Statement[] => {
    const name = keyOf(each);
    if (each.type !== 'Property' || name === undefined)
      throw scope.unsupported(each, 'a rest element or a computed key');
    return parts(each.value, { kind: 'field', object: local(temporary), name });
  };
  return [first, ...pattern.properties.flatMap(property)];
}

/** Declares the names in a pattern. `type` is the type of the whole value. */
export function bindPattern(pattern: Node, value: Expression, scope: LoweringScope, type?: Type): Statement[] {
  return destructure(pattern, value, scope, (target, part) => {
    const isWhole = target === pattern || (pattern.type === 'AssignmentPattern' && target === pattern.left);
    // A lambda's rest parameter gets here too. It has no name of its own, so no code can refer to it.
    const name = nameOf(target) ?? '';
    const variable = scope.declare(name, {
      name,
      type: isWhole ? type : undefined,
      isGhost: scope.isGhost,
    });
    return { kind: 'declare', line: scope.lineOf(target), variable, value: part };
  });
}

export function assignPattern(pattern: Node, value: Expression, scope: LoweringScope): Statement[] {
  return destructure(pattern, value, scope, (target, part) => ({
    kind: 'evaluate',
    line: scope.lineOf(target),
    value: { kind: 'assign', target: placeOf(target, scope), value: part },
  }));
}
