// The types of what a step's trace keeps about its calls into Node: their results, and the files that they read.
import type { Callable } from '../core/values.js';
import type { Effect } from './adapter.js';

/**
 * - `harmless` may be made at any time: a random number, the clock, a new server.
 * - `output` is made only once the update is certain, and is never taken back: a log line.
 * - `soon` is like `output`, and is made as the commit ends: a callback for the next tick.
 * - `object` changes its receiver for good, which no longer matters once that object is replaced.
 * - `send` and `outside` last. A first pass goes on without a `send`, and stops at an `outside` call.
 */
export type CallReach = 'harmless' | 'output' | 'soon' | 'object' | 'send' | 'outside';

export type CallOutcome = { value: unknown } | { error: unknown };

export interface NodeCall {
  reach: CallReach;
  /** For findings, such as "calls fs.rmSync". */
  what: string;
  original: Callable;
  /** Undefined for a function that is no method. */
  receiver: unknown;
  args: unknown[];
  /** Set if it may have called back before it returned, which giving its result again would leave out. */
  callsBack?: boolean;
}

export interface CallResult {
  /** With a copy of the arguments as the call left them, so that one which it filled in is equal to no new one. */
  call: NodeCall;
  /** When it was made. */
  order: number;
  /** Undefined if it cannot be given again. */
  outcome: CallOutcome | undefined;
  /** A copy of the value as it was returned. */
  copy: unknown;
  /** What Node did for it with calls that can be undone, such as adding a server's listener. */
  effects: Effect[];
}

/** One read of a file, such as `statSync(path)`, with its result once the file has been saved. */
export interface FileQuery {
  original: Function;
  /** Those after the path. */
  options: unknown[];
  outcome?: CallOutcome;
}

/** A path, from a read of it until the program's next write. */
export interface FileVersion {
  path: string;
  queries: FileQuery[];
  isSaved: boolean;
}
