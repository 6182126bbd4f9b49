// Loads the code that commits, which a program needs only from its first update on, without stalling the program.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';

/** Node evaluates a graph of modules in one go. Each of these is a small part of it. */
const PARTS = [
  () => import('../runtime/update/heap.js'),
  () => import('../runtime/update/ledger.js'),
  () => import('../runtime/update/stage.js'),
  () => import('../runtime/update/execution.js'),
  () => import('../runtime/update/walk.js'),
  () => import('../runtime/migrate/traversal.js'),
  () => import('../runtime/migrate/census.js'),
  () => import('../runtime/migrate/conversion.js'),
  () => import('../runtime/migrate/backlog.js'),
  () => import('../runtime/migrate/migrator.js'),
];

export async function loadCommit(): Promise<typeof import('../runtime/commit.js')> {
  // V8 would otherwise compile each function on its first call, in the middle of the pause.
  setFlagsFromString('--no-lazy');
  try {
    for (const load of PARTS) {
      await load();
      await nextTurn();
    }
    return await import('../runtime/commit.js');
  } finally {
    setFlagsFromString('--lazy');
  }
}
