// What a running program and a report know of signed update packages.

/** The flags of `moult run` about update packages. They also hold for the processes that take over from it. */
export interface Trust {
  /** Ed25519 public keys, as hexadecimal. */
  keys: string[];
  signedOnly?: boolean;
  /** The path of the policy file, if it is not the project's. */
  policy?: string;
  maxMemory?: number;
}

/**
 * Sent with an update package's commit, when its files are on disk already. The program confirms the commit by renaming
 * the file `pending` to `done`. Otherwise the old files are put back.
 */
export interface Receipt {
  package: string;
  pending: string;
  done: string;
}

/** What a commit has counted of the data that it migrates. */
export interface Tally {
  /** The memory that the migration needs at most, if every converter has a bound. */
  bytes?: number;
  objects?: number;
  /** How many objects and modules have had their invariants tested. */
  tested?: number;
}

/** One fact about an update package, and how the installing machine (the host) has established it. */
export interface Guarantee {
  what: string;
  /** `checked` takes no solver, `proved` is by Z3 on this host, and `tested` is at run time. */
  how: 'checked' | 'proved' | 'bounded' | 'tested' | 'waived' | 'accepted' | 'not required';
  /** The hash of the claim, by which a host's policy can waive its proof. */
  obligation?: string;
}

/** The folder inside the project that records its update packages, and the two files of a receipt in it. */
export const RECORD_FOLDER = '.moult-applied';
export const PENDING = 'pending.json';
export const DONE = 'done.json';

/** What a host's proofs may cost by default. */
export const CHECK_BUDGET = { ms: 300_000, bytes: 1e9 };

const UNITS: Record<string, number> = { '': 1, k: 1e3, m: 1e6, g: 1e9, ki: 2 ** 10, mi: 2 ** 20, gi: 2 ** 30 };

/** Parses a size such as `64MB`, `1.5GiB`, or a number of bytes. */
export function sizeOf(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([kmg]i?)?b?$/.exec(text.toLowerCase()) ?? [];
  return amount === undefined ? undefined : Math.ceil(Number(amount) * UNITS[unit]);
}
