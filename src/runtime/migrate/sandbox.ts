// Runs converters, initialisers and repairs in such a way that all they do can be undone.
import type { Place } from '../../model/findings/finding.js';
import type { Services } from '../commit/context.js';
import { type Blocked, CommitReplay, ignoreBlockedRejections } from '../commit/replay/commit-replay.js';
import type { SlotKey } from '../core/values.js';
import type { Effect } from '../record/adapter.js';
import { roots, StartUpRun } from '../record/records.js';
import { type Replay, tracer } from '../record/tracer.js';
import { converting } from './convert/converters.js';

class Sandbox extends CommitReplay implements Replay {
  /** What the code tried to do and was not allowed to. */
  blocked: Blocked | undefined;
  protected readonly isEdited = true;
  protected readonly title = 'a migration';

  protected get place(): Place {
    return { file: this.transaction.plan.changes[0]?.file ?? '.', line: 1 };
  }

  onWrite = (holder: object, slot: { key: SlotKey } | undefined): void => {
    if (holder === tracer.draft) return;
    if (holder === converting.old) throw new TypeError('`old` is read-only; write to `next`');
    this.saved.saveSlots(holder, slot);
  };

  isFlat = (): boolean => true;
  standIn = (): undefined => undefined;
  reenterBlock = (): boolean => false;
  reuse = (): undefined => undefined;
  beforeWrite = (): boolean => true;
  beforeLog = (): void => {};
  define = (): boolean => false;
  recall = (): undefined => undefined;
  recallFile = (): undefined => undefined;
  afterStep = (action: () => void): void => this.atEnd(action);
  itemsAt = (): undefined => undefined;

  perform(effect: Effect): Effect {
    return tracer.untraced(() => this.effects.perform(effect));
  }

  protected block(error: Blocked): never {
    this.blocked ??= error;
    tracer.untraced(ignoreBlockedRejections);
    throw error;
  }
}

/** Throws `Blocked` if the action would reach outside the process, and may not yet. */
export function sandboxed(context: Services<'transaction' | 'effects'>, action: () => void): void {
  const sandbox = new Sandbox(context);
  const outer = tracer.replay;
  const { early } = new StartUpRun({
    kind: 'function',
    module: undefined,
    site: 0,
    scope: undefined,
    parent: undefined,
    receiver: undefined,
  });
  roots.pop();
  tracer.replay = sandbox;
  try {
    tracer.within(early, action);
  } catch (error) {
    if (sandbox.blocked === undefined) throw error;
  } finally {
    tracer.replay = outer;
  }
  if (sandbox.blocked !== undefined) throw sandbox.blocked;
}
