// Sends one round to all members, and looks after the ballot for those that cannot.
import { setTimeout as sleep } from 'node:timers/promises';
import { hasEnded } from '../client/connection.js';
import { CommandError } from '../client/failure.js';
import { type ProgramHandle, listens } from '../client/find.js';
import { TwoPhaseCommit } from '../host/workers/two-phase-commit.js';
import type { ControlRequest, CommitRound } from '../model/messages.js';
import type { WorkerLink, WorkerLinks } from './workers.js';

const WATCH_MS = 50;
/** A thread's sockets close one by one as it ends. */
const CLOSING_MS = [0, 20, 100, 400];

/** Asks each pending member, and returns when all have answered or are lost. */
export async function askAll(members: WorkerLinks, requestFor: (member: WorkerLink) => ControlRequest): Promise<void> {
  await Promise.all(
    members.pending.map((member) =>
      members.ask(member, requestFor(member)).catch((error: unknown) => members.lose(member.found, error)),
    ),
  );
  members.requireAny();
}

export async function holdBallot(
  members: WorkerLinks,
  round: CommitRound,
  requestFor: (member: WorkerLink) => ControlRequest,
): Promise<void> {
  const ballot = TwoPhaseCommit.open(round.id, round.members);
  const unanswered = new Set(members.pending);
  const takePart = async (member: WorkerLink): Promise<void> => {
    try {
      await Promise.race([
        members.ask(member, requestFor(member)),
        silence(ballot, member, unanswered, members.answerMs),
      ]);
      if (!member.verdict || member.verdict.outcome === 'refused') ballot.decide('abort');
    } catch (error) {
      // A member that has ended runs no code, old or new, so the others need not wait for it.
      if (hasEnded(CommandError.from(error)) && (await isGone(member.found))) ballot.mark(member.id, 'done');
      else if (ballot.decide('abort') === 'commit') throw error;
      members.lose(member.found, error);
    } finally {
      unanswered.delete(member);
    }
  };
  const results = await Promise.allSettled(members.pending.map(takePart));
  const failed = results.find((result) => result.status === 'rejected');
  // A member that has not answered may still have to read a commit. A missing ballot reads as an abort.
  if (!failed || ballot.decide('abort') === 'abort') ballot.remove();
  if (failed) throw failed.reason;
  members.requireAny();
}

async function isGone({ address }: ProgramHandle): Promise<boolean> {
  for (const ms of CLOSING_MS) {
    await sleep(ms);
    if (!(await listens(address))) return true;
  }
  return false;
}

/** Throws if a member that is not in its commit takes no notice of an abort: its event loop has become blocked. */
async function silence(
  ballot: TwoPhaseCommit,
  member: WorkerLink,
  unanswered: Set<WorkerLink>,
  answerMs: number,
): Promise<void> {
  for (let waited = 0; waited < answerMs;) {
    await sleep(WATCH_MS, undefined, { ref: false });
    if (!unanswered.has(member)) return;
    if (ballot.decision === 'abort' && !ballot.has(member.id, 'preparing')) waited += WATCH_MS;
  }
  const { name, pid } = member.found.record;
  throw new CommandError('no-answer', `${name} (pid ${pid}) has stopped answering`, 'nothing was changed');
}
