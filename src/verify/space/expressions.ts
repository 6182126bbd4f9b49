// Charges an expression to the account (see account.ts): for the objects that it allocates, plus `rate` for each unit
// of its value's size.
import type { FunctionDeclaration } from '../ir/declarations.js';
import { type Expression, junctionIn, type Lambda, type AssignTarget, type IrVariable } from '../ir/nodes.js';
import { dimensionsOf, type Measure } from './account.js';
import { type SpaceBudget, NoBound, RETURN } from './budget.js';
import { type LinearForm, NONE } from './linear.js';
import { chargeMethod } from './methods.js';
import { chargeBinary, isNotNegative, learnFrom, stepIn, takeStep, wholeIn } from './sizes.js';
import { chargeStatement, repeatFor } from './statements.js';

type ExpressionOf<Kind> = Extract<Expression, { kind: Kind }>;
type Rates = [field: string | undefined, rate: LinearForm][];

function chargeAll(b: SpaceBudget, expression: Expression, rates: Rates): void {
  for (const [field, rate] of rates) if (field !== undefined) b.withdraw(b.measures.at(expression, field), rate);
  charge(b, expression, rates.find(([field]) => field === undefined)?.[1]);
}

/**
 * The rate that an operand can carry. It is 0 if later operands have effects, since they could change its size unpaid.
 */
export function heldRate(b: SpaceBudget, rate: LinearForm, later: Expression[]): LinearForm {
  if (later.every((each) => b.outline.isQuiet(each))) return rate;
  b.withdraw(undefined, rate);
  return NONE;
}

export function chargeBinding(b: SpaceBudget, variable: IrVariable, value: Expression | undefined): void {
  const dimensions = value ? dimensionsOf(b.outline.typeOf(value)) : [];
  const rates: Rates = dimensions.map(([field]) => [field, b.program.unknown()]);
  const least = value && (wholeIn(value) ?? (isNotNegative(b, value) ? 0 : undefined));
  if (value) chargeAll(b, value, rates);
  b.lose(({ root }) => root === variable);
  dimensions.forEach(([field, type], index) => b.setRate(b.measures.of(variable, field, type), rates[index][1]));
  if (least !== undefined) b.learn(b.measures.of(variable, undefined, []), least);
}

function chargeCall(
  b: SpaceBudget,
  callee: FunctionDeclaration,
  self: Expression | undefined,
  args: Expression[],
  rate: LinearForm,
): void {
  const { before, left, resultRate } = b.analysis.signatureOf(callee);
  const ratesOf = (root: IrVariable | undefined): Rates =>
    [...before.rates].flatMap(([measure, each]): Rates => (measure.root === root ? [[measure.field, each]] : []));
  const operands = [self, ...args];
  const roots = [callee.self, ...callee.parameters().passed];
  for (let index = 0; index < Math.max(operands.length, roots.length); index += 1) {
    const rates = ratesOf(roots[index]).map(([field, each]): Rates[0] => [field, heldRate(b, each, args.slice(index))]);
    const operand = operands[index];
    if (operand) chargeAll(b, operand, rates);
    else for (const [, each] of rates) b.withdraw(undefined, each);
  }
  for (const [{ root, field }, each] of before.rates)
    if ('kind' in root) b.withdraw(b.measures.of(root, field, []), each);
  b.pay(before.cells);
  b.gain(left);
  if (b.account) b.program.take(resultRate, rate);
  const isShared = ({ isContainer, field, root }: Measure): boolean =>
    isContainer || field !== undefined || 'kind' in root;
  if (b.analysis.grows(callee)) b.lose(isShared);
  else b.forgetSizes(isShared);
}

function chargeAssignment(b: SpaceBudget, target: AssignTarget, value: Expression): void {
  if (target.kind === 'local') return chargeBinding(b, target.variable, value);
  for (const part of target.kind === 'global'
    ? []
    : target.kind === 'field'
      ? [target.object]
      : [target.object, target.index])
    charge(b, part);
  charge(b, value);
  if (target.kind === 'global') return b.lose(({ root }) => root === target.variable);
  if (target.kind === 'index') b.grow(target.object, 1);
  if (b.outline.isOn(target, ({ kind }) => kind === 'object'))
    b.lose(({ field }) => field !== undefined && (target.kind === 'index' || field === target.name));
  else if (target.kind === 'field') b.forgetSizes(({ isContainer }) => isContainer);
}

export function chargeLambda(b: SpaceBudget, { parameters, body }: Lambda): void {
  const outer = b.resultRate;
  b.resultRate = NONE;
  for (const parameter of parameters) chargeBinding(b, parameter, undefined);
  b.until(RETURN, () => chargeStatement(b, body));
  b.resultRate = outer;
}

function chargeBuiltin(b: SpaceBudget, { name, args }: ExpressionOf<'builtin'>, rate: LinearForm): void {
  const [first, second] = args;
  if (name.startsWith('Promise.')) throw new NoBound();
  if (name === 'Math.floor' && first?.kind === 'binary' && !second) return chargeBinary(b, first, rate, true);
  const makes = /^new |^Array(?:\.from)?$/.test(name);
  const source = name === 'Array.from' && first.kind === 'object' ? first.fields[0][1] : first;
  if (makes) b.payFor(1);
  if (makes && second?.kind === 'lambda')
    return repeatFor(b, source, b.withItems(rate), () => chargeLambda(b, second.lambda));
  if (!makes) b.withdraw(undefined, rate);
  for (const each of args) charge(b, each, makes && each === first ? b.withItems(rate) : NONE);
}

/** The `this` of the call that the expression makes. */
function receiverOf(expression: Expression): Expression | undefined {
  if (expression.kind === 'assign') return receiverOf(expression.target);
  if (expression.kind === 'call') return expression.self;
  return 'object' in expression ? expression.object : undefined;
}

/**
 * Charges a call of one of the program's constructors, accessors or methods. The account must cover each possible
 * callee.
 */
function chargeCallees(b: SpaceBudget, expression: Expression, callees: FunctionDeclaration[], rate: LinearForm): void {
  if (expression.kind === 'new') b.payFor(1, expression.class.shape.fields().size);
  const self = receiverOf(expression);
  const args = expression.kind === 'assign' ? [expression.value] : 'args' in expression ? expression.args : [];
  const isMixed =
    expression.kind !== 'call' &&
    self &&
    b.outline
      .typeOf(self)
      .some(
        (atom) =>
          atom.kind !== 'undefined' && atom.kind !== 'null' && !(atom.kind === 'object' && atom.shape.declaration),
      );
  if (isMixed) throw new NoBound();
  b.either(callees.map((callee) => () => chargeCall(b, callee, self, args, rate)));
}

/** `meaning` is the condition as it was written, before lowering put it into a temporary. */
function chargeChoice(
  b: SpaceBudget,
  { test, ifTrue, ifFalse }: ExpressionOf<'choice'>,
  rate: LinearForm,
  meaning = test,
): void {
  charge(b, test);
  b.either(
    [true, false].map((holds) => () => (learnFrom(b, meaning, holds), charge(b, holds ? ifTrue : ifFalse, rate))),
  );
}

/** Returns false, having done nothing, if the size of such an expression is not known. */
function chargeSized(b: SpaceBudget, expression: Expression, rate: LinearForm): boolean {
  switch (expression.kind) {
    case 'literal': {
      const size = typeof expression.value === 'string' ? expression.value.length : wholeIn(expression);
      return size !== undefined && (b.pay(rate, BigInt(size)), true);
    }
    case 'binary':
      return (chargeBinary(b, expression, rate), true);
    case 'hint':
      return (charge(b, expression.operand, rate), true);
    case 'choice':
      return (chargeChoice(b, expression, rate), true);
    case 'sequence':
      for (const step of expression.steps) chargeStatement(b, step);
      if (expression.value.kind === 'choice') chargeChoice(b, expression.value, rate, junctionIn(expression)?.first);
      else charge(b, expression.value, rate);
      return true;
    case 'array':
      b.payFor(1);
      b.pay(b.withItems(rate), BigInt(expression.items.filter(({ isSpread }) => !isSpread).length));
      return (
        expression.items.forEach(({ value, isSpread }) => charge(b, value, isSpread ? b.withItems(rate) : NONE)), true
      );
    case 'builtin':
      return (chargeBuiltin(b, expression, rate), true);
    case 'method':
      return (chargeMethod(b, expression, rate), true);
    default:
      return b.measures.at(expression) !== undefined && (b.withdraw(b.measures.at(expression), rate), true);
  }
}

function operandsOf(expression: Expression): Expression[] {
  if (expression.kind === 'object') return expression.fields.map(([, value]) => value);
  if (expression.kind === 'index') return [expression.object, expression.index];
  return 'args' in expression
    ? expression.args
    : 'object' in expression
      ? [expression.object]
      : 'operand' in expression
        ? [expression.operand]
        : [];
}

export function charge(b: SpaceBudget, expression: Expression, rate: LinearForm = NONE): void {
  if (!b.account) return;
  const callees = b.outline.calleesOf(expression);
  const step = stepIn(expression);
  const isCounted = step && b.outline.typeOf(expression).every(({ kind }) => kind !== 'string');
  if (callees.length > 0) return chargeCallees(b, expression, callees, rate);
  if (!isCounted && chargeSized(b, expression, rate)) return;
  b.withdraw(undefined, rate);
  if (isCounted) return takeStep(b, b.measures.at(step.place)!, step.by);
  if (expression.kind === 'assign') return chargeAssignment(b, expression.target, expression.value);
  if (expression.kind === 'await' || (expression.kind === 'unknown' && expression.callee?.kind !== 'lambda'))
    throw new NoBound();
  if (expression.kind === 'object' || expression.kind === 'new') b.payFor(1, operandsOf(expression).length);
  for (const operand of operandsOf(expression)) charge(b, operand);
  if (expression.kind === 'unknown' && expression.callee?.kind === 'lambda') chargeLambda(b, expression.callee.lambda);
}
