// Declares the commands that watch a program's calls: `rehearse`, `migration suggest` and `trace`.
import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import { FAMILIES } from '../model/plugin.js';
import { milliseconds, positive, withJson, withPlugins, withPolicy, withProgram } from './options.js';

const RUNS = 200;
const TIMEOUT = 'how long one run may take (default: five times that of the tests alone, and at least 10 s)';

export function addRehearsalCommands(moult: Command, migration: Command): void {
  withPlugins(withPolicy(moult.command('rehearse <old> <new> <command...>')))
    .usage('[options] <old> <new> -- <command...>')
    .description('run tests with the update made at each opportunity')
    .option('--at <opportunity>', 'run only this one, and show its output', positive)
    .option('--round-trip', 'update and roll back at every opportunity, in one run', false)
    .option('--budget <runs>', 'the most opportunities to try', positive, RUNS)
    .option('--jobs <count>', 'how many runs go on at once', positive, availableParallelism())
    .option('--timeout <ms>', TIMEOUT, milliseconds)
    .action(async (from, to, command, options) =>
      (await import('./commands/rehearse.js')).rehearse(from, to, command, options),
    );
  withJson(migration.command('suggest <old> <new> <command...>'))
    .usage('[options] <old> <new> -- <command...>')
    .description('infer from tests a repair for the data that a fixed fault has left behind')
    .option('--timeout <ms>', 'how long one run may take', milliseconds)
    .action(async (from, to, command, options) =>
      (await import('./commands/migration.js')).migrationSuggest(from, to, command, options),
    );
  withProgram(moult.command('trace'))
    .description("print a running program's calls")
    .argument('[calls...]', `${FAMILIES.join(', ')}, a name such as fs.readFile, or FILE#NAME`)
    .option('--json', 'print one JSON document for each call')
    .option('--filter <text>', 'print only the lines that contain it')
    .option('--count <calls>', 'detach after so many', positive)
    .option('--duration <duration>', 'detach after so long, such as 10s', milliseconds)
    .option('--show-secrets', 'mask no credentials', false)
    .action(async (calls, options) => (await import('./commands/trace.js')).trace(calls, options));
}
