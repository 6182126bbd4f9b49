// `moult state inspect`: describes a state file. It shows no value, and runs none of the program's code.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { StateError } from '../model/durable.js';
import type { Finding } from '../model/findings/finding.js';
import { entryName } from '../plan/proposal.js';
import { entryIn } from '../runtime/core/values.js';
import { type SnapshotManifest, type Owner, UnreadableSnapshot } from '../snapshot/format.js';
import { readManifest } from '../snapshot/manifest.js';
import { asWarning } from './left-out.js';
import { FILE_FORMAT, StateFile, type StoredCheckpoint } from './state-file.js';

export interface CheckpointVariable {
  file: string;
  line: number;
  name: string;
  objects: number;
}

/** What `moult state inspect --json` prints. */
export interface StateFileDescription {
  file: string;
  format: number;
  time: string;
  name: string;
  node: string;
  dir: string;
  entry: string;
  migrations: string[];
  bytes: number;
  variables: CheckpointVariable[];
  /** The values that the checkpoint has left out. */
  findings: Finding[];
}

/** The last checkpoint in the file. With `toStore`, the sources of its version are also put into the home's store. */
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

/** A variable, and the object that a dependency has built in it, are listed as one. */
function variablesAmong(owners: Owner[]): CheckpointVariable[] {
  const found = new Map<string, CheckpointVariable>();
  for (const { file, line, name, size } of owners.filter((owner) => owner.size >= 0))
    entryIn(found, `${file}#${name}`, () => ({ file, line, name, objects: 0 })).objects += size;
  return [...found.values()];
}

export function describeStateFile(given: string): StateFileDescription {
  const file = resolve(given);
  const { time, head, parts } = storedIn(file, false);
  const { owners, findings } = manifestOf(file, parts);
  const { name, node, program } = head;
  return {
    file,
    format: FILE_FORMAT,
    time,
    name,
    node,
    dir: program.dir,
    entry: entryName(program),
    migrations: program.migrated ?? [],
    bytes: parts.reduce((sum, { length }) => sum + length, 0),
    variables: variablesAmong(owners),
    findings: findings.map(asWarning),
  };
}
