// Declares `moult run` and `moult watch`. A valid `moult run` never gets here, so for it this gives help and errors.
import type { Command } from 'commander';
import { usage } from '../client/failure.js';
import { DEFAULT_CHECKPOINT_MS, DEFAULT_STANDBY_MS } from '../model/handover.js';
import { idleFlag } from '../service/run-arguments.js';
import { acceptable, milliseconds, repeated, size, withPlugins } from './options.js';

const WATCH_TIMEOUT_MS = 3000;

const withLaunch = (command: Command): Command =>
  withPlugins(command)
    .option('--name <name>', "a name to find it by (default: the entry's name)")
    .option('--state <file>', 'restore the data from this file, and save it there')
    .option('--checkpoint-interval <ms>', `how often to save it (default: ${DEFAULT_CHECKPOINT_MS})`, milliseconds)
    .option('--check-contracts', 'test the contracts of TypeScript files at each call');

/** The message for a flag that has no effect without another. The default seed does not count as given. */
const idleFlagOf = (command: Command): string | undefined =>
  idleFlag({ ...command.opts(), ...(command.getOptionValueSource('seed') !== 'cli' && { seed: undefined }) });

/** Collects the options that the command has so far, as they are parsed, to be given to another process. */
function asTyped(command: Command): string[] {
  const words: string[] = [];
  for (const option of command.options)
    command.on(`option:${option.name()}`, (value?: string) => {
      if (value !== '') words.push(value === undefined ? `--${option.name()}` : `--${option.name()}=${value}`);
    });
  return words;
}

function addRun(moult: Command): void {
  withLaunch(moult.command('run <entry> [args...]'))
    .description('run a program so that it can be updated')
    .option('--standby', 'keep a second process ready to take over')
    .option('--standby-timeout <ms>', `how long the first may be silent (default: ${DEFAULT_STANDBY_MS})`, milliseconds)
    .option('--trust <key.pub>', 'take packages that this key has signed; may be repeated', repeated)
    .option('--signed-only', 'refuse `moult update`')
    .option('--policy <file>', 'what packages must prove (default: moult/policy.json)')
    .option('--max-memory <size>', "how much a package's migration may take", size)
    .option('--fleet <url>', 'join a fleet, as nats://HOST:PORT/NAME')
    .option('--health <check>', 'a URL or a shell command that must succeed while a rollout is tried here')
    .option('--signed-orders', 'follow only the rollouts that were started with --key')
    .passThroughOptions()
    .action((_entry, _args, _options, command: Command) => {
      // dispatch.ts has already run every valid command line.
      throw usage(idleFlagOf(command) ?? 'a name or a path is empty');
    });
}

function addWatch(moult: Command): void {
  const watch = withLaunch(moult.command('watch <entry> [args...]'));
  const flags = asTyped(watch);
  watch
    .description('run a program, and update it whenever its files change')
    .option('--strict', 'take warnings for refusals too', false)
    .option('--accept <code>', 'override one kind of finding; may be repeated', acceptable, [])
    .option('--timeout <ms>', 'how long to wait for a safe moment before handing over', milliseconds, WATCH_TIMEOUT_MS)
    .passThroughOptions()
    .action(async (entry, args, options) => {
      const idle = idleFlagOf(watch);
      if (idle) throw usage(idle);
      await (await import('./commands/watch.js')).watch({ flags, entry, args }, options);
    });
}

export function addRunCommands(moult: Command): void {
  addRun(moult);
  addWatch(moult);
}
