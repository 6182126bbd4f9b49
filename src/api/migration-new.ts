// The operation behind `moult migration new`: writes the migration that the code on disk needs, with holes to fill in.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { askOnce } from '../client/connection.js';
import { CommandError, usage } from '../client/failure.js';
import { findProgram, type ProgramQuery } from '../client/find.js';
import { existingFolder } from '../client/folder.js';
import type { Finding } from '../model/findings/finding.js';
import type { RunningProgram } from '../model/program.js';
import { followProgram, readProgram } from '../plan/graph/graph.js';
import { printMigration } from '../plan/scaffold/print-migration.js';
import { printTypes } from '../plan/scaffold/print-types.js';
import { sketchMigration } from '../plan/scaffold/scaffold.js';
import { isEmpty, questionsIn } from '../plan/scaffold/sketch.js';
import { isTypescript } from '../source/location.js';
import { MIGRATIONS } from '../source/project-files.js';
import { justStarted, nextFolders } from '../update/from-disk.js';
import { freeStem, SHAPES, writeAll } from './migration-files.js';

export interface NewMigrationRequest extends Omit<ProgramQuery, 'cwd' | 'signal'> {
  from?: string;
  entry?: string;
}

export interface NewMigration {
  /** What `--json` prints. `file` and `types` are the paths of the two files, and `holes` the questions left open. */
  report: { file: string; types: string; renames: Record<string, string>; holes: string[] };
  /** Nothing needs migrating. */
  isEmpty: boolean;
}

/** The old version, and the folder of the new one. */
interface VersionsToCompare {
  running: RunningProgram;
  dir: string;
}

/** No dots: a name that ends in `.d` or `.test` would never run. */
const NAME = /^[A-Za-z0-9][\w-]{0,79}$/;

export async function writeNewMigration(name: string, request: NewMigrationRequest): Promise<NewMigration> {
  if (!NAME.test(name))
    throw usage(
      `\`${name}\` is no name for a migration`,
      'use up to 80 letters, digits, `-` and `_`, as in `add-roles`',
    );
  if (request.entry !== undefined && request.from === undefined) throw usage('`--entry` needs `--from`');
  if (request.name !== undefined && request.from !== undefined) throw usage('give `--name` or `--from`, not both');
  const { running, dir } = await (request.from === undefined
    ? fromProgram(request)
    : fromFolder(request.from, request));
  const stem = freeStem(dir, name, running.migrated ?? []);
  const target = followProgram(running, dir);
  stopAtErrors(target.findings);
  const { sketch, findings } = sketchMigration(running, target.program);
  stopAtErrors(findings);
  const isTyped = target.program.files.some((file) => file.project && !file.transient && isTypescript(file.path));
  const [source, declaration, imported] = isTyped ? ['ts', 'd.ts', 'js'] : ['mjs', 'd.mts', 'mjs'];
  const file = join(dir, MIGRATIONS, `${stem}.${source}`);
  const types = join(dir, SHAPES, `${stem}.${declaration}`);
  writeAll([
    [types, printTypes(sketch)],
    [file, printMigration(sketch, isTyped, `./_shapes/${stem}.${imported}`)],
  ]);
  const report = { file, types, renames: Object.fromEntries(sketch.renames), holes: questionsIn(sketch) };
  return { report, isEmpty: isEmpty(sketch) };
}

/** Begins a dry run only to get the list of modules. Disconnecting then leaves no trace in the program. */
async function fromProgram(request: NewMigrationRequest): Promise<VersionsToCompare> {
  const program = await findProgram(request).catch(suggestFolder);
  const answer = await askOnce(program, { type: 'begin', kind: 'update', dryRun: true }, request.answerTimeout);
  if (answer.type !== 'snapshot') throw new Error(`the program answered "begin" with "${answer.type}"`);
  return { running: answer.snapshot.running, dir: nextFolders(answer.snapshot.folders).dir };
}

function suggestFolder(error: unknown): never {
  if (!(error instanceof CommandError) || error.code !== 'no-program') throw error;
  throw new CommandError(
    error.code,
    error.message,
    `${error.hint}, or give the old code with \`--from DIR\``,
    error.details,
  );
}

function fromFolder(from: string, { entry }: NewMigrationRequest): VersionsToCompare {
  const { program, findings } = readProgram(existingFolder(from), entry);
  stopAtErrors(findings.filter(({ code }) => code === 'syntax-error' || program.files.length === 0));
  if (program.files.length === 0) throw usage(`\`${from}\` has no source files`);
  return { running: justStarted(program), dir: projectAround(process.cwd()) };
}

function projectAround(start: string): string {
  for (let dir = start; dir !== dirname(dir); dir = dirname(dir)) if (existsSync(join(dir, 'package.json'))) return dir;
  return start;
}

function stopAtErrors(findings: Finding[]): void {
  const errors = findings.filter(({ severity }) => severity === 'error');
  const details = errors.map(({ file, line, message }) => `${file}:${line}: ${message}`);
  if (errors.length > 0)
    throw new CommandError(
      'not-written',
      'the two versions cannot be compared',
      'correct this, then try again',
      details,
    );
}
