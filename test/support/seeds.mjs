// Random tests are short and repeatable, except in `npm run test:long`. $SEED and $RUNS override both.
import { randomInt } from 'node:crypto';

export const IS_LONG = Boolean(process.env.LONG);

/** Put it in the test's name, so that a failure can be repeated. */
export const SEED = Number(process.env.SEED ?? (IS_LONG ? randomInt(2 ** 20) : 1));

/** How many random inputs a test tries. */
export function runs(short, long) {
  return Number(process.env.RUNS ?? (IS_LONG ? long : short));
}
