// The options that several commands share, and the readers of their values.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { usage } from '../client/failure.js';
import { FAULT_FORM, faultRule } from '../intercept/environment.js';
import { FINDING_CODES, kindOfFinding } from '../model/findings/table.js';
import { DEFAULT_MAX_HOLD_MS, DEFAULT_TIMEOUT_MS } from '../model/messages.js';
import { sizeOf } from '../model/package.js';
import type { FaultRule } from '../model/plugin.js';
import { timeOf } from '../base/text.js';

const ANSWER_MS = 10_000;

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function size(text: string): number {
  const bytes = sizeOf(text);
  if (bytes !== undefined) return bytes;
  throw new InvalidArgumentError('It must be a size, such as 64MB or 2GiB, or a number of bytes.');
}

export function whole(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number.');
}

export function packageId(text: string): string {
  if (/^[\da-f]{16,64}$/.test(text)) return text;
  throw new InvalidArgumentError(
    'It must be the id of a package, or at least its first 16 digits, as `moult inspect` gives it.',
  );
}

export function acceptable(code: string, earlier: string[]): string[] {
  const codes: string[] = FINDING_CODES.filter((each) => kindOfFinding(each).acceptable);
  if (codes.includes(code)) return [...earlier, code];
  const known = FINDING_CODES.some((each) => each === code);
  const message = known ? `\`${code}\` cannot be accepted` : `\`${code}\` is not a finding code`;
  throw usage(message, `--accept takes ${codes.join(', ')}`);
}

export function milliseconds(text: string): number {
  const ms = timeOf(text);
  if (ms !== undefined) return ms;
  throw new InvalidArgumentError(
    'It must be a whole number of milliseconds from 1 to 999999999, or such as 30s or 5m.',
  );
}

export const withJson = (command: Command): Command => command.option('--json', 'print one JSON document');

export const withPolicy = (command: Command): Command =>
  withJson(command)
    .option('--strict', 'refuse on warnings too', false)
    .option('--accept <code>', 'override one kind of finding; may be repeated', acceptable, []);

export const withProgram = (command: Command): Command =>
  command
    .option('--name <name>', 'the name or pid of the program')
    .option('--answer-timeout <ms>', 'how long the program may take to answer', milliseconds, ANSWER_MS);

export const withPage = (command: Command): Command =>
  command.option('--html <file>', 'also write the report as one self-contained page');

export const withTerms = (command: Command): Command =>
  withPage(withPolicy(command))
    .option('--dry-run', 'say what would happen, and change nothing', false)
    .option('--timeout <ms>', 'how long to wait for a safe moment', milliseconds, DEFAULT_TIMEOUT_MS)
    .option('--max-hold <ms>', 'how long a new request may be held meanwhile', milliseconds, DEFAULT_MAX_HOLD_MS)
    .option('--max-pause <ms>', 'refuse if the program is likely to be paused for longer', milliseconds)
    .addOption(
      new Option('--connections <choice>', 'what a handover does if a connection cannot move')
        .choices(['close', 'refuse'])
        .default('close'),
    );

export const withUpdate = (command: Command): Command => withTerms(withProgram(command));

export const withStrategy = (command: Command): Command => withStrategyChoice(withUpdate(command));

export const withStrategyChoice = (command: Command): Command =>
  command.addOption(
    new Option('--strategy <strategy>', 'in place (the default), by a new process, or whichever works').choices([
      'in-place',
      'handover',
      'auto',
    ]),
  );

export function positive(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 1.');
}

function fault(text: string, earlier: FaultRule[] = []): FaultRule[] {
  const rule = faultRule(text);
  if (rule) return [...earlier, rule];
  throw new InvalidArgumentError(`It must have the form ${FAULT_FORM}.`);
}

export const withPlugins = (command: Command): Command =>
  command
    .option('--fault <rule>', `make calls fail, as ${FAULT_FORM}; may be repeated`, fault)
    .option('--plugin <file>', 'attach a plugin in each process and thread; may be repeated', repeated)
    .option('--seed <number>', 'decides what is chosen at random', whole, 1);
