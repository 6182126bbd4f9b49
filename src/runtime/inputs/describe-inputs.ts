// Lists the program's inputs for a command.
import type { InputKind, ProgramInput } from '../../model/plan-parts/inputs.js';
import type { Program } from '../../model/program.js';
import { digestOf } from '../../source/input-state.js';
import { registry } from '../core/modules.js';
import { entryIn } from '../core/values.js';
import type { FileVersion } from '../record/node-calls.js';
import { allRecords, type StepRecord } from '../record/records.js';
import { envFilesOfFlags } from './env-files.js';
import { laterInputs } from './later-reads.js';
import { isWritten, nameInRelease, noteRelease } from './paths.js';

function envSetBy(records: StepRecord[]): ProgramInput['env'] {
  const cells = records.flatMap(({ trace }) => [...trace.cells]).filter(({ holder }) => holder === process.env);
  return cells.length > 0 ? hashed(cells.map((cell) => [String(cell.key), cell.last()])) : undefined;
}

function hashed(entries: [string, unknown][]): Record<string, string> {
  return Object.fromEntries(entries.map(([key, value]) => [key, digestOf(String(value))]));
}

function inputsOf(version: FileVersion, records: StepRecord[], env: ProgramInput['env']): ProgramInput[] {
  const { path, source = path, states, isSaved } = version;
  const modules = [...new Set(records.flatMap(({ run }) => run.module?.id ?? []))];
  const kinds = (Object.keys(states) as InputKind[]).filter((kind) => kind !== 'file' || !isWritten(path));
  const name = nameInRelease(source);
  return isSaved ? [] : kinds.map((kind) => ({ path, name, kind, state: states[kind], use: 'start-up', modules, env }));
}

/** For each version of a file, the steps of the running program that have read it. */
export function readersOfFiles(): Map<FileVersion, StepRecord[]> {
  const readers = new Map<FileVersion, StepRecord[]>();
  const modules = [...registry.modules.values()].filter(({ dormant, file }) => !dormant && !file.transient);
  for (const record of allRecords(modules))
    for (const version of record.trace.files) entryIn(readers, version, () => []).push(record);
  return readers;
}

export function describeInputs({ dir, files }: Program): ProgramInput[] {
  noteRelease(dir);
  const { versions, values } = envFilesOfFlags();
  const modules = new Set(files.map(({ path }) => path));
  const names = new Set(files.map(({ name }) => name));
  return [
    ...[...readersOfFiles()].flatMap(([version, records]) => inputsOf(version, records, envSetBy(records))),
    ...versions.flatMap((version) => inputsOf(version, [], hashed(Object.entries(values)))),
    ...laterInputs().filter(({ path, name = '' }) => !modules.has(path) && !names.has(name)),
  ];
}
