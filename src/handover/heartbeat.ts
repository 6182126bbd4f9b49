// For `--standby`: sends the supervisor heartbeats, and tells it how to start a standby (a spare process that takes
// over after a crash) for the running version.
import { clearTimeout, setInterval, setTimeout } from 'node:timers';
import { listeners, openListeners } from '../host/listeners.js';
import { handleOf } from './handles.js';
import type { HandoverHost } from './host.js';
import { templateOf, relaunch } from './relaunch.js';
import type { SupervisorLink } from './supervisor-link.js';

export const BEAT_MS = 100;
/** Listeners that open within this time lead to only one new standby. */
const TOGETHER_MS = 50;

export function reportToSupervisor(host: HandoverHost, link: SupervisorLink): void {
  const { abilities, thread } = host;

  let busy = 0;
  let timer: NodeJS.Timeout | undefined;
  const beat = (): void => void link.tell({ type: 'beat', isBusy: busy > 0 });
  const describe = (): void => {
    const { dir, files, conditions, typed, migrated } = thread.describe();
    const program = { dir, files, conditions, typed, migrated };
    link.offer(openListeners().map(([listener]) => handleOf(listener)!));
    void link.tell({
      type: 'standby',
      launch: relaunch(host, program),
      template: templateOf(host, program, thread.folders()),
    });
  };
  listeners.onOpen = () => {
    clearTimeout(timer);
    timer = setTimeout(describe, TOGETHER_MS).unref();
  };
  const { onUpdated } = abilities;
  abilities.onUpdated = () => (describe(), onUpdated?.());
  abilities.attend = (work) => {
    busy += 1;
    beat();
    return work().finally(() => ((busy -= 1), beat()));
  };
  setInterval(beat, BEAT_MS).unref();
  beat();
  listeners.onOpen();
}
