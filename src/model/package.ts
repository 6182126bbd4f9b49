// What the program, and a report, know of signed packages.

/** What `moult run` was told of packages. It holds for every process of the service. */
export interface Trust {
  /** Ed25519 public keys, as hexadecimal. */
  keys: string[];
  signedOnly?: boolean;
  /** The path of the policy file, if it is not the project's. */
  policy?: string;
  maxMemory?: number;
}

/** Goes with a commit whose files are on disk already. The program renames `pending` to `done`, which makes them stay. */
export interface Receipt {
  package: string;
  pending: string;
  done: string;
}

/** What a commit has found of the data that it migrates. */
export interface Tally {
  /** The memory that the migration needs at most, where each converter has a bound. */
  bytes?: number;
  objects?: number;
  /** How many objects and modules have had their invariants tested. */
  tested?: number;
}

export interface Guarantee {
  what: string;
  /** `checked` takes no solver, `proved` is by Z3 on this host, and `tested` is at run time. */
  how: 'checked' | 'proved' | 'bounded' | 'tested' | 'waived' | 'accepted' | 'not required';
  /** The hash that a waiver names. */
  obligation?: string;
}

/** Inside the project folder. */
export const RECORD_FOLDER = '.moult-applied';
export const PENDING = 'pending.json';
export const DONE = 'done.json';

export const CHECK_BUDGET = { ms: 300_000, bytes: 1e9 };

const UNITS: Record<string, number> = { '': 1, k: 1e3, m: 1e6, g: 1e9, ki: 2 ** 10, mi: 2 ** 20, gi: 2 ** 30 };

/** Such as `64MB`, `1.5GiB`, or a number of bytes. */
export function sizeOf(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([kmg]i?)?b?$/.exec(text.toLowerCase()) ?? [];
  return amount === undefined ? undefined : Math.ceil(Number(amount) * UNITS[unit]);
}
