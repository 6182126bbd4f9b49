// Repairs a folder in which a killed `moult apply` has left some old files and some new.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DONE, PENDING, RECORD_FOLDER } from '../../model/package.js';

/** Makes the files all old or all new. If a command is still at work on them, this waits for it. */
export async function finishInterrupted(dir: string, signal: AbortSignal | undefined): Promise<void> {
  if (![PENDING, DONE].some((name) => existsSync(join(dir, RECORD_FOLDER, name)))) return;
  const [{ FileJournal }, { lockFolder }] = await Promise.all([import('../journal.js'), import('../lock.js')]);
  const unlock = await lockFolder(dir, signal);
  try {
    if (unlock) new FileJournal(dir).settle();
  } finally {
    unlock?.();
  }
}
