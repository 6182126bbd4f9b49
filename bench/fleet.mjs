// Rollouts over a real nats-server: to real members under load, and to simulated ones.
import { execFileSync } from 'node:child_process';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  assertOutcome,
  Fleet,
  inScratch,
  moult,
  processesOf,
  release,
  serve,
  WITH_NATS,
} from '../test/support/index.mjs';
import { ms, table, times } from './table.mjs';

const REAL = 20;
const SIMULATED = [100, 1000];

async function timed(work) {
  const started = performance.now();
  return { ...(await work()), ms: performance.now() - started };
}

/** Asks each member in turn. A number that does not follow the last one means that state was lost. */
function load({ members }) {
  const counts = { requests: 0, failed: 0, isOver: false };
  const ask = async (member) => {
    const number = Number((await member.ask().catch(() => '')).split(' ')[1]);
    counts.requests += 1;
    counts.failed += Number(number !== (member.last = (member.last ?? 0) + 1));
  };
  const ended = (async () => {
    for (; !counts.isOver; await sleep(100)) await Promise.all(members.map(ask));
  })();
  return async () => ((counts.isOver = true), await ended, counts);
}

/** The real agent and NATS client, in this process. Only the program is made up, and it takes a package at once. */
async function simulate(fleet, index) {
  const part = (name) => import(`../build/fleet/${name}.js`);
  const [{ fleetAddress }, { Membership }, { MemberState }] = await Promise.all(
    ['broker/address', 'agent/membership', 'agent/member-state'].map(part),
  );
  let version = 1;
  const program = {
    look: async () => ({ pid: index, node: process.version, processes: [], answer: { version, sample: {} } }),
    perform: async ({ act }) => {
      version += Number(act !== 'prepare');
      return { report: { outcome: 'applied', strategy: 'in-place', version, pauseMs: 0, changes: [], findings: [] } };
    },
    checkHealth: async () => undefined,
  };
  const who = {
    address: fleetAddress(fleet.url),
    host: hostname(),
    name: 'simulated',
    dir: `/${index}`,
    keys: [],
    log() {},
  };
  const membership = new Membership(program, new MemberState(), who);
  membership.start();
  return membership;
}

/** The rollout, one that a health check halts after a wave of all members, and the listing. */
async function measure(fleet) {
  const flags = ['--soak', '0', '--max-delay', '1000'];
  const done = await timed(() => fleet.rollout(fleet.packages[0], ...flags));
  const halted = await fleet.rollout(fleet.packages[1], ...flags, '--waves', '100%', '--health', 'false');
  assertOutcome(done, 'applied');
  assertOutcome(halted, 'refused');
  const { preparedAt, startedAt, members, pauseMs } = done.report;
  if (members.some(({ state }) => state !== 'current')) throw new Error(`a member is behind: ${done.text}`);
  const status = await timed(() => fleet.status());
  const backMs = halted.report.endedAt - halted.report.haltedAt;
  return { ms: done.ms, cells: [ms(preparedAt - startedAt), ms(backMs), ms(status.ms)], pauseMs };
}

function agentMegabytes({ members: [{ program }] }) {
  const agent = processesOf(program).find((pid) => pid !== program.child.pid);
  return Number(execFileSync('ps', ['-o', 'rss=', '-p', agent])) / 1000;
}

async function real(dir, row) {
  const fleet = await Fleet.of(REAL, dir, release(2), release(3));
  await serve(fleet.host, undefined, { flags: ['--trust', '../key.pub'] });
  const alone = await timed(() => moult(fleet.host, ['apply', fleet.packages[0]]));
  assertOutcome(alone, 'applied');
  const stop = load(fleet);
  const { ms: total, cells, pauseMs } = await measure(fleet);
  const { requests, failed } = await stop();
  row([`${REAL} real`, ms(total), `${times(total, alone.ms)} one apply`, ...cells]);
  return `Real members: ${failed} of ${requests} requests failed; the longest pause was ${ms(pauseMs)} ms; an agent takes ${agentMegabytes(fleet).toFixed(0)} MB.`;
}

async function simulated(dir, size) {
  const fleet = await Fleet.of(0, dir, release(2), release(3));
  const members = [];
  for (let index = 0; index < size; index++, await sleep(2)) members.push(await simulate(fleet, index));
  await fleet.assembled(size);
  return measure(fleet).finally(() => Promise.all(members.map((each) => each.leave())));
}

export async function run() {
  if (WITH_NATS.skip) return console.log(`\nFleet: skipped, since ${WITH_NATS.skip}`);
  const columns = [
    'Members        ',
    'Rollout, ms',
    'Against                  ',
    'Preparing, ms',
    'Rolling back, ms',
    'Status, ms',
  ];
  const row = table('A fleet, with the default waves and no soak', columns);
  const note = await inScratch((dir) => real(dir, row));
  let first;
  for (const size of SIMULATED) {
    const { ms: total, cells } = await inScratch((dir) => simulated(dir, size));
    row([`${size} simulated`, ms(total), `${times(total, (first ??= total))} ${SIMULATED[0]} simulated`, ...cells]);
  }
  console.log(`\n${note}`);
}
