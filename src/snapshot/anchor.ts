// An anchor is an object that start-up code has built. A snapshot names it by the path to it, such as
// `app.locals.users`, and the new process follows that path to its own counterpart.
import { DEFAULT_EXPORT } from '../model/emitted-names.js';
import type { ModuleFile } from '../model/program.js';
import { ownValue, type Slots } from '../runtime/core/values.js';
import type { PathStepKind } from './format.js';

/**
 * Whose an anchor is. The changes to a package's anchors are carried together or not at all, and the project's one by
 * one.
 */
export type Ownership = ({ kind: 'project' | 'object' | 'transient' } | { kind: 'package'; name: string }) & {
  /** For an `object`, which a package has built for the project: its outermost anchor. */
  root?: Anchor;
  /** What ties the object or package to this process or version, if anything: a socket, say, or a table of routes. */
  resource?: string;
  /** For a package: set once it has been found to hold something that cannot be carried. */
  startsAfresh?: boolean;
};

/** How an anchor is reached from its parent. */
export interface PathStep {
  parent?: Anchor;
  step: PathStepKind;
  key?: unknown;
  /** What else helps to find the anchor, such as which call of a set-up function it belongs to. */
  detail?: string;
}

/** A step that leads on from another anchor. */
export type ChildStep = PathStep & { parent: Anchor };

/**
 * What start-up code left in an object, and how well that is known:
 * - `tracked`: `base` and `entries` are what it left there.
 * - `unknown`: start-up code built the object, but no baseline says how.
 * - `fingerprinted`: only a hash is known, as for a Date or a Buffer.
 * - `opaque`: nothing in the object can be seen.
 */
export type StartUpState = (
  | { tracking: 'tracked'; base: Slots }
  | { tracking: 'unknown' | 'fingerprinted' | 'opaque'; base?: Slots }
) & {
  entries?: Slots;
  /** For an object of Node's or of an addon's: the only keys that the program has set. */
  only?: unknown[];
};

/** An object that start-up code built, with the last step of the path to it. */
export type Anchor<Value = object> = PathStep &
  StartUpState & {
    value: Value;
    ownership: Ownership;
    /** The module that the path begins in. */
    file: ModuleFile;
    /** The keys that a snapshot leaves out. */
    transient?: ReadonlySet<unknown>;
  };

/** Symbols are anchors too. They hold nothing, so no path leads on from one. */
export type AnyAnchor = Anchor<object | symbol>;

export function isObjectAnchor(anchor: AnyAnchor): anchor is Anchor {
  return typeof anchor.value !== 'symbol';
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

/** The path as a programmer would write it, such as `config.routes[0]`. */
export function labelOf(path: Path | undefined): string {
  const segments: string[] = [];
  for (let at = path; at; at = at.parent) {
    const { step, key, value } = at;
    if (step === 'variable') return `${key === DEFAULT_EXPORT ? 'default' : String(key)}${segments.reverse().join('')}`;
    if (step === 'function')
      segments.push(String((typeof value === 'function' && ownValue(value, 'name')) || 'a function'));
    else if (step === 'receiver') return `this${segments.reverse().join('')}`;
    else if (step === 'commonjs') segments.push('module');
    else if (step === 'global') segments.push('globalThis');
    else if (key !== undefined && at.parent) segments.push(segmentOf(key, step === 'entry'));
  }
  return segments.reverse().join('');
}
