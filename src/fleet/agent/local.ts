// Implements `ManagedProgram` for the program on this machine that started the agent.
import { setTimeout as sleep } from 'node:timers/promises';
import { ProgramConnection, hasEnded } from '../../client/connection.js';
import { CommandError } from '../../client/failure.js';
import { type ProgramHandle, programsAmong, runningWorkers } from '../../client/find.js';
import { startHelper } from '../../ipc/launch.js';
import type { Finding } from '../../model/findings/finding.js';
import type { AgentSettings } from '../../model/fleet.js';
import type { ControlReply } from '../../model/messages.js';
import { FileJournal } from '../../package/journal.js';
import { fleetFinding } from '../findings.js';
import { checkHealth } from '../health.js';
import {
  type ManagedProgram,
  type TaskResult,
  refusedWith,
  type ProgramStatus,
  type AgentTask,
} from './managed-program.js';

export const ANSWER_MS = 10_000;
const POLL_MS = 100;

/**
 * The processes and threads of the program whose first process is `pid`. During a handover there is a moment with none,
 * so this keeps looking for up to `patienceMs`.
 */
export async function partsOf(pid: number, patienceMs: number): Promise<ProgramHandle[]> {
  const isOurs = ({ record }: ProgramHandle): boolean => (record.keeper ?? record.pid) === pid;
  for (const end = performance.now() + patienceMs; ; await sleep(POLL_MS)) {
    const parts = programsAmong(await runningWorkers()).findLast((members) => members.some(isOurs));
    if (parts || performance.now() > end) return parts ?? [];
  }
}

type Measured = Extract<ControlReply, { type: 'vitals' }>;

async function measure(found: ProgramHandle): Promise<Measured | 'ended' | 'silent'> {
  let connection: ProgramConnection | undefined;
  try {
    connection = await ProgramConnection.open(found, ANSWER_MS);
    return (await connection.ask({ type: 'vitals' })) as Measured;
  } catch (error) {
    return hasEnded(CommandError.from(error)) ? 'ended' : 'silent';
  } finally {
    connection?.close();
  }
}

export class LocalProgram implements ManagedProgram {
  constructor(
    private readonly settings: AgentSettings,
    private leader: ProgramHandle,
  ) {}

  async look(): Promise<ProgramStatus> {
    const parts = await partsOf(this.settings.service, ANSWER_MS);
    const { pid, node, folders } = (this.leader = parts[0] ?? this.leader).record;
    // Worker threads are not measured, because one may block for a long computation, or end, with nothing wrong.
    const processes = parts.filter(({ record }) => record.thread === undefined);
    const answers = await Promise.all(processes.map(measure));
    const measured = answers.flatMap((each, index) =>
      typeof each === 'string' ? [] : { ...each, id: processes[index].address.id },
    );
    const origin = measured[0]?.origin;
    const sample = Object.fromEntries(measured.map(({ id, vitals }) => [id, vitals]));
    return {
      pid,
      node,
      processes: processes.filter((_, index) => answers[index] !== 'ended').map(({ address }) => address.id),
      package: origin ? origin.package : new FileJournal(folders.dir).latest,
      answer: measured.length > 0 && !answers.includes('silent') ? { version: measured[0].version, sample } : undefined,
    };
  }

  /**
   * Runs the task in a helper process, so that heartbeats go on meanwhile, and the planner's memory is freed
   * afterwards.
   */
  perform(task: AgentTask): Promise<TaskResult> {
    const child = startHelper('fleet/agent/task', {
      args: [String(this.settings.service)],
      inherit: { env: process.env },
      link: 'node',
    });
    return new Promise((resolve) => {
      const fail = (reason: string): void =>
        resolve(refusedWith(fleetFinding('internal-error', `the process that updates it has ${reason}`)));
      child.once('message', (done: TaskResult) => resolve(done));
      child.on('error', ({ message }) => fail(`failed: ${message}`));
      child.once('close', (code, signal) => fail(`ended with ${signal ?? `status ${code}`}`));
      child.send(task);
    });
  }

  async checkHealth(): Promise<Finding | undefined> {
    return this.settings.health === undefined ? undefined : checkHealth(this.settings.health);
  }
}
