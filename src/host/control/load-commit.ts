// Loads the code that commits, which a program needs only from its first update on, without stalling the program.
import { setFlagsFromString } from 'node:v8';
import { loadOwn, ownFolder } from '../../ipc/load-entry.js';
import { nextTurn } from '../../runtime/core/turns.js';
import type { Callable } from '../../runtime/core/values.js';
import { disguise } from '../../runtime/core/wrap.js';
import { tracer } from '../../runtime/record/tracer.js';

type CommitModule = typeof import('../../runtime/commit/commit.js');

/**
 * Node evaluates a graph of modules without a break, so these parts of it are loaded first, one per event loop turn.
 */
const PARTS = [
  () => import('../../runtime/heap/inspector.js'),
  () => import('../../runtime/commit/replay/cell-views.js'),
  () => import('../../runtime/commit/code/stage.js'),
  () => import('../../runtime/commit/replay/execution.js'),
  () => import('../../runtime/commit/replay/walk.js'),
  () => import('../../runtime/heap/traversal.js'),
  () => import('../../runtime/migrate/find-instances.js'),
  () => import('../../runtime/migrate/convert/conversion.js'),
  () => import('../../runtime/migrate/lazy/backlog.js'),
  () => import('../../runtime/migrate/migrator.js'),
];

let early: CommitModule | undefined;

/** Loads the code before the program calls `setuid`, because the new user could not read moult's home. */
export function loadCommitBeforeSetuid(): void {
  for (const name of ['setuid', 'seteuid']) {
    const original: Callable | undefined = Reflect.get(process, name);
    if (!original) continue;
    const changeUser = function (this: unknown, ...args: unknown[]): unknown {
      try {
        early ??= tracer.untraced(() => loadOwn<CommitModule>('runtime/commit/commit'));
      } catch {
        // The next update tries to load the code again, and reports the failure.
      }
      return Reflect.apply(original, this, args);
    };
    Reflect.set(process, name, disguise(changeUser, original));
  }
}

export async function loadCommit(): Promise<CommitModule> {
  if (early) return early;
  // This throws if moult's own files have been removed or replaced since the program started.
  ownFolder();
  // V8 would otherwise compile each function on its first call, in the middle of the pause.
  setFlagsFromString('--no-lazy');
  try {
    for (const load of PARTS) {
      await load();
      await nextTurn();
    }
    return await import('../../runtime/commit/commit.js');
  } finally {
    setFlagsFromString('--lazy');
  }
}
