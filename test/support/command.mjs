// Runs the built `moult` command as a user would.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { text as readText } from 'node:stream/consumers';
import { CHECKOUT, beforeRemoving } from './scratch.mjs';

export const BIN = resolve(process.env.MOULT_BIN ?? join(CHECKOUT, 'dist/cli/main.js'));

/** Only a guard against hangs: no test depends on how long something takes. */
export const HANG_MS = Number(process.env.HANG_MS ?? 60_000);

/** A command that proves or rehearses works for many seconds, and a busy machine multiplies that. */
const COMMAND_HANG_MS = 5 * HANG_MS;

/** Each scratch folder has its own sockets and history, so tests never see each other's programs. */
export function environment(dir, extra) {
  // With NODE_TEST_CONTEXT, a child would take itself for one of node:test's own.
  return { ...process.env, NODE_TEST_CONTEXT: undefined, MOULT_HOME: join(dir, '.moult'), ...extra };
}

/**
 * For a Node process that stays on loopback. Where a machine names extra certificate authorities, Node 20 parses all
 * of them at each start, which takes twice as long as the start itself. npm needs them, so `environment` keeps them.
 */
export function localEnvironment(dir, extra) {
  return environment(dir, { NODE_EXTRA_CA_CERTS: undefined, ...extra });
}

/** Runs any executable to its end. Resolves to `{ code, signal, stdout, stderr, text }`, whatever the exit status. */
export async function run(dir, file, args, { env, input = '', timeout = COMMAND_HANG_MS } = {}) {
  const variables = file === process.execPath ? localEnvironment(dir, env) : environment(dir, env);
  const child = spawn(file, args, { cwd: dir, env: variables, timeout, killSignal: 'SIGKILL' });
  // A command may well exit without reading its input.
  child.stdin.on('error', () => {}).end(input);
  const [stdout, stderr, [code, signal]] = await Promise.all([
    readText(child.stdout),
    readText(child.stderr),
    once(child, 'close'),
  ]);
  return { code, signal, stdout, stderr, text: `${stdout}${stderr}`.trim() };
}

/** Runs `moult ARGS` in `dir`, with the output meant for people. */
export function moultText(dir, args, { bin = BIN, ...options } = {}) {
  return run(dir, process.execPath, [bin, ...args], options);
}

/** Runs `moult COMMAND --json ARGS` in `dir`. The result also has `report`, the document that it printed. */
export async function moult(dir, [command, ...args], options) {
  const result = await moultText(dir, [command, '--json', ...args], options);
  try {
    return { ...result, report: JSON.parse(result.stdout) };
  } catch {
    return { ...result, report: {}, text: `no JSON on stdout (exit ${result.code ?? result.signal}): ${result.text}` };
  }
}

/**
 * Starts `moult ARGS`, with the output meant for people. `waiting` resolves to true once the command says that it is
 * waiting for a safe moment, or to false if it ends first. `ended` resolves to `{ code, stdout, stderr, text }`.
 */
export function moultInBackground(dir, args) {
  const options = { cwd: dir, env: localEnvironment(dir), timeout: COMMAND_HANG_MS, killSignal: 'SIGKILL' };
  const child = spawn(process.execPath, [BIN, ...args], { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  let stderr = '';
  const waiting = new Promise((resolve) => {
    child.stderr.on('data', (chunk) => {
      stderr += chunk;
      if (stderr.includes('waiting for a safe moment')) resolve(true);
    });
    child.once('close', () => resolve(false));
  });
  const ended = Promise.all([readText(child.stdout), once(child, 'close')]).then(([stdout, [code]]) => {
    return { code, stdout, stderr, text: `${stdout}${stderr}`.trim() };
  });
  beforeRemoving(dir, () => child.kill('SIGKILL'));
  return { child, waiting, ended };
}

/** Checks the outcome of a command, and the exit status that goes with it. */
export function assertOutcome({ code, report, text }, outcome) {
  assert.ok(report.outcome === outcome, `expected the outcome "${outcome}":\n${text}`);
  assert.equal(code, outcome === 'refused' ? 1 : 0, `wrong exit status for "${outcome}"`);
}

export function findingCodes({ report }) {
  return (report.findings ?? []).map((finding) => finding.code);
}
