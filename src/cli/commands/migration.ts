// `moult migration new` and `moult migration suggest`
import { relative } from 'node:path';
import type { NewMigration, NewMigrationRequest } from '../../api/migration-new.js';
import { count, printable } from '../../base/text.js';
import type { CommandFlags } from '../options.js';
import { printJson, printLines } from '../print/print.js';
import { printNotice } from '../print/progress.js';
import { exitOnInterrupt } from '../signals.js';

function summary({ report: { file, types, renames, holes }, isEmpty }: NewMigration): string[] {
  const pairs = Object.entries(renames);
  const rest = isEmpty
    ? 'nothing needs migrating, so it has only an empty `repair`'
    : `${count(pairs.length, 'rename')} to check, ${count(holes.length, 'hole')} to fill in`;
  return [
    ...pairs.map(([from, to]) => `  rename  ${from} to ${to}`),
    ...holes.map((question) => `  hole    ${question}`),
    `wrote ${relative('.', file)} and ${relative('.', types)}: ${rest}`,
  ];
}

export async function migrationNew(name: string, flags: CommandFlags<NewMigrationRequest>): Promise<void> {
  const { writeNewMigration } = await import('../../api/migration-new.js');
  const written = await writeNewMigration(name, { ...flags, onProgress: printNotice });
  if (flags.json) printJson(written.report);
  else printLines(summary(written).map(printable));
}

export async function migrationSuggest(
  from: string,
  to: string,
  command: string[],
  flags: CommandFlags<{ timeout?: number }>,
): Promise<void> {
  const { suggestMigration, suggestionText } = await import('../../api/migration-suggest.js');
  exitOnInterrupt();
  const { file, suggestions } = await suggestMigration(from, to, command, flags.timeout);
  if (flags.json) return printJson({ file, suggestions });
  const lines = suggestions.map((each) => `  ${suggestionText(each)}`);
  printLines([...lines, `wrote ${relative('.', file)}; review it before you update`].map(printable));
}
