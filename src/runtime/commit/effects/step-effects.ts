// The timers, listeners and routes of a step that runs again. Where it repeats an earlier call, it adopts the existing
// effect.
import { isObject } from '../../core/values.js';
import type { Effect } from '../../record/adapter.js';
import { now, type StepRecord } from '../../record/records.js';
import type { Journal } from '../journal.js';
import type { Matcher } from '../merge/matcher.js';
import type { Substitution } from '../merge/substitute.js';
import { type EffectLog, isEquivalent } from './effect-log.js';
import type { PreviousTrace } from '../replay/previous-trace.js';
import { hasOtherReceiver } from '../replay/replaced-callbacks.js';
import { capturesAlike } from './timer-history.js';

interface StepEffectsContext {
  record: StepRecord;
  past: PreviousTrace;
  matcher: Matcher;
  effectLog: EffectLog;
  journal: Journal;
}

export class StepEffects {
  readonly #context: StepEffectsContext;
  /** Each adopted effect, with the arguments that the step has now given. */
  readonly #adopted = new Map<Effect, unknown[]>();

  constructor(context: StepEffectsContext) {
    this.#context = context;
  }

  get #effects(): Effect[] {
    return this.#context.record.trace.effects;
  }

  /**
   * Adopts an equal effect of the step's earlier execution, if there is one. A timer whose callback captured other
   * values is left for `match`.
   */
  adopt(wanted: Effect): Effect | undefined {
    const fits = (old: Effect): boolean =>
      isEquivalent(old, wanted) && (!old.adapter.statusOf || capturesAlike(old, wanted));
    return this.takeOver(this.#context.past.effects.find(fits), wanted.args);
  }

  takeOver(old: Effect | undefined, args: unknown[]): Effect | undefined {
    const { past, journal, record } = this.#context;
    if (!old || !past.effects.includes(old)) return undefined;
    past.effects.splice(past.effects.indexOf(old), 1);
    journal.set(old, 'record', record);
    this.#adopted.set(old, args);
    return old;
  }

  /** The old argument that an adopted effect has in place of this one. */
  adoptedAs = (fresh: unknown): unknown => {
    for (const [old, args] of this.#adopted) if (args.includes(fresh)) return old.args[args.indexOf(fresh)];
    return fresh;
  };

  /** The results of the new effects, such as a new timer's handle. None may be paired with an old object. */
  newResults(): unknown[] {
    return this.#effects.filter((each) => !this.#adopted.has(each) && !each.adapter.list).map(({ result }) => result);
  }

  /** Adopts further old effects, which can be recognised only once the step's new objects are paired with live ones. */
  match(): void {
    const { matcher, past } = this.#context;
    this.#effects.forEach((effect, index) => {
      const mayGiveWay = !this.#adopted.has(effect) && (matcher.pairs.has(effect.receiver) || effect.adapter.statusOf);
      const fits = (each: Effect): boolean =>
        isEquivalent(each, effect, matcher.live(effect.receiver)) && !this.#isForOther(each, effect.args);
      const old = mayGiveWay ? this.takeOver(past.effects.find(fits), effect.args) : undefined;
      if (old) this.#replace(index, old);
      this.#matchAdopted(index);
    });
  }

  #isForOther(old: Effect, args: unknown[]): boolean {
    return args.some((arg, i) => hasOtherReceiver(old.args[i], arg, this.#context.matcher));
  }

  /** A timer or listener whose callback belongs to a replaced object is redirected to the new object, or made again. */
  #matchAdopted(index: number): void {
    const { matcher, past, journal, effectLog } = this.#context;
    const old = this.#effects[index];
    const args = this.#adopted.get(old) ?? [];
    if (!this.#isForOther(old, args) || old.adapter.removes)
      return args.forEach((arg, i) => matcher.match(old.args[i], arg));
    if (old.adapter.redirect) {
      journal.set(old, 'args', args);
      return journal.atEnd(() => old.adapter.redirect?.(old, args[0]));
    }
    this.#adopted.delete(old);
    past.effects.push(old);
    this.#effects[index] = effectLog.perform({ ...old, args, createdAt: now() });
  }

  /** Undoes an effect on a fresh object, in favour of one on its live counterpart. */
  #replace(index: number, replacement: Effect): void {
    const { matcher, effectLog } = this.#context;
    const { result } = this.#effects[index];
    effectLog.takeBack(this.#effects[index]);
    if (isObject(result) && !matcher.pairs.has(result)) matcher.pairs.set(result, replacement.result);
    this.#effects[index] = replacement;
  }

  /** Takes back the old effects that are left, and makes the new ones refer to live objects. */
  settle({ settle }: Substitution): void {
    const { matcher, past, effectLog } = this.#context;
    for (const old of past.effects) {
      const { receiver } = old;
      effectLog.followChain(old, { owns: (object) => past.owns(object), isRemoved: false });
      if (!(old.adapter.list && past.owns(receiver) && !matcher.kept.has(receiver))) effectLog.takeBack(old);
    }
    this.#effects.forEach((effect, index) => {
      if (this.#adopted.has(effect)) return;
      const [receiver, ...args] = [effect.receiver, ...effect.args].map(settle);
      const isTied = receiver !== effect.receiver || args.some((arg, i) => !Object.is(arg, effect.args[i]));
      if (isTied) this.#replace(index, effectLog.perform({ ...effect, receiver, args }));
    });
    for (const effect of this.#effects) effectLog.place(effect, !this.#adopted.has(effect));
  }
}
