// Passes plugins and faults on in the environment, so that they reach every process and thread that inherits it.
import { timeOf } from '../base/text.js';
import { entryPath } from '../ipc/entries.js';
import { withNodeOption } from '../ipc/launch.js';
import { type FaultRule, INTERCEPTION, type Interception } from '../model/plugin.js';
import { realPath } from '../source/location.js';
import { isCommand } from '../store/build.js';

/** The module that attaches the plugins. `NODE_OPTIONS` preloads it. */
export const STARTER = entryPath('intercept/start');

/** Whether this process is a command of moult's, or only starts the program, as npm or `node --test` does. */
export function isLauncher(): boolean {
  const main = realPath(process.argv[1] ?? '') ?? '';
  const command = process.argv[2];
  const isPackageManager = /\/(?:npm|npx|pnpm|yarn)(?:-cli)?(?:\.c?js)?$/.test(main);
  return isPackageManager || process.execArgv.includes('--test') || (isCommand(main) && command !== 'run');
}

export function withInterception(env: NodeJS.ProcessEnv, interception: Interception): NodeJS.ProcessEnv {
  return { ...withNodeOption(env, '--require', STARTER), [INTERCEPTION]: JSON.stringify(interception) };
}

const SETTINGS: [RegExp, keyof FaultRule][] = [
  [/^(?:p|probability)=(0?\.\d+|[01](?:\.0+)?)$/, 'probability'],
  [/^(?:n|nth)=([1-9]\d{0,8})$/, 'nth'],
  [/^delay=(\d{1,8}|[\d.]+[a-z]+)$/, 'delay'],
  [/^error=([A-Z][A-Z_\d]*)$/, 'error'],
];

function settingOf(setting: string): [keyof FaultRule, string | number] | undefined {
  for (const [pattern, key] of SETTINGS) {
    const text = pattern.exec(setting)?.[1];
    if (text === undefined) continue;
    const value = key === 'error' ? text : /[a-z]$/.test(text) ? timeOf(text) : Number(text);
    return value === undefined ? undefined : [key, value];
  }
  return undefined;
}

export const FAULT_FORM = 'CALLS[:p=0.1][:n=3][:error=ENOSPC][:delay=MS]';

/** Parses a `--fault` rule. Returns undefined if the text does not fit `FAULT_FORM`. */
export function faultRule(text: string): FaultRule | undefined {
  const [calls, ...settings] = text.split(/[:,]/);
  const entries = settings.map(settingOf).filter((entry) => entry !== undefined);
  return calls && entries.length === settings.length ? { calls, ...Object.fromEntries(entries) } : undefined;
}
