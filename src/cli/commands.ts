import { readFileSync } from 'node:fs';
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { Failure, usage } from '../client/failure.js';
import { DEFAULT_CHECKPOINT_MS, DEFAULT_STANDBY_MS } from '../model/handover.js';
import { DEFAULT_PROOF_OPTIONS } from '../model/proof.js';
import { addFleetCommands } from './fleet-commands.js';
import { addHelp, withOwnHelp } from './help.js';
import {
  acceptable,
  milliseconds,
  repeated,
  size,
  withJson,
  withPage,
  withPlugins,
  withPolicy,
  withProgram,
  withStrategy,
  withUpdate,
} from './options.js';
import { addPackageCommands } from './package-commands.js';
import { printFailure } from './print.js';
import { addRehearsalCommands } from './rehearsal-commands.js';
import { idleFlag } from './run-arguments.js';

const WATCH_TIMEOUT_MS = 3000;
const CHECKS = 'test the contracts of TypeScript files at each call';

const fleetOption = (description: string): Option =>
  new Option('--fleet [url]', `${description}, given as nats://HOST:PORT/NAME or else in $MOULT_FLEET`).conflicts(
    'name',
  );

/** Each action imports its command, so that none pays for another's libraries. */
function addCommands(moult: Command): void {
  withPlugins(moult.command('run <entry> [args...]'))
    .description('run a program so that it can be updated')
    .option('--name <name>', "a name to find it by (default: the entry's name)")
    .option('--state <file>', 'restore the data from this file, and save it there')
    .option('--checkpoint-interval <ms>', `how often to save it (default: ${DEFAULT_CHECKPOINT_MS})`, milliseconds)
    .option('--check-contracts', CHECKS)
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
    .action((_entry, _args, options, command: Command) => {
      // main.ts has run every command line that is right.
      throw usage(
        idleFlag({ ...options, seed: command.getOptionValueSource('seed') === 'cli' ? options.seed : undefined }) ??
          'a name or a path is empty',
      );
    });
  moult
    .command('watch <entry> [args...]')
    .description('run a program, and update it whenever its files change')
    .option('--name <name>', "a name to find it by (default: the entry's name)")
    .option('--check-contracts', CHECKS)
    .option('--strict', 'take warnings for refusals too', false)
    .option('--accept <code>', 'override one kind of finding; may be repeated', acceptable, [])
    .option('--timeout <ms>', 'how long to wait for a safe moment before handing over', milliseconds, WATCH_TIMEOUT_MS)
    .passThroughOptions()
    .action(async (entry, args, options) => (await import('./watch.js')).watch(entry, args, options));
  withStrategy(moult.command('update').description('move a running program to the code on disk'))
    .option('--to <dir>', 'another release folder to move to')
    .option('--verify', 'refuse unless the contracts, converters and policies that it touches are proved')
    .option(
      '--shadow <duration>',
      'first feed the live requests to an updated copy for so long, and compare',
      milliseconds,
    )
    .option('--shadow-ignore <difference>', '`header:NAME`, `json:PATH` or `METHOD /PATH`; may be repeated', repeated)
    .option(
      '--shadow-record <FILE#NAME>',
      'a function that the copy does not run, but gets the results of; may be repeated',
      repeated,
    )
    .option('--node <path>', 'hand over to this Node')
    .action(async (options) => (await import('./update.js')).update(options));
  withUpdate(moult.command('rollback').description('return to the previous code, keeping the data'))
    .addOption(fleetOption('take a whole fleet back'))
    .option('--key <key>', 'with --fleet: the private key that signs the order')
    .action(async (options) => {
      if (options.fleet !== undefined) return (await import('./fleet.js')).rollbackFleet(options);
      if (options.key !== undefined) throw usage('--key needs --fleet');
      return (await import('./rollback.js')).rollback(options);
    });
  withPage(
    withPolicy(
      moult.command('plan <old> <new>').description('report on an update between two folders, with no process'),
    ),
  )
    .option('--entry <file>', 'the entry, inside OLD (default: every source file counts)')
    .action(async (from, to, options) => (await import('./plan.js')).plan(from, to, options));
  withJson(withProgram(moult.command('status').description('list running programs and their history')))
    .addOption(fleetOption('list the members of a fleet'))
    .action(async (options) =>
      options.fleet === undefined
        ? (await import('./status.js')).status(options)
        : (await import('./fleet.js')).fleetStatus(options.fleet, options.json),
    );
  withJson(withProgram(moult.command('settle').description('finish lazy migrations now'))).action(async (options) =>
    (await import('./settle.js')).settle(options),
  );
}

function addDataCommands(moult: Command): void {
  withJson(withProgram(moult.command('checkpoint').description("save a running program's data now"))).action(
    async (options) => (await import('./checkpoint.js')).checkpoint(options),
  );
  const state = moult.command('state').description('work on the file of `moult run --state`');
  withJson(state.command('inspect <file>').description('say what a state file holds')).action(async (file, options) =>
    (await import('./state-inspect.js')).inspectState(file, options),
  );
  withPolicy(
    state.command('migrate <file>').description('convert a state file to the code on disk, with no program running'),
  )
    .option('--dry-run', 'say what would happen, and change nothing', false)
    .option('--to <dir>', 'the project folder (default: this one, or the one that wrote the file)')
    .action(async (file, options) => (await import('./state-migrate.js')).migrateState(file, options));
  const migration = moult.command('migration').description('write migrations of live data');
  withJson(withProgram(migration.command('new <name>').description('write the migration that the code on disk needs')))
    .option('--from <dir>', 'the folder of the old version (default: the running program)')
    .option('--entry <file>', 'the entry, inside that folder (default: every source file counts)')
    .action(async (name, options) => (await import('./migration-new.js')).migrationNew(name, options));
}

function turns(text: string): number {
  if (/^[1-9]\d?$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 1 to 99.');
}

function addVerify(moult: Command): void {
  withPage(
    withJson(
      moult
        .command('verify <files...>')
        .description('prove the contracts of TypeScript files, or of those in a folder'),
    ),
  )
    .option('--update', 'prove the update between two folders, given as OLD NEW')
    .option('--policy <file>', 'the automata that calls must keep to (default: moult/policy.json)')
    .option(
      '--unroll <turns>',
      'how far to follow a loop that its invariants do not settle',
      turns,
      DEFAULT_PROOF_OPTIONS.unroll,
    )
    .option('--timeout <ms>', 'how long one function may take', milliseconds, DEFAULT_PROOF_OPTIONS.timeout)
    .option('--smt <dir>', 'write each obligation there as SMT-LIB')
    .option('--no-cache', 'ask the solver even what it has answered before')
    .action(async (files, options) => (await import('./verify.js')).verify(files, options));
}

export async function main(args: string[]): Promise<void> {
  const { version, description } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  const json = args.slice(0, args.includes('--') ? args.indexOf('--') : undefined).includes('--json');
  // A reader that has gone, such as `head`, must not change the exit status.
  process.stdout.on('error', () => {});
  const moult = new Command('moult').description(description).version(version);
  moult.enablePositionalOptions().exitOverride();
  moult.configureOutput({ outputError: () => {} });
  addCommands(moult);
  addDataCommands(moult);
  addVerify(moult);
  addPackageCommands(moult);
  addFleetCommands(moult);
  addRehearsalCommands(moult);
  addHelp(moult);
  try {
    await moult.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return;
    const failure = withOwnHelp(error instanceof CommanderError ? wrongUsage(error) : Failure.from(error), moult, args);
    printFailure(failure, json);
    process.exitCode = failure.status;
    // The NATS client leaves its socket open if what answers is no broker.
    if (failure.code === 'no-broker') process.stdout.write('', () => process.exit());
  }
}

function wrongUsage({ code, message }: CommanderError): Failure {
  return usage(code === 'commander.help' ? 'name a command' : message.replace(/^error: /, '').replaceAll('\n', ' '));
}
