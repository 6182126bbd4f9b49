import { askStatus, hasEnded } from '../../client/connection.js';
import { CommandError } from '../../client/failure.js';
import { findProgram, membersOf } from '../../client/find.js';
import type { Settling } from '../../model/shapes.js';
import { count, printable } from '../../base/text.js';
import { printJson, printLines } from '../print/print.js';

const STATES = {
  sweeping: 'under way',
  unconfirmed: 'none is left in sight, and `moult settle` searches for hidden ones',
  done: 'done',
};

export function settlingLines({ shapes, converted, atMost, state, failed, failure }: Settling): string[] {
  const total = atMost === undefined || state === 'done' ? '' : ` of at most ${atMost}`;
  const line = `  migration of ${printable(shapes.join(', '))}: ${count(converted, 'object')}${total} converted; ${STATES[state]}`;
  return failed === 0 ? [line] : [line, `    ${count(failed, 'object')} kept the old shape: ${printable(failure!)}`];
}

/** `moult settle` */
export async function settle(options: { name?: string; json?: boolean; answerTimeout: number }): Promise<void> {
  const found = await findProgram(options.name);
  const others = (await membersOf(found)).filter((member) => member !== found);
  const [{ version, migrations: own }, ...workers] = await Promise.all([
    askStatus(found, options.answerTimeout, 'settle'),
    ...others.map((member) => askStatus(member, options.answerTimeout, 'settle').catch(unlessEnded)),
  ]);
  const migrations = [...own, ...workers.flatMap((status) => status?.migrations ?? [])];
  const failed = migrations.reduce((sum, each) => sum + each.failed, 0);
  const summary =
    failed > 0 ? `has ${count(failed, 'object')} that could not be converted` : 'has no object left to convert';
  if (options.json) printJson({ version, migrations });
  else printLines([...migrations.flatMap(settlingLines), `settled: ${printable(found.record.name)} ${summary}`]);
  process.exitCode = failed > 0 ? 1 : 0;
}

function unlessEnded(error: unknown): undefined {
  if (!hasEnded(CommandError.from(error))) throw error;
}
