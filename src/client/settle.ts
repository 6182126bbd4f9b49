// `moult settle`: has a program and its workers finish their lazy migrations.
import { askStatus, hasEnded } from './connection.js';
import { CommandError } from './failure.js';
import { findProgram, type NamedReport, otherWorkersOf, type ProgramQuery } from './find.js';
import type { LazyMigrationStatus } from './status-report.js';

export interface SettleReport {
  version: number;
  migrations: LazyMigrationStatus[];
}

export async function settleProgram(query: ProgramQuery): Promise<NamedReport<SettleReport>> {
  const program = await findProgram(query);
  const others = await otherWorkersOf(program);
  const [{ version, migrations: own }, ...workers] = await Promise.all([
    askStatus(program, query.answerTimeout, 'settle'),
    ...others.map((worker) => askStatus(worker, query.answerTimeout, 'settle').catch(ignoreEnded)),
  ]);
  const migrations = [...own, ...workers.flatMap((status) => status?.migrations ?? [])];
  return { name: program.record.name, report: { version, migrations } };
}

function ignoreEnded(error: unknown): undefined {
  if (!hasEnded(CommandError.from(error))) throw error;
}
