// An anchor is something that start-up code has built. A snapshot names it by the way there, and the new start has its twin.
import type { ModuleFile } from '../model/program.js';
import { ownValue, type Slots } from '../runtime/core/values.js';
import type { PathStepKind } from './format.js';

/** The anchors whose changes are carried together or not at all. In the project's own, each change stands by itself. */
export interface Ownership {
  kind: 'project' | 'object' | 'package' | 'transient';
  /** For a package: its name. */
  name?: string;
  root?: Anchor;
  /** What it is built around, if that ties it to this process or version: a socket, say, or a table of routes. */
  resource?: string;
  /** For a package: it has been found to hold what cannot be carried. */
  startsAfresh?: boolean;
}

export interface PathStep {
  parent?: Anchor;
  step: PathStepKind;
  key?: unknown;
  /** What helps to find it: the rank of a run. */
  detail?: string;
}

export interface Anchor extends PathStep {
  value: object | symbol;
  territory: Ownership;
  /** The module that the way begins in. */
  file: ModuleFile;
  /**
   * - `tracked`: `base` and `entries` are what start-up code left there.
   * - `unknown`: start-up code has built it, but no image says how.
   * - `fingerprinted`: it has a fingerprint.
   * - `opaque`: nothing in it can be seen.
   */
  tracking: 'tracked' | 'unknown' | 'fingerprinted' | 'opaque';
  base?: Slots;
  entries?: Slots;
  /** For an object of Node's or of an addon's: the only keys that are the program's. */
  only?: unknown[];
  /** The keys that a snapshot leaves out. */
  transient?: ReadonlySet<unknown>;
}

export function segmentOf(key: unknown, isEntry = false): string {
  if (typeof key === 'string' && !isEntry && /^#?[A-Za-z_$][\w$]*$/.test(key)) return `.${key}`;
  // An entry's key is the program's data, which does not belong in a report.
  const text = typeof key === 'number' || typeof key === 'symbol' ? String(key) : '…';
  return isEntry ? `.get(${text})` : `[${text}]`;
}

interface Path {
  parent?: Path;
  step: PathStepKind;
  key?: unknown;
  value?: unknown;
}

/** The way there as a programmer would write it. */
export function labelOf(path: Path | undefined): string {
  const segments: string[] = [];
  for (let at = path; at; at = at.parent) {
    const { step, key, value } = at;
    if (step === 'variable') return `${key === '$mltD' ? 'default' : String(key)}${segments.reverse().join('')}`;
    if (step === 'function')
      segments.push(String((typeof value === 'function' && ownValue(value, 'name')) || 'a function'));
    else if (step === 'receiver') return `this${segments.reverse().join('')}`;
    else if (step === 'commonjs') segments.push('module');
    else if (step === 'global') segments.push('globalThis');
    else if (key !== undefined && at.parent) segments.push(segmentOf(key, step === 'entry'));
  }
  return segments.reverse().join('');
}
