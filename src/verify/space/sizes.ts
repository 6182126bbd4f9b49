// Works out what tests and assignments say about sizes (the `Measure`s of account.ts), and how a number's size follows
// from its operands.
import { type Expression, junctionIn, literal, partsOf, type AssignTarget } from '../ir/nodes.js';
import { dimensionsOf, type Measure } from './account.js';
import type { SpaceBudget } from './budget.js';
import { charge } from './expressions.js';
import { type LinearForm, NONE, plus } from './linear.js';

type Binary = Extract<Expression, { kind: 'binary' }>;

const NEGATED: Record<string, string> = { '<': '>=', '<=': '>', '>': '<=', '>=': '<', '===': '!==', '!==': '===' };

/** The value of a literal that is a small whole number. */
export function wholeIn(expression: Expression): number | undefined {
  const value =
    expression.kind === 'literal' && ['number', 'bigint'].includes(typeof expression.value)
      ? Number(expression.value)
      : NaN;
  return Number.isInteger(value) && value >= 0 && value < 2 ** 32 ? value : undefined;
}

/** Rewrites a comparison as `low < high` or `low <= high`. */
export function ordered({ operator, left, right }: Binary): { low: Expression; high: Expression; isStrict: boolean } {
  return {
    ...(operator[0] === '<' ? { low: left, high: right } : { low: right, high: left }),
    isStrict: operator.length === 1,
  };
}

const isLength = (b: SpaceBudget, expression: Expression): boolean =>
  expression.kind === 'field' &&
  /^(?:length|size)$/.test(expression.name) &&
  b.outline.isOn(expression, ({ kind }) => kind !== 'object');

export function isNotNegative(b: SpaceBudget, expression: Expression): boolean {
  return (
    wholeIn(expression) !== undefined ||
    isLength(b, expression) ||
    b.account?.known.has(b.measures.at(expression)!) === true
  );
}

export function learnFrom(b: SpaceBudget, test: Expression, holds: boolean): void {
  if (test.kind === 'unary' && test.operator === '!') return learnFrom(b, test.operand, !holds);
  const junction = junctionIn(test);
  // A side effect of the second operand may undo what the first has shown. Then only the second counts.
  if (junction?.isAnd === holds)
    for (const part of b.outline.isQuiet(junction.second) ? [junction.first, junction.second] : [junction.second])
      learnFrom(b, part, holds);
  if (isLength(b, test) && holds) return b.learn(b.measures.at(test), 1);
  if (test.kind !== 'binary' || !Object.hasOwn(NEGATED, test.operator)) return;
  const operator = holds ? test.operator : NEGATED[test.operator];
  if (operator === '!==' && isLength(b, test.left) && wholeIn(test.right) === 0)
    return b.learn(b.measures.at(test.left), 1);
  const { low, high, isStrict } = ordered({ ...test, operator });
  const least =
    /^[<>]/.test(operator) && dimensionsOf(b.outline.typeOf(high))[0]?.[1][0].kind !== 'string'
      ? wholeIn(low)
      : undefined;
  if (least !== undefined) b.learn(b.measures.at(high), least + Number(isStrict));
}

/** Charges `rate` for each unit of `dividend / by`, by charging at least `rate / by` for each unit of the dividend. */
function chargeQuotient(b: SpaceBudget, dividend: Expression, by: number, rate: LinearForm): void {
  const share = rate.size > 0 ? b.program.unknown() : NONE;
  b.program.take(plus(NONE, share, BigInt(by)), rate);
  charge(b, dividend, share);
}

export function chargeBinary(b: SpaceBudget, expression: Binary, rate: LinearForm, isFloored = false): void {
  const { operator, left, right } = expression;
  const [kind, ...others] = new Set([left, right].flatMap((each) => b.outline.typeOf(each).map((atom) => atom.kind)));
  const isPlain = others.length === 0 && (operator === '+' || kind !== 'string');
  const by = wholeIn(right);
  const times = wholeIn(left) || wholeIn(right);
  if (isPlain && operator === '+') return [left, right].forEach((each) => charge(b, each, rate));
  if (isPlain && operator === '*' && times)
    return charge(b, wholeIn(left) ? right : left, plus(NONE, rate, BigInt(times)));
  if (isPlain && operator === '/' && by) return (isFloored || b.pay(rate), chargeQuotient(b, left, by, rate));
  const isLess = isPlain && operator === '-' && b.outline.isQuiet(left) && isNotNegative(b, right);
  const freed = isLess ? Math.min(by ?? 0, b.leastOf(b.measures.at(left))) : 0;
  if (!isLess) b.withdraw(undefined, rate);
  charge(b, left, isLess ? rate : NONE);
  charge(b, right);
  b.gain(plus(NONE, rate, BigInt(freed)));
}

/** `x++`, `x += 2` and the like, as the variable and how far it moves. */
export function stepIn(expression: Expression): { place: AssignTarget; by: number } | undefined {
  if (expression.kind === 'assign' && expression.target.kind === 'local' && expression.value.kind === 'binary') {
    const { operator, left, right } = expression.value;
    const isOwn =
      left.kind === 'local' &&
      left.variable === expression.target.variable &&
      /^[+-]$/.test(operator) &&
      wholeIn(right);
    return isOwn ? { place: expression.target, by: operator === '+' ? wholeIn(right)! : -wholeIn(right)! } : undefined;
  }
  const [first] = expression.kind === 'sequence' ? expression.steps : [];
  const operand =
    first?.kind === 'declare' && first.value?.kind === 'unary' && first.value.operator === 'numeric'
      ? first.value.operand
      : undefined;
  const isUp = partsOf(expression).some((part) => part.kind === 'unary' && part.operator === '++');
  return operand?.kind === 'local' ? { place: operand, by: isUp ? 1 : -1 } : undefined;
}

/** Adds `by` to a counter. A measure that grows by that costs its rate, and one that shrinks pays its rate back. */
export function takeStep(b: SpaceBudget, counter: Measure, by: number): void {
  const wasNotNegative = b.account?.known.has(counter);
  for (const [measure, rate] of b.account?.rates ?? []) {
    const change =
      (measure === counter || measure.gap?.high === counter ? by : 0) - (measure.gap?.low === counter ? by : 0);
    b.pay(rate, BigInt(change > 0 ? change : -Math.min(-change, b.leastOf(measure))));
  }
  b.forgetSizes((measure) => measure === counter);
  if (wasNotNegative && by > 0) b.learn(counter, 0);
}

/**
 * Makes a measure for the distance that a loop has left, such as `n - i` for `i < n`, and charges a new rate for it.
 */
export function openGap(b: SpaceBudget, test: Binary): Measure | undefined {
  const { low, high, isStrict } = ordered(test);
  const isPlain = (part: Expression): boolean => wholeIn(part) !== undefined || b.measures.at(part) !== undefined;
  const end =
    high.kind === 'binary' && /^[+-]$/.test(high.operator) && wholeIn(high.right) !== undefined ? high.left : high;
  const isNumeric = [low, end].every((part) =>
    b.outline.typeOf(part).every(({ kind }) => kind === 'number' || kind === 'bigint'),
  );
  if (!isNumeric || !isPlain(end) || !(low.kind === 'local' || wholeIn(low) !== undefined) || !isNotNegative(b, low))
    return undefined;
  const gap = {
    root: { name: '' },
    isContainer: false,
    origin: undefined,
    gap: { low: b.measures.at(low), high: b.measures.at(end) },
  };
  const rate = b.program.unknown();
  // `i <= n` takes one more iteration than `i < n`, unless `i` is known to start at 1 or more.
  const isExtra = !isStrict && !(wholeIn(low) ?? b.leastOf(gap.gap.low));
  charge(b, high, rate);
  if (isExtra) charge(b, literal(1), rate);
  b.setRate(gap, rate);
  return gap;
}
