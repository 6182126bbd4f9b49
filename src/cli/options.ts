// The flags that several commands share, and the parsers of their values.
import { type Command, InvalidArgumentError, Option } from 'commander';
import {
  acceptableCode,
  CONNECTION_CHOICES,
  DEFAULTS,
  PACKAGE_ID,
  SIZE,
  STRATEGIES,
  TIME,
  type ValueFormat,
} from '../api/values.js';
import { FAULT_FORM, faultRule } from '../intercept/environment.js';
import type { FaultRule } from '../model/plugin.js';

/** The parsed flags of a command whose operation takes `Settings`. The command adds the callbacks and the signal. */
export type CommandFlags<Settings> = Omit<Settings, `on${Capitalize<string>}` | 'signal' | 'cwd'> & { json?: boolean };

function parserOf<Value>({ parse, expected }: ValueFormat<Value>): (text: string) => Value {
  return (text) => {
    const value = parse(text);
    if (value !== undefined) return value;
    throw new InvalidArgumentError(`It must be ${expected}.`);
  };
}

export const milliseconds = parserOf(TIME);
export const size = parserOf(SIZE);
export const packageId = parserOf(PACKAGE_ID);
export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];
export const acceptable = (code: string, earlier: string[]): string[] => [...earlier, acceptableCode(code)];

export function whole(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number.');
}

export const withJson = (command: Command): Command => command.option('--json', 'print one JSON document');

export const withPolicy = (command: Command): Command =>
  withJson(command)
    .option('--strict', 'refuse on warnings too', false)
    .option('--accept <code>', 'override one kind of finding; may be repeated', acceptable, []);

export const withProgram = (command: Command): Command =>
  command
    .option('--name <name>', 'the name or pid of the program')
    .option('--answer-timeout <ms>', 'how long the program may take to answer', milliseconds, DEFAULTS.answerTimeout);

export const withPage = (command: Command): Command =>
  command.option('--html <file>', 'also write the report as one self-contained page');

export const withTerms = (command: Command): Command =>
  withPage(withPolicy(command))
    .option('--dry-run', 'say what would happen, and change nothing', false)
    .option('--timeout <ms>', 'how long to wait for a safe moment', milliseconds, DEFAULTS.timeout)
    .option('--max-hold <ms>', 'how long a new request may be held meanwhile', milliseconds, DEFAULTS.maxHold)
    .option('--max-pause <ms>', 'refuse if the program is likely to be paused for longer', milliseconds)
    .addOption(
      new Option('--connections <choice>', 'what a handover does if a connection cannot move')
        .choices(CONNECTION_CHOICES)
        .default(DEFAULTS.connections),
    );

export const withUpdate = (command: Command): Command => withTerms(withProgram(command));

export const withStrategy = (command: Command): Command => withStrategyChoice(withUpdate(command));

export const withStrategyChoice = (command: Command): Command =>
  command.addOption(
    new Option('--strategy <strategy>', 'in place (the default), by a new process, or whichever works').choices(
      STRATEGIES,
    ),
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
