// Runs first in a shadow. It starts the program with its effects blocked, restores the snapshot, and replays what the
// command sends.
import { readFileSync } from 'node:fs';
import { continueClock } from '../handover/clock.js';
import { backgroundTest, Readiness } from '../handover/readiness.js';
import { PausedStart } from '../handover/start-paused.js';
import { listeners, trackListeners } from '../host/listeners.js';
import { inheritedFilesOf } from '../host/loader/inherited-files.js';
import { makeUpdatable } from '../host/start.js';
import { ownSockets } from '../intercept/origin.js';
import { channelToParent } from '../ipc/helper-link.js';
import { type FromShadow, SHADOW, type ShadowBrief, type ToShadow } from '../model/shadow.js';
import { UnreadableSnapshot } from '../snapshot/format.js';
import { Restore } from '../snapshot/read/restore.js';
import { blockEffects } from './block-effects.js';
import { keyOf } from './calls.js';
import { Feeder } from './feeder.js';
import { RequestReplay } from './replay.js';

function restored({ restore, policy, snapshot }: ShadowBrief): ReturnType<Restore['from']> {
  let rest = readFileSync(snapshot);
  function read(into: Uint8Array): void {
    if (rest.length < into.length) throw new UnreadableSnapshot('it ends too soon');
    rest = rest.subarray(rest.copy(into));
  }
  return new Restore(restore, { ...policy, accept: [...policy.accept, 'not-carried'] }, false).from(
    { read },
    'handover',
  );
}

async function runShadow(brief: ShadowBrief): Promise<void> {
  const {
    template: { program, folders, milestones },
    entry,
    restore,
    functions,
  } = brief;
  const channel = channelToParent<ToShadow, FromShadow>();
  const startOptions = {
    inheritedFiles: inheritedFilesOf([program]),
    notes: { typed: program.typed, migrated: program.migrated },
    folders,
    supervisorPid: process.ppid,
  };
  const { address, record } = makeUpdatable(
    { entry, dir: folders.dir, source: folders.source },
    'shadow',
    startOptions,
  );
  ownSockets.add(channel.socket.once('close', () => (address.remove(), process.exit(0))));
  trackListeners();
  continueClock(milestones.timeOrigin);
  const pausedStart = new PausedStart([], backgroundTest(milestones, restore), true);
  blockEffects((call) => feeder.context.getStore()?.unreplayed.push(keyOf(call)));
  const feeder = new Feeder(functions, (message) => channel.send(message));
  process.on('uncaughtExceptionMonitor', (error) => {
    const { id } =
      (RequestReplay.lastThrown?.error === error ? RequestReplay.lastThrown : feeder.context.getStore()) ?? {};
    if (process.listenerCount('uncaughtException') === 0)
      channel.send({ type: 'crashed', id, error: String(error?.stack ?? error) });
  });
  await new Readiness(milestones, pausedStart, record.entry, true).settled(() => {});
  pausedStart.ungate();
  const { findings } = restored(brief);
  pausedStart.leave();
  listeners.opener = (_owner, key, _args, open) => open(key.startsWith('udp') ? [0] : ['127.0.0.1', 0, 4]);
  channel.send({ type: 'ready', address: address.id, record, findings });
  for (;;) {
    await feeder.feed((await channel.receive()).events);
    channel.send({ type: 'fed' });
  }
}

const path = process.env[SHADOW];
delete process.env[SHADOW];
if (path) void runShadow(JSON.parse(readFileSync(path, 'utf8')));
