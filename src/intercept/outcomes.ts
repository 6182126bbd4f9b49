// Observes, supplies or fails the outcome of an intercepted call, whether it comes by a return, a callback, a promise
// or an event.
import type { EventEmitter } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { types } from 'node:util';
import type { InterceptedCall } from '../model/plugin.js';
import { seen, unseen } from './attach.js';

export type Proceed = (args?: any[]) => any;
/** For a callback, the values are its arguments after the error. */
export type InterceptedOutcome = { values: unknown[] } | { error: unknown };

const callbackOf = ({ style, args }: InterceptedCall): Function | undefined =>
  style === 'callback' ? args.findLast((each) => typeof each === 'function') : undefined;

/** Observes without handling: an `error` event that the program does not listen for is still thrown. */
function observeEvents(
  { name, args, receiver }: InterceptedCall,
  result: unknown,
  tell: (outcome: InterceptedOutcome) => void,
): void {
  const [source, event] =
    name === 'http.serve'
      ? [args[1], 'close']
      : name.startsWith('http')
        ? [result, 'response']
        : [receiver, { connect: 'connect', listen: 'listening', spawn: 'exit' }[name.split('.')[1]]];
  if (!event) return tell({ values: [result] });
  const { errorMonitor } = process.getBuiltinModule('node:events');
  const emitter = source as EventEmitter;
  const { emit } = emitter;
  // `emit` is wrapped, because a `response` listener would keep Node from discarding an unwanted response.
  emitter.emit = function (this: EventEmitter, type, ...values) {
    if (type === event) tell({ values: name === 'http.serve' ? [emitter] : values });
    return emit.call(this, type, ...values);
  };
  emitter.once(errorMonitor, (error) => tell({ error }));
}

/** Makes the call, and passes its outcome to `listener` once, before the program gets it. */
export function observe(
  call: InterceptedCall,
  proceed: Proceed,
  listener: (outcome: InterceptedOutcome) => void,
): unknown {
  let isTold = false;
  const tell = (outcome: InterceptedOutcome): void =>
    void (isTold || ((isTold = true), unseen(() => listener(outcome))));
  const callback = callbackOf(call);
  const told = (given: Function) =>
    function (this: unknown, error: unknown, ...values: unknown[]): unknown {
      tell(error ? { error } : { values });
      return seen(() => given.call(this, error, ...values));
    };
  try {
    const result = proceed(callback && call.args.map((each) => (each === callback ? told(callback) : each)));
    if (types.isPromise(result))
      return result.then(
        (value) => (tell({ values: [value] }), value),
        (error) => (tell({ error }), Promise.reject(error)),
      );
    if (call.style === 'emitter') observeEvents(call, result, tell);
    else if (!callback) tell({ values: [result] });
    return result;
  } catch (error) {
    tell({ error });
    throw error;
  }
}

/** Skips the call. The outcome comes at once if the call is synchronous, and otherwise when `later` says. */
export function answer(
  call: InterceptedCall,
  outcome: () => InterceptedOutcome,
  later: (give: () => void) => void = process.nextTick,
): unknown {
  const unwrapped = (given = outcome()): unknown => {
    if ('error' in given) throw given.error;
    return given.values[0];
  };
  if (call.style === 'sync') return unwrapped();
  if (call.style === 'promise') return new Promise<void>((resolve) => later(resolve)).then(() => unwrapped());
  return later((given = outcome()) =>
    'error' in given ? callbackOf(call)?.(given.error) : callbackOf(call)?.(null, ...given.values),
  );
}

/** Fails the call as the system would, with no effect outside the process. */
export function fail(call: InterceptedCall, proceed: Proceed, error: Error): unknown {
  const { name, args } = call;
  const socket = call.receiver as Socket;
  if (call.style !== 'emitter')
    return name === 'child_process.spawnSync'
      ? { error, status: null, signal: null, pid: 0 }
      : answer(call, () => ({ error }));
  if (name === 'http.serve') return ((args[1] as ServerResponse).destroy(), true);
  if (name === 'net.write') return (socket.destroy(error), proceed());
  if (name === 'child_process.spawn')
    return proceed([{ ...args[0], file: `/nonexistent/${(error as NodeJS.ErrnoException).code}` }]);
  if (name.startsWith('http')) return proceed(withConnection(args, () => failedSocket(error)));
  if (name === 'net.connect') Reflect.set(socket, 'connecting', true);
  process.nextTick(() => (name === 'net.listen' ? socket.emit('error', error) : socket.destroy(error)));
  return socket;
}

function failedSocket(error: Error): Socket {
  const socket = Object.assign(new (process.getBuiltinModule('node:net').Socket)(), { connecting: true });
  setImmediate(() => socket.destroy(error));
  return socket;
}

/** The arguments of `http.request`, so that it uses that connection and no agent. */
export function withConnection(args: any[], createConnection: () => object): unknown[] {
  const [url, options] = typeof args[0] === 'string' || args[0] instanceof URL ? [[args[0]], args[1]] : [[], args[0]];
  const given = typeof options === 'object' ? options : {};
  return [
    ...url,
    { ...given, agent: undefined, createConnection },
    ...args.filter((each) => typeof each === 'function'),
  ];
}
