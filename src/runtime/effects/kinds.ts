// For each kind of call in `model/effects/table.ts`, what its wrapper does while start-up code runs.
import type { FileHandle } from 'node:fs/promises';
import { types } from 'node:util';
import type { CallKind } from '../../model/effects/table.js';
import { originOfFunction } from '../core/probe.js';
import { type Callable, isObject, ownValue } from '../core/values.js';
import { announced, type Constructing, type Interceptor, standInFor } from '../core/wrap.js';
import { loadEnvFile } from '../inputs/env-files.js';
import { noteLaterRead } from '../inputs/later-reads.js';
import { kindOfListing } from '../inputs/paths.js';
import { isOlder } from '../record/baselines.js';
import { makeCall } from '../record/call-results.js';
import type { CallReach, NodeCall } from '../record/node-calls.js';
import { tracer } from '../record/tracer.js';
import { target } from '../record/write-barrier.js';
import { isForReading, openFile, useDescriptor } from './descriptors.js';
import { beforeWrite, noteAsyncRead, readFile } from './files.js';
import { addListener, prependListener, readListeners, removeListener, subscribe } from './listeners.js';
import { drawRandom } from './random.js';
import { changeSetting } from './settings.js';
import { noteWorkerInput, resultOfSkipped, useStream } from './streams.js';
import { clearTimer, setTimer } from './timers.js';

/** Where a function is. `owner` is the name of its module or class. */
export interface FunctionPlace {
  holder: object;
  name: string;
  owner: string;
  isMethod: boolean;
}

/** Called with what an irreversible call has returned, since that object's methods may be irreversible too. */
type OnResult = (result: unknown) => void;

function titleOf({ owner, name, isMethod }: FunctionPlace): string {
  const prefix = isMethod ? owner.toLowerCase() : owner;
  return prefix ? `${prefix}.${name}` : name;
}

export function callOf(
  place: FunctionPlace,
  reach: CallReach,
  original: Callable,
  self: unknown,
  args: unknown[],
): NodeCall {
  return { reach, what: `calls ${titleOf(place)}`, original, receiver: place.isMethod ? self : undefined, args };
}

function recorded(place: FunctionPlace, reach: CallReach, onResult?: OnResult): Interceptor {
  return (original, self, args) => {
    const run = (): unknown => Reflect.apply(original, self, args);
    const result = makeCall(callOf(place, reach, original, self, args), run, () => resultOfSkipped(place.name, self));
    if (onResult) tracer.untraced(() => onResult(result));
    return result;
  };
}

function changeReceiver(place: FunctionPlace): Interceptor {
  const change = recorded(place, 'object');
  return (original, self, args) => (isOlder(self) ? change : Reflect.apply)(original, self, args);
}

function isProgramCallback(callback: unknown): boolean {
  if (typeof callback !== 'function' || types.isProxy(callback)) return false;
  return originOfFunction(callback) !== undefined || String(ownValue(callback, 'name')).startsWith('bound ');
}

/**
 * Only the program's own callbacks are recorded. Node itself calls `nextTick` all the time, for the objects that a step
 * makes.
 */
function callSoon(place: FunctionPlace): Interceptor {
  const defer = recorded(place, 'soon');
  return (original, self, args) => (isProgramCallback(args[0]) ? defer : Reflect.apply)(original, self, args);
}

function writeFields({ holder, isMethod }: FunctionPlace): Interceptor {
  return (original, self, args) => {
    target(isMethod ? self : holder);
    return Reflect.apply(original, self, args);
  };
}

const exit: Interceptor = (original, self, args) => {
  tracer.replay?.beforeExit();
  return tracer.untraced(() => Reflect.apply(original, self, args));
};

const outside = (place: FunctionPlace, onResult: OnResult): Interceptor => recorded(place, 'outside', onResult);

const MAKERS: Record<CallKind, (place: FunctionPlace, onResult: OnResult) => Interceptor> = {
  pure: () => Reflect.apply,
  random: (place, onResult) => drawRandom(recorded(place, 'harmless'), outside(place, onResult)),
  clock: (place) => recorded(place, 'harmless'),
  makes: (place, onResult) => recorded(place, 'harmless', onResult),
  writesFields: (place) => writeFields(place),
  sets: (place) => changeSetting(place),
  addsListener: () => addListener,
  prependsListener: () => prependListener,
  removesListener: (place) => removeListener(place.name),
  readsListeners: (place) => readListeners(place.name),
  subscribes: (place) => subscribe(place),
  setsTimer: () => setTimer,
  clearsTimer: (place) => clearTimer(recorded(place, 'soon')),
  callsSoon: (place) => callSoon(place),
  prints: (place) => recorded(place, 'output'),
  changesReceiver: (place) => changeReceiver(place),
  readsFile: () => readFile,
  loadsEnv: () => loadEnvFile,
  writesFile: (place, onResult) => outside(place, onResult),
  movesFile: (place, onResult) => outside(place, onResult),
  opensFile: (place, onResult) =>
    place.name === 'openSync' ? openFile(outside(place, onResult)) : outside(place, onResult),
  usesDescriptor: (place, onResult) => useDescriptor(place.name, outside(place, onResult), recorded(place, 'output')),
  usesStream: (place) => useStream(place.name),
  sends: (place) => recorded(place, 'send'),
  exits: () => exit,
  irreversible: (place, onResult) => outside(place, onResult),
};

export function interceptorFor(kind: CallKind, place: FunctionPlace, onResult: OnResult): Interceptor {
  return MAKERS[kind](place, onResult);
}

export function constructing(place: FunctionPlace, original: Callable): Constructing {
  return (construct, args) => {
    const call = { ...callOf(place, 'outside', original, undefined, args), what: `starts a new \`${place.name}\`` };
    const made = makeCall(call, construct) as object;
    noteWorkerInput(made);
    return made;
  };
}

/** Wraps a file handle's methods. `close` is wrapped separately, because each handle has its own. */
function guardFileHandle(handle: FileHandle, onResult: OnResult): FileHandle {
  const { close: original } = handle;
  onResult(handle);
  handle.close = function close(): Promise<void> {
    if (tracer.record) tracer.noteIrreversible('calls filehandle.close');
    return original.call(this);
  };
  return handle;
}

/** Wraps a child process's `send` and `disconnect`, which exist only once its IPC channel is set up. */
function guardChannel(child: object, guardOwn: (place: FunctionPlace) => void): void {
  for (const name of ['send', 'disconnect']) guardOwn({ holder: child, name, owner: 'subprocess', isMethod: true });
}

function followed(original: Callable, follow: (result: unknown, self: unknown) => unknown): Callable {
  function call(this: unknown, ...args: unknown[]): unknown {
    return follow(Reflect.apply(original, this, args), this);
  }
  return standInFor(original, call);
}

const INPUT_READS = ['readFile', 'readFileSync', 'readdir', 'readdirSync'];

function watchingReads(original: Callable, name: string): Callable {
  const isListing = name.startsWith('readdir');
  if (!name.endsWith('Sync')) return announced(original, (args) => noteAsyncRead(args.at(0), isListing, args.at(1)));
  return announced(original, (args) => noteLaterRead(args.at(0), isListing ? kindOfListing(args.at(1)) : 'file'));
}

/** Callbacks that wrap objects and methods which appear only at run time. */
export interface Guards {
  result: OnResult;
  send(place: FunctionPlace): void;
}

/** Adds the hooks that moult needs after start-up too, such as saving a file before it is overwritten. */
export function observed(kind: CallKind, original: Callable, { name, owner }: FunctionPlace, guards: Guards): Callable {
  if (kind === 'writesFile') return announced(original, ([path]) => beforeWrite(path, false));
  if (kind === 'movesFile')
    return announced(original, ([from, to]) => [from, to].forEach((each) => beforeWrite(each, true)));
  if (owner === 'ChildProcess' && name === 'spawn')
    return followed(original, (result, child) => (isObject(child) && guardChannel(child, guards.send), result));
  if (owner.startsWith('fs') && INPUT_READS.includes(name)) return watchingReads(original, name);
  if (kind !== 'opensFile') return original;
  const open = announced(original, ([path, flags]) =>
    isForReading(flags) ? noteLaterRead(path, 'file', true) : beforeWrite(path, false),
  );
  if (owner !== 'fs.promises') return open;
  return followed(open, (opening) =>
    (opening as Promise<FileHandle>).then((each) => guardFileHandle(each, guards.result)),
  );
}
