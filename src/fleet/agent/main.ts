// The entry point of the agent's process, which lives as long as the program that started it.
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentEnded } from '../../ipc/helper-link.js';
import { AGENT_SETTINGS, type AgentSettings } from '../../model/fleet.js';
import type { ProgramRecord } from '../../model/messages.js';
import { claimFor } from '../../package/lock.js';
import { markTrial, unmarkTrial } from '../../package/trial.js';
import { hashOf } from '../../store/contents.js';
import { privateFolder, StartError } from '../../store/home.js';
import { LocalProgram, partsOf } from './local.js';
import { MemberState, type Trial } from './member-state.js';
import { Membership } from './membership.js';

const CLAIM_RETRY_MS = 1000;
const LEAVE_MS = 500;

const settings = JSON.parse(process.env[AGENT_SETTINGS]!) as AgentSettings;
delete process.env[AGENT_SETTINGS];
let membership: Membership | undefined;

function log(text: string): void {
  process.stderr.write(`moult: fleet ${settings.address.name}: ${text.replace(/\p{Cc}/gu, ' ')}\n`);
}

/**
 * Programs with the same name and folder each take the first state file that is free. The instances of one pm2 cluster
 * are one member, so their agents wait for the same file.
 */
async function claimMemberState({ name, folders, primary }: ProgramRecord): Promise<MemberState> {
  const stem = join(privateFolder('fleet'), hashOf(JSON.stringify([settings.address.name, name, folders.origin])));
  const mark = (trial?: Trial, earlier?: Trial): void => {
    if (earlier && earlier.mandate.package !== trial?.mandate.package)
      unmarkTrial(folders.dir, earlier.mandate.package);
    if (trial) markTrial(folders.dir, trial.mandate.package, settings.service);
  };
  for (let index = 0; ; index += Number(primary === undefined)) {
    const owner = claimFor(settings.service, `${stem}-${index}.lock`) ?? settings.service;
    if (owner === settings.service) return MemberState.at(`${stem}-${index}.json`, mark);
    if (primary !== undefined) await sleep(CLAIM_RETRY_MS);
  }
}

async function endWithService(): Promise<never> {
  await parentEnded(settings.service);
  await Promise.race([membership?.leave(), sleep(LEAVE_MS)]);
  process.exit();
}

// A signal that a terminal or a service manager sends to the whole process group is meant for the program, so the agent
// ignores it.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2']) process.on(signal, () => {});
process.stderr.on('error', () => {});
void endWithService();
try {
  const [leader] = await partsOf(settings.service, Infinity);
  const { name, folders } = leader.record;
  const identity = { ...settings, host: hostname(), name, dir: folders.dir, log };
  membership = new Membership(new LocalProgram(settings, leader), await claimMemberState(leader.record), identity);
  membership.start();
} catch (error) {
  if (!(error instanceof StartError)) throw error;
  log(error.message);
}
