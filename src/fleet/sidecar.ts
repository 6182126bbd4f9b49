// The program's whole part in a fleet: it starts the agent, which is a process of its own, and keeps it running.
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers';
import { ownChildren } from '../host/children.js';
import { providePackages } from '../host/own-build.js';
import { loadOwn } from '../ipc/load-entry.js';
import { AGENT_SETTINGS, type AgentSettings } from '../model/fleet.js';
import { KEPT } from '../model/handover.js';
import { moultHome, StartError } from '../store/home.js';
import { RECORD_FOLDER, type Trust } from '../model/package.js';
import { fleetAddress } from './broker/address.js';
import { requireClient } from './broker/client.js';
import { entryPath } from '../ipc/entries.js';

const AGAIN_MS = 1000;
/** This path also holds in the bundle, where `scripts/bundle.mjs` names it. */
const AGENT = entryPath('fleet/agent/main');

interface Flags extends Pick<AgentSettings, 'health' | 'signedOrders'> {
  fleet?: string;
  /** The project folder. */
  dir: string;
  hasStateFile: boolean;
}

/** A state file may have been migrated already. Then only the running program can go back. */
function leaveTrial({ dir, hasStateFile }: Flags): void {
  if (hasStateFile || !existsSync(join(dir, RECORD_FOLDER))) return;
  const { abandonTrial } = loadOwn<typeof import('../package/trial.js')>('package/trial');
  if (abandonTrial(dir))
    process.stderr.write('moult: the program has ended during a rollout, and starts on the version before it\n');
}

/** Does nothing if neither the flags nor `given`, an environment, name a fleet. */
export function joinFleet(trust: Trust | undefined, flags: Flags, given: NodeJS.ProcessEnv = process.env): void {
  const { fleet: url = given.MOULT_FLEET, health = given.MOULT_HEALTH || undefined } = flags;
  const rules = { health, signedOrders: flags.signedOrders ?? given.MOULT_SIGNED_ORDERS === '1' };
  // It may hold a password, and the program's children are no members.
  delete process.env.MOULT_FLEET;
  if (!url || KEPT in process.env) return;
  if (!trust)
    throw new StartError(
      '$MOULT_FLEET is set, and a member takes only signed packages. Unset it, or name a key with `--trust` ($MOULT_TRUST for moult/register).',
    );
  const settings: AgentSettings = { ...rules, address: fleetAddress(url), service: process.pid, keys: trust.keys };
  providePackages();
  requireClient();
  leaveTrial(flags);
  // The options of Node are the program's. With them, the agent would be debugged or instrumented too.
  const env = {
    ...process.env,
    MOULT_HOME: moultHome(),
    NODE_OPTIONS: undefined,
    [AGENT_SETTINGS]: JSON.stringify(settings),
  };
  const cwd = process.cwd();
  const start = (delayMs: number): void => {
    const agent = spawn(process.execPath, [AGENT], { cwd, env, stdio: ['ignore', 'ignore', 'inherit'] });
    const again = (): void => {
      if (ownChildren.delete(agent)) setTimeout(start, delayMs, Math.min(delayMs * 2, 60_000)).unref();
    };
    ownChildren.add(agent);
    agent.on('error', again).on('exit', again).unref();
  };
  start(AGAIN_MS);
}
