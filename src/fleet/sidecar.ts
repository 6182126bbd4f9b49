// Starts a fleet's agent in a process of its own, and restarts it if it ends. The program does nothing else for a
// fleet.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers';
import { providePackages } from '../host/own-build.js';
import { type HelperOptions, startHelper } from '../ipc/launch.js';
import { loadOwn } from '../ipc/load-entry.js';
import { AGENT_SETTINGS, type AgentSettings } from '../model/fleet.js';
import { SUPERVISED } from '../model/handover.js';
import { RECORD_FOLDER, type Trust } from '../model/package.js';
import { moultHome, StartError } from '../store/home.js';
import { fleetAddress } from './broker/address.js';
import { requireClient } from './broker/client.js';

const FIRST_RESTART_MS = 1000;
const MAX_RESTART_MS = 60_000;

interface Flags extends Pick<AgentSettings, 'health' | 'signedOrders'> {
  fleet?: string;
  /** The project folder. */
  dir: string;
  hasStateFile: boolean;
}

/**
 * Restores the earlier files if the program ended during the rollout of an update package. A state file may have been
 * migrated already, so a program that has one is rolled back later, while it runs.
 */
function leaveTrial({ dir, hasStateFile }: Flags): void {
  if (hasStateFile || !existsSync(join(dir, RECORD_FOLDER))) return;
  const { abandonTrial } = loadOwn<typeof import('../package/trial.js')>('package/trial');
  if (abandonTrial(dir))
    process.stderr.write('moult: the program has ended during a rollout, and starts on the version before it\n');
}

/** Starts the agent, if the flags or the environment variables in `given` name a fleet. */
export function joinFleet(trust: Trust | undefined, flags: Flags, given: NodeJS.ProcessEnv = process.env): void {
  const { fleet: url = given.MOULT_FLEET, health = given.MOULT_HEALTH || undefined } = flags;
  const rules = { health, signedOrders: flags.signedOrders ?? given.MOULT_SIGNED_ORDERS === '1' };
  // The URL may hold a password, and the program's child processes must not join the fleet.
  delete process.env.MOULT_FLEET;
  if (!url || SUPERVISED in process.env) return;
  if (!trust)
    throw new StartError(
      '$MOULT_FLEET is set, and a member takes only signed packages. Unset it, or name a key with `--trust` ($MOULT_TRUST for moult/register).',
    );
  const settings: AgentSettings = { ...rules, address: fleetAddress(url), service: process.pid, keys: trust.keys };
  providePackages();
  requireClient();
  leaveTrial(flags);
  // A health check may be a shell command, which needs the environment and the folder that the program started with.
  keepAgentRunning({
    inherit: { env: { ...process.env }, cwd: process.cwd() },
    variables: { MOULT_HOME: moultHome(), [AGENT_SETTINGS]: JSON.stringify(settings) },
    // A handover closes the sockets of this process, and the agent has to outlast that.
    link: 'none',
  });
}

function keepAgentRunning(options: HelperOptions, delayMs = FIRST_RESTART_MS): void {
  let hasEnded = false;
  const restart = (): void => {
    if (!hasEnded) setTimeout(keepAgentRunning, delayMs, options, Math.min(delayMs * 2, MAX_RESTART_MS)).unref();
    hasEnded = true;
  };
  startHelper('fleet/agent/main', options).on('error', restart).on('exit', restart).unref();
}
