import { writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { CommandError } from '../../client/failure.js';
import { printable } from '../../base/text.js';
import { ofType } from '../../rehearse/events.js';
import { type Fix, fixesIn } from '../../rehearse/fixes.js';
import { isSame, namesIn } from '../../rehearse/folders.js';
import { printRepairs, type Suggestion, suggestionFor } from '../../rehearse/repairs.js';
import { FIRST_TIMEOUT_MS, onStage, TestRunner } from '../../rehearse/test-runner.js';
import { readText } from '../../source/decode.js';
import { isTypescript } from '../../source/location.js';
import { MIGRATIONS } from '../../source/project-files.js';
import { existingFolder } from '../../client/folder.js';
import { freeStem, writeAll } from './migration-files.js';
import { printJson, printLines } from '../print/print.js';

/** Leaves the copy of the new version with marks in place of its fixes. */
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

/** The first run finds whose objects are marked, and the second samples them from the start. The tests may well fail. */
async function infer(stage: TestRunner, timeoutMs: number): Promise<[Fix, Suggestion][]> {
  stage.prepare('next');
  const fixes = probe(stage.versions);
  const hint =
    'a repair is inferred for `x.field = VALUE`, `delete`, `clear` or `splice`; write others with `moult migration new`';
  if (fixes.length === 0)
    throw new CommandError('not-written', 'the new version adds no assignment or removal to a function', hint);
  const first = await stage.run('next', { probes: fixes }, timeoutMs);
  for (const fix of fixes) fix.source = ofType(first.events, 'marked').find((each) => each.probe === fix.id)?.source;
  if (first.failure && !fixes.some(({ source }) => source))
    throw new CommandError(
      'not-written',
      `${first.failure}, before reaching a fix`,
      'see that they pass on the new version',
      first.output.split('\n').slice(-20),
    );
  const events = ofType((await stage.run('next', { probes: fixes }, timeoutMs)).events, 'samples');
  return fixes.map((fix) => [
    fix,
    suggestionFor(
      fix,
      events.flatMap((each) => (each.probe === fix.id ? each.samples : [])),
    ),
  ]);
}

function lineOf({ file, line, text, condition, problem, covered, marked, unmarked }: Suggestion): string {
  const evidence = `\`${condition}\` holds of ${covered} of ${marked} marked samples, and of none of ${unmarked} others`;
  return `${file}:${line} \`${text}\`: ${problem ?? evidence}`;
}

/** `moult migration suggest` */
export async function suggest(
  from: string,
  to: string,
  command: string[],
  options: { json?: boolean; timeout?: number },
): Promise<void> {
  const next = existingFolder(to);
  const stage = new TestRunner({ old: existingFolder(from), next }, command, process.env);
  const all = await onStage(stage, () => infer(stage, options.timeout ?? FIRST_TIMEOUT_MS));
  const found = all.filter(([, { condition }]) => condition !== undefined);
  const suggestions = all.map(([, suggestion]) => suggestion);
  if (found.length === 0)
    throw new CommandError(
      'not-written',
      'no repair could be inferred',
      'add tests that reach the fix, or write one with `moult migration new`',
      suggestions.map(lineOf),
    );
  const isTyped = found.some(([fix]) => isTypescript(fix.file));
  const name = `repair-${found[0][0].path[0] ?? found[0][0].source!.split('#')[1]}`.replace(/[^\w-]/g, '');
  const file = join(next, MIGRATIONS, `${freeStem(next, name, [])}.${isTyped ? 'ts' : 'mjs'}`);
  writeAll([[file, printRepairs(found, isTyped)]]);
  if (options.json) printJson({ file, suggestions });
  else
    printLines(
      [
        ...suggestions.map((each) => `  ${lineOf(each)}`),
        `wrote ${relative('.', file)}; review it before you update`,
      ].map(printable),
    );
}
