// Parses the command line, runs the command, and prints its error if it fails.
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { CommandError, usage } from '../client/failure.js';
import { OtherBuild } from '../client/find.js';
import { DEFAULT_PROOF_OPTIONS } from '../model/proof.js';
import { ownManifest } from '../store/own-folder.js';
import { addFleetCommands } from './fleet-commands.js';
import {
  milliseconds,
  packageId,
  repeated,
  withJson,
  withPage,
  withPolicy,
  withProgram,
  withStrategy,
  withUpdate,
} from './options.js';
import { addPackageCommands } from './package-commands.js';
import { addHelp, withOwnHelp } from './print/help.js';
import { exitStatusOf, printFailure } from './print/print.js';
import { addRehearsalCommands } from './rehearsal-commands.js';
import { addRunCommands } from './run-commands.js';

const fleetOption = (description: string): Option =>
  new Option('--fleet [url]', `${description}, given as nats://HOST:PORT/NAME or else in $MOULT_FLEET`).conflicts(
    'name',
  );

/** Each action imports its command, so that none pays for another's libraries. */
function addCommands(moult: Command): void {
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
    .action(async (options) => (await import('./commands/update.js')).update(options));
  withUpdate(moult.command('rollback').description('return to the previous code, keeping the data'))
    .addOption(fleetOption('take a whole fleet back'))
    .option('--key <key>', 'with --fleet: the private key that signs the order')
    .option('--package <id>', 'with --fleet: refuse unless this is the package that would be left', packageId)
    .action(async (options) =>
      options.fleet === undefined
        ? (await import('./commands/rollback.js')).rollback(options)
        : (await import('./commands/fleet.js')).rollbackFleet(options),
    );
  withPage(
    withPolicy(
      moult.command('plan <old> <new>').description('report on an update between two folders, with no process'),
    ),
  )
    .option('--entry <file>', 'the entry, inside OLD (default: every source file counts)')
    .option('--explain', 'show what each pass of the planner decides, and why')
    .action(async (from, to, options) => (await import('./commands/plan.js')).plan(from, to, options));
  withJson(withProgram(moult.command('status').description('list running programs and their history')))
    .addOption(fleetOption('list the members of a fleet'))
    .action(async (options) =>
      options.fleet === undefined
        ? (await import('./commands/status.js')).status(options)
        : (await import('./commands/fleet.js')).fleetStatus(options.fleet, options.json),
    );
  withJson(withProgram(moult.command('settle').description('finish lazy migrations now'))).action(async (options) =>
    (await import('./commands/settle.js')).settle(options),
  );
}

function addDataCommands(moult: Command, migration: Command): void {
  withJson(withProgram(moult.command('checkpoint').description("save a running program's data now"))).action(
    async (options) => (await import('./commands/checkpoint.js')).checkpoint(options),
  );
  const state = moult.command('state').description('work on the file of `moult run --state`');
  withJson(state.command('inspect <file>').description('say what a state file holds')).action(async (file, options) =>
    (await import('./commands/state-inspect.js')).inspectState(file, options),
  );
  withPolicy(
    state.command('migrate <file>').description('convert a state file to the code on disk, with no program running'),
  )
    .option('--dry-run', 'say what would happen, and change nothing', false)
    .option('--to <dir>', 'the project folder (default: this one, or the one that wrote the file)')
    .action(async (file, options) => (await import('./commands/state-migrate.js')).migrateState(file, options));
  withJson(withProgram(migration.command('new <name>').description('write the migration that the code on disk needs')))
    .option('--from <dir>', 'the folder of the old version (default: the running program)')
    .option('--entry <file>', 'the entry, inside that folder (default: every source file counts)')
    .action(async (name, options) => (await import('./commands/migration.js')).migrationNew(name, options));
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
    .action(async (files, options) => (await import('./commands/verify.js')).verify(files, options));
}

export async function main(args: string[]): Promise<void> {
  const { version, description } = ownManifest();
  const json = args.slice(0, args.includes('--') ? args.indexOf('--') : undefined).includes('--json');
  // A reader that has gone, such as `head`, must not change the exit status.
  process.stdout.on('error', () => {});
  const moult = new Command('moult').description(description).version(version);
  moult.enablePositionalOptions().exitOverride();
  moult.configureOutput({ outputError: () => {} });
  addRunCommands(moult);
  addCommands(moult);
  const migration = moult.command('migration').description('write migrations of live data');
  addDataCommands(moult, migration);
  addVerify(moult);
  addPackageCommands(moult);
  addFleetCommands(moult);
  addRehearsalCommands(moult, migration);
  addHelp(moult);
  try {
    await moult.parseAsync(args, { from: 'user' }).catch(async (error: unknown) => {
      if (!(error instanceof OtherBuild)) throw error;
      await (await import('./other-build.js')).runWithBuildOf(error.record, json);
    });
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return;
    const failure = withOwnHelp(
      error instanceof CommanderError ? wrongUsage(error) : CommandError.from(error),
      moult,
      args,
    );
    printFailure(failure, json);
    process.exitCode = exitStatusOf(failure);
    // The NATS client leaves its socket open if what answers is no broker.
    if (failure.code === 'no-broker') process.stdout.write('', () => process.exit());
  }
}

function wrongUsage({ code, message }: CommanderError): CommandError {
  const flag = /^error: unknown option '([^'=]+)/.exec(message)?.[1];
  const isNodes = flag !== undefined && process.allowedNodeEnvironmentFlags.has(flag);
  return usage(
    code === 'commander.help' ? 'name a command' : message.replace(/^error: /, '').replaceAll('\n', ' '),
    isNodes ? `give Node's own flags to Node, as in \`NODE_OPTIONS=${flag} moult run ENTRY\`` : undefined,
  );
}
