// Drives the real Protocol through every order of events. Timers may fire in any order, whatever their delays.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { WaitStateMachine } from '../../build/host/control/wait-state-machine.js';

const MAX_HOLD_MS = 80;
const TIMEOUT_MS = 1000;
/** An update, and then a second request such as its rollback. */
const ATTEMPTS = 2;
const OBSTACLES = {
  call: { kind: 'call' },
  condition: { kind: 'condition' },
  endless: { kind: 'call', endless: true },
  /** A call that can never go on, which only the last look rules out. */
  dead: { kind: 'call' },
};

/** All that surrounds the protocol. It checks each rule at the moment when it could be broken. */
class World {
  /** The names of what is in the way. */
  blockers = new Set();
  timers = new Set();
  isClosed = false;
  isHeld = false;
  isGateBroken = false;
  isInterrupted = false;
  /** The attempt that is under way. */
  attempt;
  requested = 0;
  lastEnding;
  /** Rules are noted, not thrown, because the protocol would catch the error. */
  broken = [];

  protocol = new WaitStateMachine((name, ms, fire) => {
    const timer = { name, ms, fire };
    this.#expect(![...this.timers].some((other) => other.name === name), `two "${name}" timers`);
    this.#expect(name !== 'reopen' || ms <= MAX_HOLD_MS, 'a hold is longer than allowed');
    this.#expect(name !== 'timeout' || !this.attempt.hasDeadline, 'the timeout is put off');
    this.attempt.hasDeadline ||= name === 'timeout';
    this.timers.add(timer);
    return () => this.timers.delete(timer);
  });

  #expect(holds, rule) {
    if (!holds) this.broken.push(rule);
  }

  #gate(attempt) {
    return {
      obstacles: (isLast) => {
        this.#expect(this.attempt === attempt, 'an attempt goes on after its end');
        if (this.isGateBroken) {
          attempt.due = 'failed';
          throw new Error('the gate fails');
        }
        if (isLast) this.blockers.delete('dead');
        if (this.blockers.size > 0 && (isLast || this.blockers.has('endless'))) attempt.due = 'blocked';
        return [...this.blockers].map((name) => OBSTACLES[name]);
      },
      hold: () => {
        this.#expect(!this.isClosed, 'requests are held twice');
        this.#expect(!this.blockers.has('condition'), 'requests are held for a condition');
        this.isClosed = true;
      },
      release: () => {
        this.#expect(!attempt.settle, 'requests are let in during the commit');
        this.isClosed = this.isHeld = false;
      },
    };
  }

  #commit(attempt, throwsAtOnce) {
    this.#expect(this.blockers.size === 0, 'a commit while blocked');
    this.#expect(!attempt.hasCommitted && !attempt.due, 'a commit after the outcome was decided');
    attempt.hasCommitted = true;
    if (!throwsAtOnce) return new Promise((resolve, reject) => (attempt.settle = { resolve, reject }));
    attempt.due = 'failed';
    throw new Error('the commit fails');
  }

  #request(throwsAtOnce) {
    const attempt = (this.attempt = { throwsAtOnce });
    this.requested += 1;
    const ending = this.protocol.request({
      gate: this.#gate(attempt),
      timeoutMs: TIMEOUT_MS,
      maxHoldMs: MAX_HOLD_MS,
      commit: () => this.#commit(attempt, throwsAtOnce),
      onWait: () => this.isInterrupted && this.#cancel(),
    });
    ending.then(({ kind, result, obstacles }) => {
      this.#expect(kind === attempt.due && result === attempt.result, `ended as "${kind}", not "${attempt.due}"`);
      this.#expect(kind !== 'blocked' || obstacles.length > 0, 'a refusal names nothing');
      this.lastEnding = result ?? kind;
      this.attempt = undefined;
    });
  }

  #cancel() {
    if (this.attempt && !this.attempt.hasCommitted) this.attempt.due ??= 'cancelled';
    this.protocol.cancel();
  }

  #settle(result) {
    const { settle } = this.attempt;
    Object.assign(this.attempt, { settle: undefined, result, due: result ? 'committed' : 'failed' });
    if (result) settle.resolve(result);
    else settle.reject(new Error('the commit fails'));
  }

  #fire(timer) {
    const { attempt } = this;
    this.timers.delete(timer);
    timer.fire();
    this.#expect(this.blockers.size > 0 || attempt.hasCommitted || attempt.due, 'a safe moment is missed');
    this.#expect(timer.name !== 'timeout' || attempt.hasCommitted || attempt.due, 'the wait outlasts its timeout');
    this.#expect(timer.name !== 'reopen' || !this.isClosed || attempt.settle, 'a hold outlasts its time');
  }

  /** What can happen next, by name. */
  events() {
    const events = { cancel: () => this.#cancel() };
    for (const timer of this.timers) events[`${timer.name} fires`] = () => this.#fire(timer);
    if (this.attempt) {
      events['rival request'] = () => assert.throws(() => this.protocol.request({}), /under way/);
      events['client interrupts'] = () => (this.isInterrupted = true);
      events['gate breaks'] = () => (this.isGateBroken = true);
    } else if (this.requested < ATTEMPTS) {
      events['request'] = () => this.#request(false);
      events['request whose commit throws'] = () => this.#request(true);
      events['all is mended'] = () => (this.isInterrupted = this.isGateBroken = false);
    }
    if (this.attempt?.settle) {
      for (const result of ['applied', 'refused']) events[`commit is ${result}`] = () => this.#settle(result);
      events['commit rejects'] = () => this.#settle(undefined);
    }
    if (this.isClosed) events['work arrives'] = () => (this.isHeld = true);
    for (const name of Object.keys(OBSTACLES)) {
      if (this.blockers.has(name)) events[`${name} goes`] = () => this.blockers.delete(name);
      else events[`${name} comes`] = () => this.blockers.add(name);
    }
    return events;
  }

  /** Together these say that a timer or the commit is always on its way to release the requests and end the attempt. */
  check() {
    const has = (name) => [...this.timers].some((timer) => timer.name === name);
    const { attempt } = this;
    this.#expect(!attempt?.due, 'an attempt does not end');
    this.#expect((this.protocol.state === 'idle') === !attempt, 'the state belies the attempt');
    this.#expect(!this.isClosed || has('reopen') || attempt?.settle, 'work is held for ever');
    if (!attempt || attempt.settle) this.#expect(this.timers.size === 0, 'a timer is left');
    else this.#expect(has('timeout') && (has('hold') || has('reopen')), 'the wait has stalled');
  }

  /** The delays of the timers stand in for the protocol's private count of holds. */
  get key() {
    const { attempt, blockers, timers, isClosed, isHeld, isGateBroken, isInterrupted, requested } = this;
    const names = [...blockers, ...[...timers].map(({ name, ms }) => `${name} ${ms}`)].toSorted();
    const flags = [isClosed, isHeld, isGateBroken, isInterrupted, attempt?.throwsAtOnce, Boolean(attempt?.settle)];
    return JSON.stringify([this.protocol.state, requested, names, flags, attempt ? undefined : this.lastEnding]);
  }
}

/** A Protocol cannot be copied, so each state is reached again from the start. */
async function replay(path) {
  const world = new World();
  for (const name of path) {
    world.events()[name]();
    // An ending is at most two reactions away: the commit's promise, then the attempt's.
    for (let tick = 0; tick < 3 && world.attempt?.due; tick++) await undefined;
  }
  return world;
}

it('keeps its rules in every interleaving', async (t) => {
  const paths = new Map([[new World().key, []]]);
  const states = new Set();
  const endings = new Set();
  for (const path of paths.values()) {
    for (const name of Object.keys((await replay(path)).events())) {
      const next = [...path, name];
      const world = await replay(next);
      world.check();
      if (world.broken.length > 0) assert.fail(`${world.broken.join('; ')}, after: ${next.join(', ')}`);
      states.add(world.protocol.state);
      endings.add(world.lastEnding);
      if (!paths.has(world.key)) paths.set(world.key, next);
    }
  }
  assert.deepEqual(states, new Set(['idle', 'waiting', 'holding', 'committing']));
  assert.deepEqual(endings, new Set([undefined, 'applied', 'refused', 'failed', 'blocked', 'cancelled']));
  t.diagnostic(`${paths.size} states`);
});
