// Charges statements to the account (see account.ts). Each iteration of a loop has to leave the account's rates as they
// were, so it is paid for by a size that shrinks.
import { comparisonsIn, type Expression, type IrLoop, type Statement } from '../ir/nodes.js';
import { isContainer } from '../ir/types.js';
import { type Account, joinAccounts, type Measure, settle } from './account.js';
import { type SpaceBudget, RETURN } from './budget.js';
import { charge, chargeBinding } from './expressions.js';
import { type LinearForm, NONE, plus } from './linear.js';
import { learnFrom, openGap } from './sizes.js';

/** Charges a loop. `turn` charges one iteration, and returns the account with which the loop ends. */
function around(b: SpaceBudget, turn: () => Account | undefined): void {
  if (!b.account) return;
  const head: Account = {
    cells: b.program.unknown(),
    rates: new Map([...b.account.rates.keys()].map((measure) => [measure, b.program.unknown()])),
    known: new Map(),
  };
  settle(b.program, b.account, head);
  b.account = head;
  const ended = turn();
  if (b.account) settle(b.program, b.account, head);
  b.account = ended;
}

/**
 * Charges `body` once for each unit of the collection's size. The loop's result, as of `map`, has that size too, and is
 * charged `resultRate` for each unit.
 */
export function repeatFor(b: SpaceBudget, collection: Expression, resultRate: LinearForm, body: () => void): void {
  const isView =
    collection.kind === 'method' &&
    /^(?:keys|values|entries)$/.test(collection.name) &&
    b.outline.isOn(collection, isContainer);
  const origin = b.outline.originOf(isView ? collection.object : collection);
  const left = { root: { name: '' }, isContainer: true, origin };
  const rate = b.program.unknown();
  charge(b, collection, plus(rate, resultRate));
  b.setRate(left, rate);
  around(b, () => {
    const ended = b.account;
    b.gain(b.rateOf(left));
    body();
    return ended;
  });
}

function chargeLoop(b: SpaceBudget, { test, body }: IrLoop): void {
  const gaps = b.outline.isQuiet(test) ? comparisonsIn(test).map((each): Measure | undefined => openGap(b, each)) : [];
  around(b, () => {
    charge(b, test);
    const ended = test.kind === 'literal' && test.value === true ? undefined : b.account;
    learnFrom(b, test, true);
    for (const gap of gaps) b.learn(gap, 1);
    chargeStatement(b, body);
    return ended;
  });
}

/**
 * A throw may come from anywhere, so `catch` and `finally` are paid from reserves that are set aside before the `try`.
 */
function chargeTry(b: SpaceBudget, { body, error, handler, finalizer }: Extract<Statement, { kind: 'try' }>): void {
  const earlier = b.jumps.length;
  const reserves = [handler, finalizer].map((part) => (part ? b.program.unknown() : NONE));
  const afterThrow = (cells: LinearForm): Account => ({ cells, rates: new Map(), known: new Map() });
  for (const reserve of reserves) b.pay(reserve);
  chargeStatement(b, body);
  const ended = b.account;
  b.account = handler && afterThrow(reserves[0]);
  chargeBinding(b, error, undefined);
  if (handler) chargeStatement(b, handler);
  if (!finalizer) return void (b.account = joinAccounts(b.program, [ended, b.account]));
  const ways = [
    ...b.jumps.splice(earlier),
    { label: THROW, account: afterThrow(NONE) },
    { label: undefined, account: joinAccounts(b.program, [ended, b.account]) },
  ];
  for (const { label, account } of ways) {
    b.account = account;
    b.gain(reserves[1]);
    chargeStatement(b, finalizer);
    if (label === RETURN && b.account) b.withdraw(undefined, b.resultRate);
    if (label) b.jump(label);
  }
}

const THROW = {};

export function chargeStatement(b: SpaceBudget, statement: Statement): void {
  if (!b.account) return;
  switch (statement.kind) {
    case 'declare':
      return chargeBinding(b, statement.variable, statement.value);
    case 'evaluate':
      return charge(b, statement.value);
    case 'if':
      charge(b, statement.test);
      return b.either(
        [true, false].map(
          (holds) => () => (
            learnFrom(b, statement.test, holds),
            chargeStatement(b, holds ? statement.ifTrue : statement.ifFalse)
          ),
        ),
      );
    case 'block':
      return b.until(statement.label, () => statement.body.forEach((each) => chargeStatement(b, each)));
    case 'leave':
      return b.jump(statement.label);
    case 'loop':
      return chargeLoop(b, statement);
    case 'each':
      return repeatFor(
        b,
        statement.collection,
        NONE,
        () => (chargeBinding(b, statement.item, undefined), chargeStatement(b, statement.body)),
      );
    case 'return':
    case 'throw':
      charge(b, statement.value, statement.kind === 'return' ? b.resultRate : NONE);
      return b.jump(statement.kind === 'return' ? RETURN : THROW);
    case 'try':
      return chargeTry(b, statement);
  }
}
