// Starts moult's helper processes, such as the state writer, the prover and a fleet's agent. `helper-link.ts` has the
// ways to talk to them. This file loads with every program, so it imports neither the channel nor the wire.
import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { providePackages } from '../launcher/provide.js';
import type { LaunchCommand } from '../model/handover.js';
import { moultHome } from '../store/home.js';
import { OWN_FOLDER } from '../store/own-folder.js';
import { type EntryName, entryPath, entryUrl } from './entries.js';
import { bodyLength, decodeBody, encodeFrame, type FrameMessage, HEADER_BYTES } from './frame.js';

/** The descriptor, in a helper, of its socket to the parent. */
export const LINK_FD = 3;

/** The helpers that are running. A handover ends the program's child processes, and spares these. */
export const helperProcesses = new Set<ChildProcess>();

export interface HelperOptions {
  args?: string[];
  /** Node's flags. A helper never gets its parent's, which might debug or instrument it. */
  flags?: string[];
  /** Variables to add to the environment. */
  variables?: NodeJS.ProcessEnv;
  /**
   * An environment and a working folder to pass on, without `NODE_OPTIONS`. By default a helper runs in `/`, and gets
   * only `MOULT_HOME`.
   */
  inherit?: { env: NodeJS.ProcessEnv; cwd?: string };
  /** Runs this command, with its own flags and environment, and preloads the entry into it, as for a shadow. */
  preloadInto?: LaunchCommand;
  /** The start of the name of a large package that the helper loads. moult's copy in the home may not have it yet. */
  needsPackage?: string;
  stderr?: 'inherit' | 'pipe' | 'ignore';
  /**
   * What the helper gets as `LINK_FD`: a socket for frames (the default), Node's own channel for messages that hold
   * binary data, or nothing. The link closes when the parent ends, however that happens, which tells the helper to end.
   */
  link?: 'frames' | 'node' | 'none';
}

/** Returns `env` with one more option at the start of `NODE_OPTIONS`, unless it is there already. */
export function withNodeOption(env: NodeJS.ProcessEnv, option: string, path: string): NodeJS.ProcessEnv {
  const word = `${option}=${JSON.stringify(path)}`;
  const given = env['NODE_OPTIONS'] ?? '';
  return { ...env, NODE_OPTIONS: given.includes(word) ? given : `${word} ${given}`.trim() };
}

function commandFor(
  entry: EntryName,
  { args = [], flags = [], variables, inherit, preloadInto }: HelperOptions,
): Omit<LaunchCommand, 'cwd'> & { cwd?: string } {
  if (preloadInto)
    return { ...preloadInto, env: withNodeOption({ ...preloadInto.env, ...variables }, '--import', entryUrl(entry)) };
  const { env, cwd } = inherit ?? { env: { MOULT_HOME: moultHome() }, cwd: '/' };
  return {
    node: process.execPath,
    args: [...flags, entryPath(entry), ...args],
    cwd,
    env: { ...env, NODE_OPTIONS: undefined, ...variables },
  };
}

/** A helper that cannot be started emits `error`, which need not be handled, and closes its link. */
export function startHelper(entry: EntryName, options: HelperOptions = {}): ChildProcess {
  const { needsPackage, stderr = 'inherit', link = 'frames' } = options;
  if (needsPackage) providePackages(OWN_FOLDER, needsPackage);
  const { node, args, cwd, env } = commandFor(entry, options);
  const child = spawn(node, args, {
    cwd,
    env,
    stdio: ['ignore', 'ignore', stderr, link === 'frames' ? 'pipe' : link === 'node' ? 'ipc' : 'ignore'],
    ...(link === 'node' && { serialization: 'advanced' as const }),
  });
  const forget = (): boolean => helperProcesses.delete(child);
  helperProcesses.add(child.on('error', forget).on('exit', forget));
  return child;
}

/**
 * Runs a helper to its end without touching the event loop. The helper reads one frame from stdin, and writes one to
 * `LINK_FD`. If it does not, the result is what it wrote to stderr.
 */
export function askHelper<Answer extends FrameMessage>(
  entry: EntryName,
  request: FrameMessage,
  options: Pick<HelperOptions, 'variables' | 'inherit'> = {},
): Answer | { type: 'crashed'; stderr: string } {
  const { node, args, cwd, env } = commandFor(entry, options);
  const { status, stderr, output } = spawnSync(node, args, {
    cwd,
    env,
    input: encodeFrame(request),
    stdio: ['pipe', 'ignore', 'pipe', 'pipe'],
    maxBuffer: Infinity,
  });
  const frame = status === 0 ? output[LINK_FD] : null;
  const isWhole = frame && frame.length > HEADER_BYTES && bodyLength(frame) === frame.length - HEADER_BYTES;
  const answer = isWhole ? decodeBody<Answer>(frame.subarray(HEADER_BYTES)) : undefined;
  return answer ?? { type: 'crashed', stderr: String(stderr) };
}
