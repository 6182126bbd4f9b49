// The interface of plugins. docs/interception.md explains it.

export const FAMILIES = ['fs', 'net', 'http', 'fetch', 'timers', 'clock', 'random', 'child_process'] as const;

export interface InterceptedCall {
  readonly family: (typeof FAMILIES)[number] | 'function';
  /** Such as `fs.readFile`, or `src/cart.ts#Cart.add`. */
  readonly name: string;
  /** How it gives its outcome. With `emitter`, that is by events of the result or the receiver. */
  readonly style: 'sync' | 'callback' | 'promise' | 'emitter';
  readonly receiver: unknown;
  readonly args: any[];
}

export interface Plugin {
  /** Families, names of calls, or `FILE#NAME`. `*` stands for any text. */
  calls: string[];
  /** Gives the call's result. `proceed` makes the call, with other arguments if it is given any. */
  onCall(call: InterceptedCall, proceed: (args?: any[]) => any): unknown;
}

export interface FaultRule {
  calls: string;
  probability?: number;
  nth?: number;
  error?: string;
  delay?: number;
  /** It is for moult's own calls, and not the program's. */
  own?: boolean;
}

/** What each process and thread is to load. It goes by the environment, so it reaches all that the program starts. */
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

export interface TracedCall {
  time: number;
  name: string;
  args: string[];
  /** One of them. */
  result?: string;
  error?: string;
  ms: number;
  /** The version of the program when it was called. */
  version: number;
}
