// The plugin that makes calls fail. The seed and the order of the calls decide which, so a failure can be repeated.
import { writeSync } from 'node:fs';
import { constants } from 'node:os';
import { setTimeout } from 'node:timers';
import { seededRandom } from '../base/random.js';
import type { FaultRule, InterceptedCall } from '../model/plugin.js';
import { type Attached, unseen } from './attach.js';
import { fail, type Proceed } from './outcomes.js';

const CODES: Partial<Record<InterceptedCall['family'], string>> = {
  net: 'ECONNRESET',
  http: 'ECONNRESET',
  fetch: 'ECONNRESET',
  child_process: 'ENOENT',
};
const LATE_MS = 100;
const JUMP_MS = 60_000;
const pause = new Int32Array(new SharedArrayBuffer(4));

function errorFor({ family, name }: InterceptedCall, code = CODES[family] ?? 'EIO'): Error {
  const error = Object.assign(new Error(`${code}: injected fault, ${name}`), {
    code,
    errno: -Reflect.get(constants.errno, code),
    syscall: name,
  });
  return family === 'fetch' ? new TypeError('fetch failed', { cause: error }) : error;
}

function jumped(name: string, value: any, ms: number): unknown {
  if (Array.isArray(value)) return [value[0] + Math.ceil(ms / 1000), value[1]];
  return typeof value === 'bigint'
    ? value + BigInt(ms) * 1_000_000n
    : value + (name === 'process.uptime' ? ms / 1000 : ms);
}

/** Delays a call by `ms`. A synchronous call blocks the thread for that time. */
function delayed({ style, name }: InterceptedCall, proceed: Proceed, ms: number): unknown {
  const later = (): Promise<unknown> => new Promise((resolve) => setTimeout(resolve, ms)).then(() => unseen(proceed));
  if (style === 'promise') return later();
  if (style === 'callback' || name === 'http.serve') return (void later(), name === 'http.serve' || undefined);
  Atomics.wait(pause, 0, 0, ms);
  return proceed();
}

function strike({ error, delay }: FaultRule, call: InterceptedCall, proceed: Proceed): unknown {
  const { family, name, args } = call;
  if (family === 'clock') return jumped(name, proceed(), delay ?? JUMP_MS);
  if (/^set(?:Timeout|Interval)$/.test(name))
    return proceed([args[0], (Number(args[1]) || 1) + (delay ?? LATE_MS), ...args.slice(2)]);
  if (family === 'timers' || delay !== undefined) return delayed(call, proceed, delay ?? LATE_MS);
  if (name === 'Math.random' || name === 'fs.existsSync') return name === 'Math.random' ? 0 : false;
  return fail(call, proceed, errorFor(call, error));
}

export function faultPlugin(rule: FaultRule, seed: number): Attached {
  const { calls, probability = 1, nth, own } = rule;
  let count = 0;
  return {
    calls: [calls],
    own,
    counts: true,
    onCall(call, proceed) {
      count += 1;
      if ((nth !== undefined && count !== nth) || seededRandom(seed, calls, count) >= probability) return proceed();
      writeSync(2, `moult: fault at call ${count} of ${calls}: ${call.name} (seed ${seed})\n`);
      return strike(rule, call, proceed);
    },
  };
}
