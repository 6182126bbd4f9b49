// Declares `moult rollout`.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { WAVES_FORM } from '../fleet/rollout/waves.js';
import { DEFAULT_SOAK, DEFAULT_WAVES } from '../model/fleet.js';
import { milliseconds, withStrategyChoice, withTerms } from './options.js';

function waves(text: string): string {
  if (!WAVES_FORM.test(text))
    throw new InvalidArgumentError(`It must be a list of counts and percentages, such as ${DEFAULT_WAVES}.`);
  const all = text.split(',');
  const isAbove = (wave: string, later: string): boolean =>
    wave.endsWith('%') === later.endsWith('%') && parseFloat(wave) > parseFloat(later);
  if (!all.some((wave, index) => all.slice(index).some((later) => isAbove(wave, later)))) return text;
  throw new InvalidArgumentError('Each wave counts the members before it too, so the numbers must grow.');
}

function percentage(text: string): number {
  if (/^\d+(?:\.\d+)?%?$/.test(text) && parseFloat(text) <= 100) return parseFloat(text);
  throw new InvalidArgumentError('It must be a percentage, from 0 to 100.');
}

const soak = (text: string): number => (/^0+(?:m?s)?$/.test(text) ? 0 : milliseconds(text));

export function addFleetCommands(moult: Command): void {
  const rollout = moult
    .command('rollout <file>')
    .description('move a fleet to a package in waves, and back if anything fails')
    .addOption(
      new Option('--fleet <url>', 'the fleet, as nats://HOST:PORT/NAME').env('MOULT_FLEET').makeOptionMandatory(),
    )
    .option('--waves <list>', 'how many members have the update after each wave', waves, DEFAULT_WAVES)
    .option('--soak <ms>', 'how long each member is watched before the next wave', soak, DEFAULT_SOAK.ms)
    .option(
      '--max-errors <percent>',
      'how far the share of failed requests may rise',
      percentage,
      DEFAULT_SOAK.maxErrors,
    )
    .option('--max-delay <ms>', "how far the event loop's delay may rise", milliseconds, DEFAULT_SOAK.maxDelay)
    .option('--health <check>', 'a URL or a shell command that must succeed here during each soak')
    .option('--key <key>', 'sign the orders with this private key');
  withStrategyChoice(withTerms(rollout)).action(async (file, options) =>
    (await import('./commands/fleet.js')).rollout(file, options),
  );
}
