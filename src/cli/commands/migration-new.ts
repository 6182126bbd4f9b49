import { existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { ProgramConnection } from '../../client/connection.js';
import { CommandError, usage } from '../../client/failure.js';
import { findProgram } from '../../client/find.js';
import type { Finding } from '../../model/findings/finding.js';
import type { RunningProgram } from '../../model/program.js';
import { count, printable } from '../../base/text.js';
import { followProgram, readProgram } from '../../plan/graph/graph.js';
import { printMigration } from '../../plan/scaffold/print-migration.js';
import { printTypes } from '../../plan/scaffold/print-types.js';
import { sketchMigration } from '../../plan/scaffold/scaffold.js';
import { isEmpty, questionsIn, type Sketch } from '../../plan/scaffold/sketch.js';
import { isTypescript } from '../../source/location.js';
import { MIGRATIONS } from '../../source/project-files.js';
import { existingFolder } from '../../client/folder.js';
import { freeStem, SHAPES, writeAll } from './migration-files.js';
import { printJson, printLines } from '../print/print.js';
import { nextFolders } from './update.js';

interface NewOptions {
  from?: string;
  entry?: string;
  name?: string;
  json?: boolean;
  answerTimeout: number;
}

/** The old version, and the folder of the new one. */
interface Start {
  running: RunningProgram;
  dir: string;
}

/** No dots: a name that ends in `.d` or `.test` would never run. */
const NAME = /^[A-Za-z0-9][\w-]{0,79}$/;

/** `moult migration new` */
export async function migrationNew(name: string, options: NewOptions): Promise<void> {
  if (!NAME.test(name))
    throw usage(
      `\`${name}\` is no name for a migration`,
      'use up to 80 letters, digits, `-` and `_`, as in `add-roles`',
    );
  if (options.entry !== undefined && options.from === undefined) throw usage('`--entry` needs `--from`');
  if (options.name !== undefined && options.from !== undefined) throw usage('give `--name` or `--from`, not both');
  const { running, dir } = await (options.from === undefined
    ? fromProgram(options)
    : fromFolder(options.from, options));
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
  if (options.json) printJson({ file, types, renames: Object.fromEntries(sketch.renames), holes: questionsIn(sketch) });
  else printLines(summary(sketch, relative('.', file), relative('.', types)).map(printable));
}

/** Hanging up after the snapshot leaves no trace in the program. */
async function fromProgram({ name, answerTimeout }: NewOptions): Promise<Start> {
  const connection = await ProgramConnection.open(await findProgram(name).catch(suggestFolder), answerTimeout);
  try {
    const answer = await connection.ask({ type: 'begin', kind: 'update', dryRun: true });
    if (answer.type !== 'snapshot') throw new Error(`the program answered "begin" with "${answer.type}"`);
    return { running: answer.snapshot.running, dir: nextFolders(answer.snapshot.folders, undefined).dir };
  } finally {
    connection.close();
  }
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

function fromFolder(from: string, { entry }: NewOptions): Start {
  const { program, findings } = readProgram(existingFolder(from), entry);
  stopAtErrors(findings.filter(({ code }) => code === 'syntax-error' || program.files.length === 0));
  if (program.files.length === 0) throw usage(`\`${from}\` has no source files`);
  return { running: { ...program, lineages: {}, dormant: [], startUpCalls: {} }, dir: projectAround(process.cwd()) };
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

function summary(sketch: Sketch, file: string, types: string): string[] {
  const questions = questionsIn(sketch);
  const rest = isEmpty(sketch)
    ? 'nothing needs migrating, so it has only an empty `repair`'
    : `${count(sketch.renames.length, 'rename')} to check, ${count(questions.length, 'hole')} to fill in`;
  return [
    ...sketch.renames.map(([from, to]) => `  rename  ${from} to ${to}`),
    ...questions.map((question) => `  hole    ${question}`),
    `wrote ${file} and ${types}: ${rest}`,
  ];
}
