// The defaults and the valid values of options. The command's flags and the options of `moult/api` both use these.
import { timeOf } from '../base/text.js';
import { usage } from '../client/failure.js';
import { FINDING_CODES, kindOfFinding } from '../model/findings/table.js';
import { DEFAULT_MAX_HOLD_MS, DEFAULT_TIMEOUT_MS } from '../model/messages.js';
import { CHECK_BUDGET, sizeOf } from '../model/package.js';

export const DEFAULTS = {
  answerTimeout: 10_000,
  timeout: DEFAULT_TIMEOUT_MS,
  maxHold: DEFAULT_MAX_HOLD_MS,
  connections: 'close',
  checkTimeout: CHECK_BUDGET.ms,
  checkMemory: CHECK_BUDGET.bytes,
} as const;

export const STRATEGIES = ['in-place', 'handover', 'auto'] as const;
export const CONNECTION_CHOICES = ['close', 'refuse'] as const;

/** A kind of value that is given as text. */
export interface ValueFormat<Value> {
  /** Gives nothing if the text is not valid. */
  parse(text: string): Value | undefined;
  /** Completes the sentence "It must be …". */
  expected: string;
}

export const TIME: ValueFormat<number> = {
  parse: timeOf,
  expected: 'a whole number of milliseconds from 1 to 999999999, or such as 30s or 5m',
};

export const SIZE: ValueFormat<number> = {
  parse: sizeOf,
  expected: 'a size, such as 64MB or 2GiB, or a number of bytes',
};

export const PACKAGE_ID: ValueFormat<string> = {
  parse: (text) => (/^[\da-f]{16,64}$/.test(text) ? text : undefined),
  expected: 'the id of a package, or at least its first 16 digits, as `moult inspect` gives it',
};

/** Returns the code if `--accept` can override such a finding, and throws otherwise. */
export function acceptableCode(code: string): string {
  const codes: string[] = FINDING_CODES.filter((each) => kindOfFinding(each).acceptable);
  if (codes.includes(code)) return code;
  const isKnown = FINDING_CODES.some((each) => each === code);
  const message = isKnown ? `\`${code}\` cannot be accepted` : `\`${code}\` is not a finding code`;
  throw usage(message, `--accept takes ${codes.join(', ')}`);
}
