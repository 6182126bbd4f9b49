// Passes the command line on to the build of moult that the program runs under.
import { pathToFileURL } from 'node:url';
import { prepareCommandOf } from '../client/other-build.js';
import type { ProgramRecord } from '../model/messages.js';
import { printNotice } from './print/progress.js';

/** That build's command runs in this process, so signals, output and the exit status need no relaying. */
export async function runWithBuildOf(record: ProgramRecord, json: boolean): Promise<void> {
  process.argv[1] = prepareCommandOf(record, json ? undefined : printNotice);
  await import(pathToFileURL(process.argv[1]).href);
}
