// Parses the arguments of `moult run` without the full command-line parser, which would slow down the program's start.
import { timeOf } from '../base/text.js';
import { faultRule } from '../intercept/environment.js';
import { sizeOf } from '../model/package.js';
import type { FaultRule } from '../model/plugin.js';

export interface RunArguments {
  name?: string;
  state?: string;
  checkpointInterval?: number;
  standby?: boolean;
  checkContracts?: boolean;
  plugin?: string[];
  fault?: FaultRule[];
  seed?: number;
  trust?: string[];
  signedOnly?: boolean;
  policy?: string;
  maxMemory?: number;
  fleet?: string;
  health?: string;
  signedOrders?: boolean;
  standbyTimeout?: number;
  entry: string;
  args: string[];
}

const text = (value: string): string | undefined => value || undefined;

/**
 * For each flag: its key, and the parser of its value if it takes one. A parser returns undefined for a wrong value.
 */
const FLAGS = new Map<string, [keyof RunArguments, ((value: string, options: Partial<RunArguments>) => unknown)?]>([
  ['--name', ['name', text]],
  ['--state', ['state', text]],
  ['--checkpoint-interval', ['checkpointInterval', timeOf]],
  ['--standby', ['standby']],
  ['--standby-timeout', ['standbyTimeout', timeOf]],
  ['--check-contracts', ['checkContracts']],
  ['--trust', ['trust', (value, { trust = [] }) => text(value) && [...trust, value]]],
  ['--plugin', ['plugin', (value, { plugin = [] }) => text(value) && [...plugin, value]]],
  ['--fault', ['fault', (value, { fault = [] }) => faultRule(value) && [...fault, faultRule(value)]]],
  ['--seed', ['seed', (value) => (/^\d{1,15}$/.test(value) ? Number(value) : undefined)]],
  ['--signed-only', ['signedOnly']],
  ['--policy', ['policy', text]],
  ['--max-memory', ['maxMemory', sizeOf]],
  ['--fleet', ['fleet', text]],
  ['--health', ['health', text]],
  ['--signed-orders', ['signedOrders']],
]);

/** The error message for a flag that has no effect without another one. */
export function idleFlag(options: Partial<RunArguments>): string | undefined {
  const { checkpointInterval, state, standby, standbyTimeout, trust, signedOnly, policy, maxMemory } = options;
  if (checkpointInterval && !state && !standby) return '--checkpoint-interval needs --state or --standby';
  if (standbyTimeout && !standby) return '--standby-timeout needs --standby';
  if (options.seed !== undefined && !options.fault) return '--seed needs --fault';
  const isMember = options.fleet || process.env.MOULT_FLEET;
  if ((options.health || options.signedOrders) && !isMember) return '--health and --signed-orders need --fleet';
  if (options.fleet && !trust) return '--fleet needs --trust, since a member takes only signed packages';
  const isAboutPackages = signedOnly || policy || maxMemory !== undefined;
  return isAboutPackages && !trust ? '--signed-only, --policy and --max-memory need --trust' : undefined;
}

/** Undefined for a request for help or a wrong usage, which the full parser then answers. */
export function parseRun(words: string[]): RunArguments | undefined {
  const rest = [...words];
  const options: Partial<RunArguments> = {};
  while (rest[0]?.startsWith('-')) {
    const [word] = rest.splice(0, 1);
    const equals = word.indexOf('=');
    const [flag, joined] = equals < 0 ? [word, undefined] : [word.slice(0, equals), word.slice(equals + 1)];
    if (flag === '--') break;
    const [key, read] = FLAGS.get(flag) ?? [];
    const value = read ? read(joined ?? rest.shift() ?? '', options) : joined === undefined || undefined;
    if (!key || value === undefined) return undefined;
    Object.assign(options, { [key]: value });
  }
  const [entry, ...args] = rest;
  return entry && !idleFlag(options) ? { ...options, entry, args } : undefined;
}
