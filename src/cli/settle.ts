import type { Settling } from '../model/shapes.js';
import { Connection } from './connection.js';
import { findProgram } from './find.js';
import { printJson, printLines } from './print.js';
import { count, printable } from './text.js';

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
  const connection = await Connection.open(found, options.answerTimeout);
  try {
    const answer = await connection.ask({ type: 'settle' });
    if (answer.type !== 'status') throw new Error(`the program answered "settle" with "${answer.type}"`);
    const { version, migrations } = answer.status;
    const failed = migrations.reduce((sum, each) => sum + each.failed, 0);
    const summary =
      failed > 0 ? `has ${count(failed, 'object')} that could not be converted` : 'has no object left to convert';
    if (options.json) printJson({ version, migrations });
    else printLines([...migrations.flatMap(settlingLines), `settled: ${printable(found.record.name)} ${summary}`]);
    process.exitCode = failed > 0 ? 1 : 0;
  } finally {
    connection.close();
  }
}
