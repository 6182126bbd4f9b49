// The operation behind `moult migration suggest`: infers from tests a repair for the data that a fixed bug has left.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CommandError } from '../client/failure.js';
import { existingFolder } from '../client/folder.js';
import { ofType } from '../rehearse/events.js';
import { type Fix, fixesIn } from '../rehearse/fixes.js';
import { isSame, namesIn } from '../rehearse/folders.js';
import { printRepairs, type Suggestion, suggestionFor } from '../rehearse/repairs.js';
import { FIRST_TIMEOUT_MS, withRunner, TestRunner } from '../rehearse/test-runner.js';
import { readText } from '../source/decode.js';
import { isTypescript } from '../source/location.js';
import { MIGRATIONS } from '../source/project-files.js';
import { freeStem, writeAll } from './migration-files.js';

/** In the copy of the new version, replaces each fix by a probe that marks the object that the fix would change. */
function probe({ old, next }: TestRunner['versions']): Fix[] {
  const changed = namesIn(next).filter(
    (name) => /\.[cm]?[jt]sx?$/.test(name) && !isSame(join(old, name), join(next, name)),
  );
  return changed.flatMap((name) => {
    const before = readText(join(old, name));
    const { fixes, probed } =
      before === undefined ? { fixes: [], probed: '' } : fixesIn(before, readText(join(next, name)) ?? '', name);
    if (fixes.length > 0) writeFileSync(join(next, name), probed);
    return fixes;
  });
}

/** Runs the tests twice, and they may fail: to find where the marked objects come from, then to sample such objects. */
async function infer(runner: TestRunner, timeoutMs: number): Promise<[Fix, Suggestion][]> {
  runner.prepare('next');
  const fixes = probe(runner.versions);
  const hint =
    'a repair is inferred for `x.field = VALUE`, `delete`, `clear` or `splice`; write others with `moult migration new`';
  if (fixes.length === 0)
    throw new CommandError('not-written', 'the new version adds no assignment or removal to a function', hint);
  const first = await runner.run('next', { probes: fixes }, timeoutMs);
  for (const fix of fixes) fix.source = ofType(first.events, 'marked').find((each) => each.probe === fix.id)?.source;
  if (first.failure && !fixes.some(({ source }) => source))
    throw new CommandError(
      'not-written',
      `${first.failure}, before reaching a fix`,
      'see that they pass on the new version',
      first.output.split('\n').slice(-20),
    );
  const events = ofType((await runner.run('next', { probes: fixes }, timeoutMs)).events, 'samples');
  return fixes.map((fix) => [
    fix,
    suggestionFor(
      fix,
      events.flatMap((each) => (each.probe === fix.id ? each.samples : [])),
    ),
  ]);
}

export function suggestionText({
  file,
  line,
  text,
  condition,
  problem,
  covered,
  marked,
  unmarked,
}: Suggestion): string {
  const evidence = `\`${condition}\` holds of ${covered} of ${marked} marked samples, and of none of ${unmarked} others`;
  return `${file}:${line} \`${text}\`: ${problem ?? evidence}`;
}

/** `command` runs the tests. Resolves to the path of the migration, and what was found for each fix. */
export async function suggestMigration(
  from: string,
  to: string,
  command: string[],
  timeout = FIRST_TIMEOUT_MS,
): Promise<{ file: string; suggestions: Suggestion[] }> {
  const next = existingFolder(to);
  const runner = new TestRunner({ old: existingFolder(from), next }, command, process.env);
  const all = await withRunner(runner, () => infer(runner, timeout));
  const found = all.filter(([, { condition }]) => condition !== undefined);
  const suggestions = all.map(([, suggestion]) => suggestion);
  if (found.length === 0)
    throw new CommandError(
      'not-written',
      'no repair could be inferred',
      'add tests that reach the fix, or write one with `moult migration new`',
      suggestions.map(suggestionText),
    );
  const isTyped = found.some(([fix]) => isTypescript(fix.file));
  const [[{ path, source = '' }]] = found;
  const name = `repair-${path[0] ?? source.split('#')[1]}`.replace(/[^\w-]/g, '');
  const file = join(next, MIGRATIONS, `${freeStem(next, name, [])}.${isTyped ? 'ts' : 'mjs'}`);
  writeAll([[file, printRepairs(found, isTyped)]]);
  return { file, suggestions };
}
