// Waits for a safe moment to commit: runs the wait state machine on real timers, and tells the client what blocks the
// update.
import type { FindingPolicy } from '../../model/findings/finding.js';
import { DEFAULT_MAX_HOLD_MS, DEFAULT_TIMEOUT_MS } from '../../model/messages.js';
import type { Gate, Obstacle } from '../../model/plan-parts/timing.js';
import { type Client, reply } from './control.js';
import { schedulePause } from './pause.js';
import { type WaitEnding, WaitStateMachine, type ScheduleTimer } from './wait-state-machine.js';

/** A shorter wait is not reported to the client. */
const QUIET_MS = 300;
const REPEAT_MS = 1000;
const MAX_LISTED = 10;

/**
 * Any timer may lead to the commit, so each uses `schedulePause`. Only `reopen` keeps the process alive: it runs while
 * requests are held, and the program must not exit with those unserved.
 */
const schedule: ScheduleTimer = (timer, ms, fire) => schedulePause(fire, ms, timer === 'reopen');

/** A thread that has voted blocks until the last thread votes, so with workers each checks every millisecond. */
const eagerly: ScheduleTimer = (timer, ms, fire) => schedule(timer, timer === 'check' ? 1 : ms, fire);

export function atSafeMoment<T>(
  gate: Gate,
  policy: FindingPolicy,
  client: Client,
  commit: () => Promise<T>,
  inRound: boolean = false,
): Promise<WaitEnding<T>> {
  const protocol = new WaitStateMachine<T>(inRound ? eagerly : schedule);
  let nextWord = performance.now() + QUIET_MS;
  function onWait(obstacles: Obstacle[]): void {
    if (client.isInterrupted) return protocol.cancel();
    if (performance.now() < nextWord || obstacles[0].peers) return;
    nextWord = performance.now() + REPEAT_MS;
    reply(client, { type: 'progress', progress: { phase: 'waiting', obstacles: obstacles.slice(0, MAX_LISTED) } });
  }
  const { timeout: timeoutMs = DEFAULT_TIMEOUT_MS, maxHold: maxHoldMs = DEFAULT_MAX_HOLD_MS } = policy;
  return protocol.request({ gate, timeoutMs, maxHoldMs, commit, onWait });
}
