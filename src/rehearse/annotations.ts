// Implements `ensureUpdated` and `operation` for tests in a rehearsal. They work through files, since the server under
// test may be another process.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RunScript } from '../model/rehearsal.js';
import { writeWhole } from '../store/contents.js';
import { eventsIn, ofType } from './events.js';
import { ENSURE, OPERATIONS } from './update-scheduler.js';

const POLL_MS = 5;

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

export function annotationsFor({ home, watched }: RunScript): object {
  const doing = new Map<unknown, string>();
  async function ensureUpdated(): Promise<void> {
    if (watched) writeFileSync(join(home, ENSURE), '');
    while (watched) {
      await sleep(POLL_MS);
      const events = eventsIn(home);
      if (ofType(events, 'refused').length > 0) throw new Error('the update has been refused');
      const done = new Set(ofType(events, 'ensured').map((each) => each.process));
      if (ofType(events, 'joined').every((each) => done.has(each.process) || !isAlive(each.pid))) return;
    }
  }
  function operation(client: unknown, name: string | undefined): void {
    if (name === undefined) doing.delete(client);
    else doing.set(client, String(name));
    writeWhole(join(home, OPERATIONS), [...doing.values()].sort().join(' + '));
  }
  return { ensureUpdated, operation };
}
