// The interface of plugins. docs/interception.md explains it.

export const FAMILIES = ['fs', 'net', 'http', 'fetch', 'timers', 'clock', 'random', 'child_process'] as const;

/** A call that the program is about to make. */
export interface InterceptedCall {
  /** The group of Node's functions that it belongs to, or `function` for one of the project's own. */
  readonly family: (typeof FAMILIES)[number] | 'function';
  /** Such as `fs.readFile`, or `src/cart.ts#Cart.add`. */
  readonly name: string;
  /** How the call delivers its outcome. With `emitter`, the result or the receiver emits it as events. */
  readonly style: 'sync' | 'callback' | 'promise' | 'emitter';
  readonly receiver: unknown;
  readonly args: any[];
}

export interface Plugin {
  /** Families, names of calls, or `FILE#NAME`. `*` stands for any text. */
  calls: string[];
  /** Returns the call's result. `proceed()` makes the original call, and `proceed(args)` changes its arguments. */
  onCall(call: InterceptedCall, proceed: (args?: any[]) => any): unknown;
}

/** A parsed `--fault` flag. */
export interface FaultRule {
  calls: string;
  probability?: number;
  nth?: number;
  error?: string;
  delay?: number;
  /** The rule is for moult's own calls, and not for the program's. */
  own?: boolean;
}

/** The plugins and faults to load. An environment variable holds it, so every child process and thread gets it too. */
export interface Interception {
  plugins: string[];
  faults: FaultRule[];
  seed: number;
}

export const INTERCEPTION = 'MOULT_INTERCEPTION';

export interface TraceRequest {
  type: 'trace';
  calls: string[];
  showSecrets: boolean;
}

/** A call as `moult trace` shows it, with its values as text. */
export interface TracedCall {
  time: number;
  name: string;
  args: string[];
  /** Either `result` or `error` is set. */
  result?: string;
  error?: string;
  ms: number;
  /** The version of the program when it was called. */
  version: number;
}
