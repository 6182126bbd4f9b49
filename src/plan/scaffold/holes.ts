// Finds the `hole(…)` calls left in generated migrations, so that they refuse the update. Each throws when it runs, but
// a lazy converter runs only after the commit.
import type { Finding } from '../../model/findings/finding.js';
import type { Program } from '../../model/program.js';
import { isScript, Script } from '../script.js';
import { badMigration } from '../state/migration-text.js';

export const HOLE = 'hole';

function holesIn(script: Script): Finding[] {
  const calls = script.outline.top.bindings.get(HOLE)?.references.map(({ node }) => node.parent) ?? [];
  return calls.flatMap((call) => {
    const [question] = call.type === 'CallExpression' ? call.arguments : [];
    if (question?.type !== 'Literal') return [];
    const message = `the migration is unfinished: ${String(question.value)}`;
    return [badMigration(script.placeOf(call.start), message, `put your own code in place of \`${HOLE}(…)\``)];
  });
}

export function unfilledHoles({ files }: Program): Finding[] {
  const migrations = files.filter((file) => file.root && file.transient && isScript(file));
  return migrations.flatMap((file) => holesIn(new Script(file)));
}
