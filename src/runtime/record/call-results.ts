// Records the results of calls into Node that cannot be undone, or that give another result each time. A step that runs
// again and makes an equal call gets the recorded result, so the call is not made twice.
import type { Effect } from './adapter.js';
import { copyOf, TOO_LARGE } from './copies.js';
import type { CallOutcome, CallResult, NodeCall } from './node-calls.js';
import { now, type StepRecord, type StepTrace } from './records.js';
import { tracer } from './tracer.js';

/** A step that makes more calls than this is doing the program's real work, and must not be slowed further. */
const MAX_RESULTS = 4096;

/** Whether the call changes something that an update cannot undo. */
export function isLasting({ reach }: NodeCall): boolean {
  return reach === 'object' || reach === 'send' || reach === 'outside';
}

export function outcomeOf(action: () => unknown): CallOutcome {
  try {
    return { value: action() };
  } catch (error) {
    return { error };
  }
}

export function resultOf(outcome: CallOutcome): unknown {
  if ('error' in outcome) throw outcome.error;
  return outcome.value;
}

function callResultFor(call: NodeCall, outcome: CallOutcome, effects: Effect[]): CallResult {
  const args = call.args.length > 0 ? copyOf(call.args) : call.args;
  const copy = 'value' in outcome ? copyOf(outcome.value) : undefined;
  const isKept = Array.isArray(args) && copy !== TOO_LARGE && !call.callsBack;
  call.args = isKept ? args : [];
  return { call, order: now(), outcome: isKept ? outcome : undefined, copy, effects };
}

function note(trace: StepTrace, call: NodeCall, outcome: CallOutcome, effectsBefore: number): void {
  if (trace.callResults.length < MAX_RESULTS)
    trace.callResults.push(callResultFor(call, outcome, trace.effects.slice(effectsBefore)));
  else if (isLasting(call)) trace.irreversible ??= call.what;
  else trace.hasLostResults = true;
}

/** The step whose call Node is carrying out. That work itself is not traced. */
export const callingStep: { current: StepRecord | undefined } = { current: undefined };

function runFor(record: StepRecord, run: () => unknown): unknown {
  const outer = callingStep.current;
  callingStep.current = record;
  try {
    return tracer.untraced(run);
  } finally {
    callingStep.current = outer;
  }
}

/** Makes a call of start-up code, or gives its earlier result. `skip` stands in for a call that has to wait. */
export function makeCall(call: NodeCall, run: () => unknown, skip: () => unknown = () => {}): unknown {
  const { record, replay } = tracer;
  if (!record) return run();
  const { trace } = record;
  const earlier = replay?.recall(call);
  if (earlier) return resultOf(earlier);
  const effectsBefore = trace.effects.length;
  const isMade = replay?.permit(call, run) ?? true;
  // What Node does to carry out a call is part of that call.
  const outcome = outcomeOf(!isMade ? skip : call.reach === 'harmless' ? run : () => runFor(record, run));
  note(trace, call, outcome, effectsBefore);
  return resultOf(outcome);
}

/** `new Date()` reads the clock too. `instrument/emit/visit.ts` passes its result through this. */
export function dated<T>(date: T): T {
  if (!tracer.record || Reflect.getPrototypeOf(Object(date)) !== Date.prototype) return date;
  const call: NodeCall = { reach: 'harmless', what: 'reads the clock', original: dated, receiver: undefined, args: [] };
  setTime.call(date, makeCall(call, () => getTime.call(date)) as number);
  return date;
}

const { getTime, setTime } = Date.prototype;
