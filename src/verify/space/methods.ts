// Charges the account (see account.ts) for what the methods of arrays, Maps, Sets and strings allocate.
import type { Expression, Lambda } from '../ir/nodes.js';
import { isContainer, isPrimitive } from '../ir/types.js';
import { type SpaceBudget, NoBound } from './budget.js';
import { charge, chargeLambda, heldRate } from './expressions.js';
import { type LinearForm, NONE, plus } from './linear.js';
import { COPYING, GROWING } from './outline.js';
import { wholeIn } from './sizes.js';
import { repeatFor } from './statements.js';

type Method = Extract<Expression, { kind: 'method' }>;

/**
 * The methods whose result is no larger than the receiver, or for `concat` than the receiver and the arguments
 * together.
 */
const NO_LARGER = /^(?:slice|substring|map|filter|toReversed|toSorted|sort|reverse|fill|keys|values|entries|concat)$/;

function chargeWithCallback(
  b: SpaceBudget,
  { object, name, args: [callback, ...rest] }: Method,
  lambda: Lambda,
  rate: LinearForm,
): void {
  // A sort calls its callback more than once for each item, so there is a bound only if the callback costs nothing.
  const isFree = (): boolean => lambda.isSimple && b.outline.isQuiet(callback);
  if ((/sort/i.test(name) && !isFree()) || !rest.every((each) => b.outline.isQuiet(each))) throw new NoBound();
  for (const each of rest) charge(b, each);
  repeatFor(b, object, rate, () => chargeLambda(b, lambda));
}

export function chargeMethod(b: SpaceBudget, method: Method, given: LinearForm): void {
  const { object, name, args } = method;
  if (b.outline.isOn(method, (atom) => !isContainer(atom) && !isPrimitive(atom))) throw new NoBound();
  const isOnContainer = b.outline.isOn(method, isContainer);
  const measure = b.measures.at(object);
  const isSized = NO_LARGER.test(name);
  const isCopy = COPYING.test(name) && (isOnContainer || name === 'split');
  const wanted = isCopy ? b.withItems(given) : given;
  if (!isSized) b.withdraw(undefined, wanted);
  if (isCopy) b.payFor(1);
  if (args[0]?.kind === 'lambda') return chargeWithCallback(b, method, args[0].lambda, isSized ? wanted : NONE);
  const rate = heldRate(b, isSized ? wanted : NONE, args);
  const skipped = name === 'slice' && args.length > 0 ? Math.min(wholeIn(args[0]) ?? 0, b.leastOf(measure)) : 0;
  charge(b, object, rate);
  for (const each of args) {
    const isSpread = b.outline.typeOf(each).every(({ kind }) => kind === (isOnContainer ? 'array' : 'string'));
    if (name === 'concat' && !isSpread) b.withdraw(undefined, rate);
    charge(b, each, name === 'concat' ? rate : NONE);
  }
  b.gain(plus(NONE, rate, BigInt(skipped)));
  if (isOnContainer && GROWING.test(name)) b.grow(object, name === 'set' ? 1 : args.length);
  if (/^(?:pop|shift)$/.test(name) && measure && args.length === 0)
    for (const [each, share] of b.account?.rates ?? [])
      if ((each === measure || each.gap?.high === measure) && b.leastOf(each) > 0 && b.leastOf(measure) > 0)
        b.gain(share);
  if (/^(?:pop|shift|splice|delete|clear)$/.test(name)) b.forgetSizes((each) => each.isContainer);
}
