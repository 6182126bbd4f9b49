// Starts and ends the process of a shadow, on behalf of the command.
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { setPriority } from 'node:os';
import { Address } from '../ipc/address.js';
import type { Channel } from '../ipc/channel.js';
import { channelTo } from '../ipc/helper-link.js';
import { startHelper } from '../ipc/launch.js';
import type { LaunchCommand } from '../model/handover.js';
import { type FromShadow, SHADOW, type ShadowBrief, type ToShadow } from '../model/shadow.js';

const MAX_OUTPUT = 2000;
/** The live program comes first where both want a processor. */
const NICENESS = 10;

export class ShadowProcess {
  readonly channel: Channel<FromShadow, ToShadow>;
  /** The end of what it has written to stderr. */
  errors = '';
  readonly #child: ChildProcess;

  constructor({ node, args, cwd, env }: LaunchCommand, brief: ShadowBrief) {
    const path = `${brief.snapshot}.json`;
    const split = args.indexOf('--');
    const words = [
      ...args.slice(0, split).filter((word) => !word.startsWith('--inspect')),
      brief.entry,
      ...args.slice(split + 2),
    ];
    writeFileSync(path, JSON.stringify(brief), { mode: 0o600 });
    const child = startHelper('shadow/main', {
      preloadInto: { node, args: words, cwd, env },
      variables: { [SHADOW]: path },
      stderr: 'pipe',
    });
    child.on('error', (error) => (this.errors += error.message));
    child.stderr?.on('data', (chunk) => (this.errors = (this.errors + chunk).slice(-MAX_OUTPUT)));
    this.#child = child;
    this.channel = channelTo(child);
    try {
      if (child.pid !== undefined) setPriority(child.pid, NICENESS);
    } catch {
      // Its priority is lower already, or it has ended.
    }
  }

  /** Describes how the process ended. Call it once the channel has closed. */
  async ending(): Promise<string> {
    const child = this.#child;
    if (child.exitCode === null && child.signalCode === null)
      await once(child, 'exit', { signal: AbortSignal.timeout(1000) }).catch(() => {});
    const how = child.signalCode ?? (child.exitCode === null ? undefined : `status ${child.exitCode}`);
    return [how && `with ${how}`, this.errors.trim()].filter(Boolean).join(': ');
  }

  end(): void {
    this.#child.kill('SIGKILL');
    this.channel.socket.destroy();
    for (const address of Address.all()) if (address.pid === this.#child.pid) address.remove();
  }
}
