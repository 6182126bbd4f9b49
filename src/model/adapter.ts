// The argument of `registerAdapter`, with which a program tells moult how to undo a library's calls.
/** One call that start-up code made. */
export interface AdaptedCall<Receiver = any, Args extends unknown[] = any[], Result = any> {
  receiver: Receiver;
  args: Args;
  result: Result;
}

/** Says how to take back the effect of one method. docs/adapters.md has an example. */
export interface AdapterOptions {
  /** What findings call the effect. */
  name: string;
  /** The object or prototype that has the method. */
  target: object;
  method: string | symbol;
  undo(call: AdaptedCall): void;
  /** Makes an undone call again and returns its new result. By default the method is called as before. */
  redo?(call: AdaptedCall): unknown;
}
