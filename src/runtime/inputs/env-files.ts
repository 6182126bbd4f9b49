// The `.env` files that Node itself reads, for `process.loadEnvFile` or `--env-file`. It does that where neither the
// write barrier nor the wrappers of `fs` can see it.
import fs from 'node:fs';
import { resolve } from 'node:path';
import { parseEnv } from 'node:util';
import type { Callable } from '../core/values.js';
import { type Interceptor, unwrap } from '../core/wrap.js';
import { noteRead, readFile } from '../effects/files.js';
import { outcomeOf } from '../record/call-results.js';
import type { FileVersion } from '../record/node-calls.js';
import { tracer } from '../record/tracer.js';
import { announce, watch } from '../record/write-barrier.js';

type EnvValues = Record<string, string | undefined>;

const readFileSync = unwrap(fs.readFileSync) as Callable;

export const loadEnvFile: Interceptor = (original, self, args) => {
  const outcome = outcomeOf(() => readFile(readFileSync, undefined, [args[0] ?? '.env', 'utf8']));
  const values: EnvValues = 'value' in outcome ? parseEnv(String(outcome.value)) : {};
  const keys = Object.keys(values).filter((key) => !Object.hasOwn(process.env, key));
  for (const key of keys) watch(() => announce(process.env, key));
  // In an update, the text may be that of an earlier version, which Node would not find on disk.
  if (!tracer.replay || 'error' in outcome) return tracer.untraced(() => Reflect.apply(original, self, args));
  for (const key of keys) process.env[key] = values[key];
  return undefined;
};

function namedByFlags(): string[] {
  return process.execArgv.flatMap((word, index) => {
    const [flag, ...value] = word.split('=');
    if (flag !== '--env-file' && flag !== '--env-file-if-exists') return [];
    return resolve(value.length > 0 ? value.join('=') : (process.execArgv[index + 1] ?? ''));
  });
}

/** The variables that the files set. A later file wins over an earlier one. */
export function valuesIn(versions: FileVersion[]): EnvValues {
  const texts = versions.map(({ queries: [{ outcome }] }) =>
    outcome && 'value' in outcome ? String(outcome.value) : '',
  );
  return Object.assign({}, ...texts.map((text) => parseEnv(text)));
}

let flagged: { versions: FileVersion[]; values: EnvValues } | undefined;

/**
 * The files of `--env-file`, and the values that the process has from them and not from its environment. Call it first
 * before the program runs.
 */
export function envFilesOfFlags(): NonNullable<typeof flagged> {
  if (flagged) return flagged;
  const versions = namedByFlags().flatMap((path) => noteRead(path, readFileSync, []) ?? []);
  const taken = Object.entries(valuesIn(versions)).filter(([key, value]) => process.env[key] === value);
  return (flagged = { versions, values: Object.fromEntries(taken) });
}
