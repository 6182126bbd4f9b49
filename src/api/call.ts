// What every call of `moult/api` goes through, so that it gives the same result or error as the command with `--json`.
import type { Caller } from '../client/caller.js';
import { CommandError, usage } from '../client/failure.js';
import { OtherBuild } from '../client/find.js';
import { prepareCommandOf, runForJson } from '../client/other-build.js';
import { OWN_COMMAND } from '../store/own-folder.js';

/** A call as the command would be given it. It has no flags for defaults, which an older build might not know. */
export interface ApiCall {
  command: string;
  flags: string[];
  /** The update package, for `apply`. */
  file?: string;
}

/** The round trip through JSON drops the fields that are `undefined`, and shares no object with moult's caches. */
export async function asPrinted<Result>(work: Promise<Result>, { signal }: Caller): Promise<Result> {
  try {
    return JSON.parse(JSON.stringify(await work));
  } catch (error) {
    throw signal?.aborted && error === signal.reason ? error : CommandError.from(error);
  }
}

/** Runs an operation. If the program runs under another build of moult, that build's command does the work. */
export function perform<Result>(call: ApiCall, caller: Caller, operation: () => Promise<Result>): Promise<Result> {
  const delegate = (error: unknown): Promise<Result> => {
    if (!(error instanceof OtherBuild)) throw error;
    const { command, flags, file } = call;
    const args = [
      command,
      '--json',
      ...flags,
      `--name=${error.record.pid}`,
      ...(file === undefined ? [] : ['--', file]),
    ];
    return runForJson(prepareCommandOf(error.record, caller.onProgress), args, caller);
  };
  return asPrinted(operation().catch(delegate), caller);
}

/** For a result that has no way to say "cancelled". Ctrl-C would end the command, so an abort ends the call. */
export async function unlessAborted<Result>({ signal }: Caller, call: () => Promise<Result>): Promise<Result> {
  signal?.throwIfAborted();
  return call().finally(() => signal?.throwIfAborted());
}

/**
 * A fleet is asked by moult's own command in a child process, because the NATS client cannot be aborted, and leaves
 * its socket open if what answers is no broker. The URL goes by the environment, since it may hold a password.
 */
export async function askFleet<Result>(
  { command, flags }: ApiCall,
  settings: Caller & { fleet?: string | true; name?: string },
): Promise<Result> {
  const { fleet, name } = settings;
  if (name !== undefined) throw usage('the option `fleet` cannot be used with `name`', 'give one of them');
  const args = [command, '--json', ...flags, '--fleet'];
  const variables = typeof fleet === 'string' ? { MOULT_FLEET: fleet } : undefined;
  return asPrinted(runForJson<Result>(OWN_COMMAND, args, settings, variables), settings);
}
