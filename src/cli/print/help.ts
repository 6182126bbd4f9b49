// What `--help` says of each command besides its options: where it belongs, examples, and its page of the manual.
import { join } from 'node:path';
import { type Command, Help, type Option } from 'commander';
import { type CommandError, usage } from '../../client/failure.js';
import { INSTALLED_FOLDER } from '../../store/own-folder.js';

interface HelpTopic {
  group?: string;
  examples: string[];
  page: string;
}

const RUN = 'Run:';
const UPDATE = 'Update:';
const DATA = 'Data:';
const CHECK = 'Check first:';
const SHIP = 'Ship:';
const FLEET = 'nats://broker:4222/shop';

const TOPICS: Record<string, HelpTopic> = {
  run: {
    group: RUN,
    examples: ['server.ts --port 8080', '--state data.db server.ts', `--trust key.pub --fleet ${FLEET} server.ts`],
    page: 'commands',
  },
  watch: { group: RUN, examples: ['server.ts'], page: 'commands' },
  status: { group: RUN, examples: ['', `--fleet ${FLEET}`], page: 'commands' },
  trace: { group: RUN, examples: ['http --count 20', "'src/cart.ts#total'"], page: 'interception' },
  update: {
    group: UPDATE,
    examples: ['', '--dry-run --html review.html', '--to ../releases/42 --strategy auto'],
    page: 'changes',
  },
  rollback: { group: UPDATE, examples: ['', `--fleet ${FLEET} --key key`], page: 'commands' },
  migration: { group: DATA, examples: ['new split-names'], page: 'migrations' },
  'migration new': { examples: ['split-names', 'split-names --from ../old'], page: 'migrations' },
  'migration suggest': { examples: ['../old . -- node --test'], page: 'rehearsing' },
  settle: { group: DATA, examples: [''], page: 'migrations' },
  checkpoint: { group: DATA, examples: [''], page: 'durable-state' },
  state: { group: DATA, examples: ['inspect data.db'], page: 'durable-state' },
  'state inspect': { examples: ['data.db'], page: 'durable-state' },
  'state migrate': { examples: ['data.db --dry-run'], page: 'durable-state' },
  plan: { group: CHECK, examples: ['../old . --entry server.ts --html review.html'], page: 'changes' },
  verify: { group: CHECK, examples: ['src', '--update ../old . --html proofs.html'], page: 'contracts' },
  rehearse: {
    group: CHECK,
    examples: ['../old . -- node --test', '../old . --at 12 -- node test.js'],
    page: 'rehearsing',
  },
  keygen: { group: SHIP, examples: ['--out key'], page: 'packages' },
  pack: { group: SHIP, examples: ['../old . --entry server.ts --key ../key --out ../42.moult'], page: 'packages' },
  inspect: { group: SHIP, examples: ['42.moult --trust key.pub'], page: 'packages' },
  apply: { group: SHIP, examples: ['42.moult', '42.moult --dry-run'], page: 'packages' },
  rollout: { group: SHIP, examples: [`42.moult --fleet ${FLEET} --waves 1,25%,100% --soak 1m`], page: 'fleet' },
};

const FOOTER = `
\`moult COMMAND --help\` has a command's options and examples.
Times are milliseconds, or have a unit, as in 30s or 5m.
Exit status: 0 applied or unchanged, 1 refused or failed, 2 wrong usage, 3 no running program.
Sockets and stored sources are kept in $MOULT_HOME, by default ~/.moult.`;

function describe(command: Command, name: string): void {
  const { group, examples, page } = TOPICS[name];
  const lines = examples.map((example) => `  moult ${name} ${example}`.trimEnd());
  const manual = join(INSTALLED_FOLDER, `../docs/${page}.md`);
  if (group) command.helpGroup(group);
  command.addHelpText('after', ['', 'Examples:', ...lines, '', `More: ${manual}`].join('\n'));
  command.configureHelp({ optionDescription });
  for (const inner of command.commands) describe(inner, `${name} ${inner.name()}`);
}

/** Leaves out the default of a switch that is off, and of a list that is empty. */
function optionDescription(option: Option): string {
  return new Help().optionDescription(option).replace(/ \(default: (?:false|\[\])\)/, '');
}

export function addHelp(moult: Command): void {
  const order = Object.keys(TOPICS);
  (moult.commands as Command[]).sort((a, b) => order.indexOf(a.name()) - order.indexOf(b.name()));
  for (const command of moult.commands) describe(command, command.name());
  moult.commandsGroup('Help:').helpCommand('help [command]', 'show the help of a command');
  moult.configureHelp({ subcommandTerm: (command) => command.name() }).addHelpText('after', FOOTER);
}

/** Makes the hint of a usage error point to the help of the command that `args` name. */
export function withOwnHelp(failure: CommandError, moult: Command, args: string[]): CommandError {
  const outer = moult.commands.find((each) => each.name() === args[0]);
  const command = outer?.commands.find((each) => each.name() === args[1]) ?? outer;
  if (!command || failure.code !== 'usage' || failure.hint !== usage('').hint) return failure;
  const name = command === outer ? args[0] : `${args[0]} ${args[1]}`;
  const lacksDashes = command.usage().includes(' -- ') && !args.includes('--');
  return usage(
    failure.message,
    `${lacksDashes ? 'put `--` before the command to run; ' : ''}see \`moult ${name} --help\``,
  );
}
