// Checks the options object of a `moult/api` call, and turns it into an operation's settings or a command's flags.
import { inspect } from 'node:util';
import type { Caller, Progress } from '../client/caller.js';
import { usage } from '../client/failure.js';
import { existingFolder } from '../client/folder.js';
import {
  acceptableCode,
  CONNECTION_CHOICES,
  DEFAULTS,
  PACKAGE_ID,
  SIZE,
  STRATEGIES,
  TIME,
  type ValueFormat,
} from './values.js';

/** Returns the setting for one option's value, which is `undefined` if the option is absent. Throws if it is wrong. */
type OptionReader<Value> = (value: unknown, name: string) => Value;
export type OptionTable = Record<string, OptionReader<unknown>>;
export type SettingsOf<Table extends OptionTable> = { [Name in keyof Table]: ReturnType<Table[Name]> } & Caller;

const HINT = "see docs/api.md in moult's package";

function reject(name: string, expected: string, value: unknown): never {
  const given = inspect(value, { depth: 0, breakLength: Infinity, maxStringLength: 80 });
  throw usage(`the option \`${name}\` must be ${expected}, and is ${value === undefined ? 'missing' : given}`, HINT);
}

function withDefault<Value, Default>(read: OptionReader<Value>, fallback: Default): OptionReader<Value | Default> {
  return (value, name) => (value === undefined ? fallback : read(value, name));
}

const optional = <Value>(read: OptionReader<Value>): OptionReader<Value | undefined> => withDefault(read, undefined);

/** No command line can hold a NUL character, and no path either. */
const text: OptionReader<string> = (value, name) =>
  typeof value === 'string' && !value.includes('\0') ? value : reject(name, 'a string', value);

const flag: OptionReader<boolean> = (value = false, name) =>
  typeof value === 'boolean' ? value : reject(name, 'true or false', value);

const texts: OptionReader<string[]> = (value, name) =>
  Array.isArray(value)
    ? Array.from(value, (item, index) => text(item, `${name}[${index}]`))
    : reject(name, 'an array of strings', value);

/** An empty list means the same as a flag that is never given. */
const repeated: OptionReader<string[] | undefined> = (value = [], name) => {
  const list = texts(value, name);
  return list.length > 0 ? list : undefined;
};

const nameOrPid: OptionReader<string> = (value, name) => (Number.isInteger(value) ? String(value) : text(value, name));

function oneOf<Choice extends string>(choices: readonly Choice[]): OptionReader<Choice> {
  return (value, name) => choices.find((each) => each === value) ?? reject(name, `one of ${choices.join(', ')}`, value);
}

function amount({ parse, expected }: ValueFormat<number>): OptionReader<number> {
  return (value, name) =>
    (typeof value === 'string' || typeof value === 'number' ? parse(String(value)) : undefined) ??
    reject(name, expected, value);
}

const time = amount(TIME);

const PROGRAM = { name: optional(nameOrPid), answerTimeout: withDefault(time, DEFAULTS.answerTimeout) };

const REPORT = {
  strict: flag,
  accept: (value: unknown = [], name: string): string[] => texts(value, name).map(acceptableCode),
  html: optional(text),
};

const COMMIT = {
  ...PROGRAM,
  ...REPORT,
  dryRun: flag,
  timeout: withDefault(time, DEFAULTS.timeout),
  maxHold: withDefault(time, DEFAULTS.maxHold),
  maxPause: optional(time),
  connections: withDefault(oneOf(CONNECTION_CHOICES), DEFAULTS.connections),
};

const strategy = optional(oneOf(STRATEGIES));
const fleet = optional((value, name) => {
  if (value === true) return value;
  return typeof value === 'string' ? text(value, name) : reject(name, 'a URL or true', value);
});

/** The options of each function, besides `cwd`, `signal` and `onProgress`. */
export const OPTIONS = {
  update: {
    ...COMMIT,
    strategy,
    to: optional(text),
    verify: flag,
    shadow: optional(time),
    shadowIgnore: repeated,
    shadowRecord: repeated,
    node: optional(text),
  },
  rollback: {
    ...COMMIT,
    fleet,
    key: optional(text),
    package: optional((value, name) => PACKAGE_ID.parse(text(value, name)) ?? reject(name, PACKAGE_ID.expected, value)),
  },
  apply: {
    ...COMMIT,
    strategy,
    file: text,
    maxMemory: optional(amount(SIZE)),
    checkTimeout: withDefault(time, DEFAULTS.checkTimeout),
    checkMemory: withDefault(amount(SIZE), DEFAULTS.checkMemory),
  },
  plan: { ...REPORT, from: text, to: text, entry: optional(text), explain: flag },
  status: { ...PROGRAM, fleet },
  checkpoint: PROGRAM,
} satisfies Record<string, OptionTable>;

/** What a listener throws must not stop an update half way. Like Node's EventTarget, this reports it as uncaught. */
function isolated(listener: Function): (progress: Progress) => void {
  return (progress) => {
    try {
      listener(progress);
    } catch (error) {
      queueMicrotask(() => {
        throw error;
      });
    }
  };
}

/** The folder is fixed when the call begins, since the process may change its own meanwhile. */
function folderOf(cwd: unknown): string | undefined {
  if (cwd !== undefined)
    return existingFolder(text(cwd, 'cwd'), { hint: 'give the option `cwd` a folder that exists' });
  try {
    return process.cwd();
  } catch {
    // The working folder has been deleted. A program can still be chosen by its name.
    return undefined;
  }
}

function readCaller({ cwd, signal, onProgress }: Record<string, unknown>): Caller {
  if (signal !== undefined && !(signal instanceof AbortSignal)) reject('signal', 'an AbortSignal', signal);
  if (onProgress !== undefined && typeof onProgress !== 'function') reject('onProgress', 'a function', onProgress);
  return { cwd: folderOf(cwd), signal, onProgress: onProgress && isolated(onProgress) };
}

export function readOptions<Table extends OptionTable>(table: Table, options: unknown): SettingsOf<Table> {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw usage(`the options must be an object, and are ${inspect(options, { depth: 0 })}`, HINT);
  const given: Record<string, unknown> = { ...options };
  const known = [...Object.keys(table), 'cwd', 'signal', 'onProgress'];
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown !== undefined) throw usage(`there is no option \`${unknown}\``, `the options are ${known.join(', ')}`);
  const settings = Object.entries(table).map(([name, read]) => [name, read(given[name], name)]);
  return { ...Object.fromEntries(settings), ...readCaller(given) };
}

/** Valid options as flags: `{ maxHold: 50, strict: true }` gives `--max-hold=50 --strict`. */
export function flagsOf(options: object): string[] {
  // The first three are no flags, and call.ts passes the others in its own way.
  const skipped = ['cwd', 'signal', 'onProgress', 'name', 'file', 'fleet'];
  return Object.entries(options).flatMap(([name, value]) => {
    if (skipped.includes(name) || value === undefined || value === false) return [];
    const long = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    return value === true ? [long] : [value].flat().map((each) => `${long}=${each}`);
  });
}
