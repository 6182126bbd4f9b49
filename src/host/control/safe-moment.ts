// Runs the protocol for one client: on real timers, telling the client what is in the way.
import type { FindingPolicy } from '../../model/findings/finding.js';
import { DEFAULT_MAX_HOLD_MS, DEFAULT_TIMEOUT_MS } from '../../model/messages.js';
import type { Gate, Obstacle } from '../../model/timing.js';
import { type Client, reply } from './control.js';
import { schedulePause } from './pause.js';
import { type WaitEnding, WaitStateMachine, type ScheduleTimer } from './wait-state-machine.js';

/** A wait that is shorter than this is not worth a word. */
const QUIET_MS = 300;
const REPEAT_MS = 1000;
const MAX_LISTED = 10;

/** Any of the timers may lead to the commit. They are referenced only while requests are held, which the program would be serving otherwise. */
const schedule: ScheduleTimer = (timer, ms, fire) => schedulePause(fire, ms, timer === 'reopen');

/** The first members to vote are blocked until the last one looks, so all look often. */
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
