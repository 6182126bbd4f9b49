export interface Launch {
  name?: string;
  state?: string;
  checkpointInterval?: number;
  standby?: boolean;
  checkContracts?: boolean;
  standbyTimeout?: number;
  entry: string;
  args: string[];
}

export const MILLISECONDS = /^[1-9]\d{0,8}$/;

const SWITCHES: Record<string, keyof Launch> = { '--standby': 'standby', '--check-contracts': 'checkContracts' };
const TEXTS: Record<string, keyof Launch> = { '--name': 'name', '--state': 'state' };
const TIMES: Record<string, keyof Launch> = {
  '--checkpoint-interval': 'checkpointInterval',
  '--standby-timeout': 'standbyTimeout',
};

/** Undefined for a request for help or a wrong usage, which the full parser then answers. */
export function parseRun(words: string[]): Launch | undefined {
  const rest = [...words];
  const options: Partial<Launch> = {};
  while (rest[0]?.startsWith('-')) {
    const [, flag, joined] = /^([^=]*)(?:=(.*))?$/s.exec(rest.shift()!)!;
    if (flag === '--') break;
    const value = Object.hasOwn(SWITCHES, flag) ? undefined : (joined ?? rest.shift());
    if (Object.hasOwn(SWITCHES, flag) && joined === undefined) Object.assign(options, { [SWITCHES[flag]]: true });
    else if (Object.hasOwn(TEXTS, flag) && value) Object.assign(options, { [TEXTS[flag]]: value });
    else if (Object.hasOwn(TIMES, flag) && MILLISECONDS.test(value ?? ''))
      Object.assign(options, { [TIMES[flag]]: Number(value) });
    else return undefined;
  }
  const [entry, ...args] = rest;
  const isIdle =
    (options.checkpointInterval && !options.state && !options.standby) || (options.standbyTimeout && !options.standby);
  return entry && !isIdle ? { ...options, entry, args } : undefined;
}
