// Gives a step that runs again the results of the calls that it made before.
import { types } from 'node:util';
import { isObject } from '../../core/values.js';
import { bytesOf } from '../../heap/binary.js';
import { isLasting } from '../../record/call-results.js';
import { copyOf, isPlain } from '../../record/copies.js';
import type { CallOutcome, CallResult, FileVersion, NodeCall } from '../../record/node-calls.js';
import type { StepTrace } from '../../record/records.js';
import type { Matcher } from '../merge/matcher.js';
import { resembles } from '../merge/similarity.js';
import type { Shift } from './random-draws.js';

type ObjectPair = [old: object, fresh: object];

/** Compares a copy from `copyOf` with a value. Objects that were not copied go to `compareOthers`. */
function isEqual(
  copy: unknown,
  value: unknown,
  compareOthers: (...pair: ObjectPair) => boolean,
  seen = new Set(),
): boolean {
  if (Object.is(copy, value) || seen.has(copy)) return true;
  if (!isObject(copy) || !isObject(value)) return false;
  if (types.isTypedArray(copy) && types.isTypedArray(value))
    return Buffer.compare(bytesOf(copy) ?? Buffer.of(), bytesOf(value) ?? Buffer.of()) === 0;
  if (!isPlain(copy) || !isPlain(value)) return compareOthers(copy, value);
  const keys = Reflect.ownKeys(copy);
  const isSameAt = (key: PropertyKey): boolean => {
    const before = Reflect.getOwnPropertyDescriptor(copy, key);
    const after = Reflect.getOwnPropertyDescriptor(value, key);
    if (!before || !after || before.get !== after.get) return false;
    return isEqual(before.value, after.value, compareOthers, seen);
  };
  seen.add(copy);
  const isSame = keys.length === Reflect.ownKeys(value).length && keys.every(isSameAt);
  seen.delete(copy);
  return isSame;
}

/** The outcome to reuse: the original value if it is unchanged, since it may be a handle, or else its recorded copy. */
function outcomeAgain(outcome: CallOutcome, copy: unknown): CallOutcome {
  return 'error' in outcome || isEqual(copy, outcome.value, () => false) ? outcome : { value: copyOf(copy) };
}

export class EarlierResults {
  /** The results that have not been reused yet, in the order of their calls. */
  readonly left: CallResult[];
  /** Whether the step drew more random numbers than were kept. */
  readonly isIncomplete: boolean;
  /**
   * A draw is a call that gives another result each time, such as `Math.random()`. `drawsBefore` counts the draws of
   * the step's earlier execution, and `draws` those of this one.
   */
  readonly drawsBefore: number;
  draws = 0;
  readonly #shift: Shift;
  readonly #dropped: CallResult[];
  readonly #spare: CallResult[];
  readonly #files: FileVersion[];
  /** For each call that has reused a result, its callbacks and other objects, paired with those of the earlier call. */
  readonly #pairs = new Map<NodeCall, ObjectPair[]>();

  constructor(past: StepTrace[], isRollback: boolean, shift: Shift = { at: 0, count: 0 }) {
    const all = past.flatMap(({ callResults }) => callResults).sort((a, b) => a.order - b.order);
    const draws = all.filter(({ call }) => call.reach === 'harmless');
    const dropped = new Set(shift.count < 0 ? draws.slice(shift.at, shift.at - shift.count) : []);
    this.left = all.filter((callResult) => !dropped.has(callResult));
    this.drawsBefore = draws.length;
    this.#shift = shift;
    this.#dropped = [...dropped];
    this.#spare = isRollback && shift.count !== Infinity ? past.flatMap(({ spareResults = [] }) => spareResults) : [];
    this.isIncomplete = past.some(({ hasLostResults }) => hasLostResults);
    this.#files = past.flatMap(({ files }) => files);
  }

  /** Finds the first unused earlier call that equals this one, and uses it up. */
  take(call: NodeCall): { callResult: CallResult; outcome: CallOutcome } | undefined {
    const place = call.reach === 'harmless' ? this.draws++ - this.#shift.at : -1;
    const isInserted = place >= 0 && place < this.#shift.count;
    return (isInserted ? undefined : this.#takeFrom(this.left, call)) ?? this.#takeFrom(this.#spare, call);
  }

  get unusedDraws(): CallResult[] {
    return [...this.#dropped, ...this.left.filter(({ call }) => call.reach === 'harmless')];
  }

  #takeFrom(callResults: CallResult[], call: NodeCall): { callResult: CallResult; outcome: CallOutcome } | undefined {
    for (const [index, callResult] of callResults.entries()) {
      const { call: old, outcome, copy } = callResult;
      if (!outcome || old.original !== call.original || old.receiver !== call.receiver) continue;
      const pairs: ObjectPair[] = [];
      if (!isEqual(old.args, call.args, (...pair) => resembles(...pair) && pairs.push(pair) > 0)) continue;
      callResults.splice(index, 1);
      this.#pairs.set(call, pairs);
      return { callResult, outcome: outcomeAgain(outcome, copy) };
    }
    return undefined;
  }

  /** The next version of the file that the step read before. The last version also serves all further reads. */
  takeFile(path: string): FileVersion | undefined {
    const [first, second] = this.#files.filter((each) => each.path === path);
    if (second) this.#files.splice(this.#files.indexOf(first), 1);
    return first;
  }

  /**
   * Pairs the new callbacks with those that Node holds. Returns the calls whose callbacks cannot be paired, and so are
   * new after all.
   */
  match(matcher: Matcher, isTied: (callback: unknown) => boolean): NodeCall[] {
    const unequal: NodeCall[] = [];
    for (const [call, pairs] of this.#pairs) {
      if (pairs.some(([, fresh]) => isTied(fresh))) unequal.push(call);
      else for (const [old, fresh] of pairs) matcher.match(old, fresh);
    }
    return unequal;
  }
}

/** The first of the calls that cannot be taken back. One that changed an object which is gone needs no undo. */
export function lastingIn(callResults: CallResult[], isGone: (object: object) => boolean): string | undefined {
  const lasts = ({ call }: CallResult): boolean =>
    isLasting(call) && !(call.reach === 'object' && isObject(call.receiver) && isGone(call.receiver));
  return callResults.find(lasts)?.call.what;
}
