import { asGiven, realPath } from '../host/start-project.js';
import type { Folders } from '../model/messages.js';
import { followProgram } from '../plan/graph.js';
import { exchange, type UpdateOptions } from './exchange.js';
import { findProgram } from './find.js';
import { existingFolder } from './folder.js';
import { propose, typeChecked } from './planning.js';
import { printReport } from './print-report.js';

/** `moult update` */
export async function update(options: UpdateOptions & { to?: string }): Promise<void> {
  if (options.to !== undefined) existingFolder(options.to);
  const found = await findProgram(options.name, options.to);
  const report = await exchange(found, 'update', options, async ({ running, folders: present }) => {
    const folders = nextFolders(present, options.to);
    const proposal = propose(running, () => followProgram(running, folders.dir), { live: true });
    return { ...(await typeChecked(running, proposal)), folders };
  });
  printReport(report, { ...options, kind: 'update', subject: found.record.name });
}

/** A `current` link that was switched since the last update is followed, even if that update used `--to`. */
export function nextFolders(present: Folders, to: string | undefined): Folders {
  const { origin } = present;
  const originTarget = realPath(origin) ?? present.originTarget;
  const followed = originTarget === present.originTarget ? present.source : origin;
  const source = to === undefined ? followed : asGiven(to);
  const dir = existingFolder(source, 'name the folder of the new release with `--to DIR`');
  return { dir, source, origin, originTarget };
}
