// Declares the commands for update packages: `keygen`, `pack`, `inspect` and `apply`.
import type { Command } from 'commander';
import { DEFAULTS } from '../api/values.js';
import { milliseconds, repeated, size, whole, withJson, withPolicy, withStrategy } from './options.js';

const withChecks = (command: Command): Command =>
  withStrategy(command)
    .option('--max-memory <size>', 'refuse if the migration may take more, such as 200MB', size)
    .option('--check-timeout <ms>', 'how long the proofs may take', milliseconds, DEFAULTS.checkTimeout)
    .option('--check-memory <size>', 'how much memory the proofs may take', size, DEFAULTS.checkMemory);

export function addPackageCommands(moult: Command): void {
  withJson(moult.command('keygen').description('make a key that signs packages'))
    .requiredOption('--out <key>', 'write the private key there, and the public one to KEY.pub')
    .action(async (options) => (await import('./commands/keygen.js')).keygen(options));
  withPolicy(moult.command('pack <old> <new>').description('make a signed package of the update between two folders'))
    .requiredOption('--key <key>', 'the private key')
    .requiredOption('--out <file>', 'the package to write')
    .option('--entry <file>', 'the entry, inside OLD (default: every source file counts)')
    .option('--exclude <path>', 'a file or folder that hosts do not have; may be repeated', repeated, [])
    .option('--serial <number>', 'such as the build number; a host then takes only higher ones', whole)
    .option('--policy <file>', "the hosts' policy (default: moult/policy.json)")
    .action(async (from, to, options) => (await import('./commands/pack.js')).pack(from, to, options));
  withJson(moult.command('inspect <file>').description('show all that a package holds'))
    .option('--trust <key.pub>', 'refuse unless this key has signed it; may be repeated', repeated)
    .action(async (file, options) => (await import('./commands/inspect.js')).inspect(file, options));
  withChecks(
    moult.command('apply <file>').description('check a package, and move a running program and its folder to it'),
  ).action(async (file, options) => (await import('./commands/apply.js')).apply(file, options));
}
