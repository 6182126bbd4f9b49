// The user's health check: a URL that must answer with success, or a shell command that must exit with 0.
import { exec } from 'node:child_process';
import { promisify } from 'node:util';
import type { Finding } from '../model/findings/finding.js';
import { fleetFinding } from './findings.js';

const PATIENCE_MS = 10_000;
export const HEALTH_INTERVAL_MS = 1000;

async function ask(url: string): Promise<void> {
  const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS), redirect: 'manual' });
  await response.body?.cancel();
  if (response.status >= 400) throw new Error(`it answered with status ${response.status}`);
}

async function run(command: string): Promise<void> {
  try {
    await promisify(exec)(command, { timeout: PATIENCE_MS, killSignal: 'SIGKILL' });
  } catch (error) {
    const { code, killed, stdout, stderr } = error as { code: number; killed: boolean; stdout: string; stderr: string };
    const output = (stderr || stdout).trim();
    const said = output.slice(output.lastIndexOf('\n') + 1).slice(0, 200);
    const ending = killed ? `did not end within ${PATIENCE_MS / 1000} s` : `exited with status ${code}`;
    // The new error gets no `cause`, because the caught error's message repeats the command, which may hold a secret.
    throw new Error(`it ${ending}${said && `: ${said}`}`);
  }
}

export async function checkHealth(check: string): Promise<Finding | undefined> {
  try {
    await (/^https?:\/\//.test(check) ? ask(check) : run(check));
    return undefined;
  } catch (error) {
    const { message } = (error instanceof Error ? (error.cause ?? error) : error) as Error;
    return fleetFinding('health-failed', `the health check has failed: ${message}`);
  }
}
