// Loads the code that commits, which a program needs only from its first update on, without stalling the program.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';

/** Node evaluates a graph of modules in one go. Each of these is a small part of it. */
const PARTS = [
  'update/heap',
  'update/ledger',
  'update/stage',
  'update/execution',
  'update/walk',
  'migrate/traversal',
  'migrate/census',
  'migrate/conversion',
  'migrate/backlog',
  'migrate/migrator',
];

export async function loadCommit(): Promise<typeof import('../runtime/commit.js')> {
  // V8 would otherwise compile each function on its first call, in the middle of the pause.
  setFlagsFromString('--no-lazy');
  try {
    for (const part of PARTS) {
      await import(`../runtime/${part}.js`);
      await nextTurn();
    }
    return await import('../runtime/commit.js');
  } finally {
    setFlagsFromString('--lazy');
  }
}
