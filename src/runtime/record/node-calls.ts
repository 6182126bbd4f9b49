// The types of what a step's trace keeps about its calls into Node: their results, and the files that they read.
import type { InputKind } from '../../model/plan-parts/inputs.js';
import type { Callable } from '../core/values.js';
import type { Effect } from './adapter.js';

/**
 * How far a call reaches, which decides when an update may make it:
 * - `harmless` may be made at any time: a random number, the clock, a new server.
 * - `output` is made only once the update is certain, and is never taken back: a log line.
 * - `soon` is like `output`, and is made as the commit ends: a callback for the next tick.
 * - `object` changes its receiver for good, which no longer matters once that object is replaced.
 * - `send` and `outside` are irreversible. A first pass goes on without a `send`, and stops at an `outside` call.
 */
export type CallReach = 'harmless' | 'output' | 'soon' | 'object' | 'send' | 'outside';

/** What a call returned or threw. */
export type CallOutcome = { value: unknown } | { error: unknown };

/** One call of a function of Node's or of an addon's. */
export interface NodeCall {
  reach: CallReach;
  /** For findings, such as "calls fs.rmSync". */
  what: string;
  original: Callable;
  /** Undefined for a function that is no method. */
  receiver: unknown;
  args: unknown[];
  /** Set if the call may have run a callback before it returned. Reusing its result would skip that. */
  callsBack?: boolean;
}

/** A call that a step made, with its result, for reuse when the step runs again. */
export interface CallResult {
  /**
   * Has a copy of the arguments as the call left them. So a call that filled one in, such as a buffer, equals no new
   * call.
   */
  call: NodeCall;
  /** When it was made. */
  order: number;
  /** Undefined if the result cannot be reused. */
  outcome: CallOutcome | undefined;
  /** A copy of the value as it was returned. */
  copy: unknown;
  /** The undoable calls that Node made for this call, such as adding a server's listener. */
  effects: Effect[];
}

/** One read of a file, such as `statSync(path)`. `outcome` is recorded for a rollback, or before the program writes to it. */
export interface FileQuery {
  original: Function;
  /** The arguments after the path. */
  options: unknown[];
  outcome?: CallOutcome;
}

/** A file as it is between a read by start-up code and the program's next write to it. */
export interface FileVersion {
  path: string;
  queries: FileQuery[];
  isSaved: boolean;
  /** The fingerprint of each thing that start-up code has asked about the path. */
  states: Partial<Record<InputKind, string>>;
  /** Where to read it, if the program has moved to another release and still names it by its old path. */
  source?: string;
  /** Whether it is read from memory, because a rollback has returned to contents that the disk may no longer have. */
  isPinned?: boolean;
}
