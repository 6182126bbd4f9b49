// The adapters that the program registers with `registerAdapter`. They take precedence over moult's own handling of the
// method.
import type { AdaptedCall, AdapterOptions } from '../../model/adapter.js';
import { entryIn } from '../core/values.js';
import { hookOf, type WrapperHook } from '../core/wrap.js';
import type { Adapter, Effect, EffectList } from '../record/adapter.js';
import { makeEffect } from '../record/effects.js';
import { tracer } from '../record/tracer.js';

type Registration = Pick<AdapterOptions, 'name' | 'undo' | 'redo'>;

const callOf = ({ receiver, args, result }: Effect): AdaptedCall => ({ receiver, args, result });

/** One adapter for all registrations of a method, so that calls made under an earlier one still match new calls. */
class UserAdapter implements Adapter {
  readonly undoes = 'first';
  #registrations: Registration[] = [];
  /** The newest registration. It stays after it is undone, because calls made under it may still need its `undo`. */
  #latest!: Registration;

  constructor(hook: WrapperHook) {
    const builtIn = hook.intercept;
    hook.intercept = (...call) => (this.#registrations.length > 0 ? makeEffect(this, ...call) : builtIn(...call));
  }

  get name(): string {
    return this.#latest.name;
  }

  get redo(): Adapter['redo'] {
    const { redo } = this.#latest;
    return redo && ((effect) => redo(callOf(effect)));
  }

  undo(effect: Effect): void {
    const { undo } = this.#latest;
    undo(callOf(effect));
  }

  get registrations(): EffectList {
    const write = (items: Registration[]): void => {
      this.#registrations = items;
      this.#latest = this.#registrations.at(-1) ?? this.#latest;
    };
    return { name: 'registrations', read: () => [...this.#registrations], write };
  }
}

const adapters = new WeakMap<WrapperHook, UserAdapter>();

/** Registering is itself an effect, so that a dry run or a refused update leaves no adapter behind. */
const REGISTRATION: Adapter = { name: 'adapter', list: ({ receiver }) => (receiver as UserAdapter).registrations };

function register(this: unknown, ...[name, undo, redo]: unknown[]): void {
  const { registrations } = this as UserAdapter;
  registrations.write([...registrations.read(), { name, undo, redo }]);
}

export function addAdapter({ name, target, method, undo, redo }: AdapterOptions): void {
  const hook = hookOf(target, method);
  const adapter = entryIn(adapters, hook, () => new UserAdapter(hook));
  if (tracer.record) makeEffect(REGISTRATION, register, adapter, [name, undo, redo]);
  else register.call(adapter, name, undo, redo);
}
