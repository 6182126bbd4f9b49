import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { asWarning } from '../../durable/left-out.js';
import { FILE_FORMAT, StateFile, type StoredCheckpoint } from '../../durable/state-file.js';
import { StateError } from '../../model/durable.js';
import { bytes, count, printable } from '../../base/text.js';
import { entryName } from '../../plan/proposal.js';
import { entryIn } from '../../runtime/core/values.js';
import { type SnapshotManifest, type Owner, UnreadableSnapshot } from '../../snapshot/format.js';
import { readManifest } from '../../snapshot/manifest.js';
import { printWithFindings } from '../print/report.js';
import { printJson } from '../print/print.js';

const SHOWN_VARIABLES = 50;

export function storedIn(file: string, toStore: boolean): StoredCheckpoint {
  const stored = new StateFile(file).read(toStore);
  if (!stored)
    throw new StateError(
      'no-state',
      existsSync(file) ? `${file} has no checkpoint` : `there is no file ${file}`,
      '`moult run --state FILE ENTRY` writes one',
    );
  return stored;
}

function manifestOf(file: string, parts: Buffer[]): SnapshotManifest {
  const rest = [...parts];
  const read = (into: Uint8Array): void => {
    for (let done = 0; done < into.length;) {
      if (rest.length === 0) throw new UnreadableSnapshot('it ends too soon');
      const copied = rest[0].copy(into, done);
      done += copied;
      rest.splice(0, 1, ...(copied < rest[0].length ? [rest[0].subarray(copied)] : []));
    }
  };
  try {
    return readManifest({ read });
  } catch (error) {
    if (!(error instanceof UnreadableSnapshot)) throw error;
    throw new StateError(
      error.isNewer ? 'newer-state' : 'damaged-state',
      `cannot read ${file}: ${error.message}`,
      'it has been left as it is',
    );
  }
}

/** `moult state inspect`. It shows no value, and runs nothing. */
/** A variable, and the object that a package has built in it, are listed as one. */
function variablesAmong(owners: Owner[]): { file: string; line: number; name: string; objects: number }[] {
  const found = new Map<string, ReturnType<typeof variablesAmong>[number]>();
  for (const { file, line, name, size } of owners.filter((owner) => owner.size >= 0))
    entryIn(found, `${file}#${name}`, () => ({ file, line, name, objects: 0 })).objects += size;
  return [...found.values()];
}

export function inspectState(given: string, options: { json?: boolean }): void {
  const file = resolve(given);
  const { time, head, parts } = storedIn(file, false);
  const { owners, findings: leftOut } = manifestOf(file, parts);
  const { name, node, program } = head;
  const variables = variablesAmong(owners);
  const size = parts.reduce((sum, { length }) => sum + length, 0);
  const entry = entryName(program);
  const migrations = program.migrated ?? [];
  const findings = leftOut.map(asWarning);
  if (options.json)
    return printJson({
      file,
      format: FILE_FORMAT,
      time,
      name,
      node,
      dir: program.dir,
      entry,
      migrations,
      bytes: size,
      variables,
      findings,
    });
  const lines = [
    `${name}: checkpoint of ${time.slice(0, 19)}Z, ${bytes(size)}, format ${FILE_FORMAT}`,
    `  ${entry} in ${program.dir}, Node ${node}`,
    `  ${migrations.length > 0 ? `migrated up to ${migrations.at(-1)}` : 'no migrations'}`,
    ...variables
      .slice(0, SHOWN_VARIABLES)
      .map((each) => `  ${each.file}#${each.name}${each.objects > 0 ? `: ${count(each.objects, 'object')}` : ''}`),
    ...(variables.length > SHOWN_VARIABLES
      ? [`  ... and ${variables.length - SHOWN_VARIABLES} more, which --json lists`]
      : []),
  ];
  printWithFindings(
    findings,
    lines.map((line) => printable(line)),
  );
}
