// Sends one round of requests to a program's workers. In a two-phase commit, it also votes for those that cannot.
import { setTimeout as sleep } from 'node:timers/promises';
import { hasEnded } from '../client/connection.js';
import { CommandError } from '../client/failure.js';
import type { ProgramHandle } from '../client/find.js';
import { listens } from '../client/socket.js';
import { TwoPhaseCommit } from '../host/workers/two-phase-commit.js';
import type { ControlRequest, CommitRound } from '../model/messages.js';
import type { WorkerLink, WorkerLinks } from './workers.js';

const WATCH_MS = 50;
/** The waits between checks that a worker is gone. Its sockets close one by one, so it may still listen briefly. */
const CLOSING_MS = [0, 20, 100, 400];

/** Returns when each worker has answered its request or is lost. */
export async function askAll(workers: WorkerLinks, requests: Map<WorkerLink, ControlRequest>): Promise<void> {
  await Promise.all(
    [...requests].map(([worker, request]) =>
      workers.ask(worker, request).catch((error: unknown) => workers.lose(worker.handle, error)),
    ),
  );
  workers.requireAny();
}

/** As `askAll`, for commits that must succeed in all workers or in none. */
export async function commitTogether(
  workers: WorkerLinks,
  round: CommitRound,
  requests: Map<WorkerLink, ControlRequest>,
): Promise<void> {
  const votes = TwoPhaseCommit.open(round.id, round.members);
  const unanswered = new Set(requests.keys());
  const takePart = async ([worker, request]: [WorkerLink, ControlRequest]): Promise<void> => {
    try {
      await Promise.race([workers.ask(worker, request), watchForSilence(votes, worker, unanswered, workers.answerMs)]);
      if (!worker.verdict || worker.verdict.outcome === 'refused') votes.decide('abort');
    } catch (error) {
      // A worker that has ended runs no code, old or new, so the others need not wait for it.
      if (hasEnded(CommandError.from(error)) && (await isGone(worker.handle))) votes.mark(worker.id, 'done');
      else if (votes.decide('abort') === 'commit') throw error;
      workers.lose(worker.handle, error);
    } finally {
      unanswered.delete(worker);
    }
  };
  const results = await Promise.allSettled([...requests].map(takePart));
  const failed = results.find((result) => result.status === 'rejected');
  // Missing files read as an abort, so they stay if a worker that has not answered may still have to read a commit.
  if (!failed || votes.decide('abort') === 'abort') votes.remove();
  if (failed) throw failed.reason;
  workers.requireAny();
}

async function isGone({ address }: ProgramHandle): Promise<boolean> {
  for (const ms of CLOSING_MS) {
    await sleep(ms);
    if (!(await listens(address))) return true;
  }
  return false;
}

/** Throws if a worker that is not in its commit takes no notice of an abort: its event loop has become blocked. */
async function watchForSilence(
  votes: TwoPhaseCommit,
  worker: WorkerLink,
  unanswered: Set<WorkerLink>,
  answerMs: number,
): Promise<void> {
  for (let waited = 0; waited < answerMs;) {
    await sleep(WATCH_MS, undefined, { ref: false });
    if (!unanswered.has(worker)) return;
    if (votes.decision === 'abort' && !votes.has(worker.id, 'preparing')) waited += WATCH_MS;
  }
  const { name, pid } = worker.handle.record;
  throw new CommandError('no-answer', `${name} (pid ${pid}) has stopped answering`, 'nothing was changed');
}
