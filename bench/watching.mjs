// Many updates are made by saving files under `moult watch`, which spares each a start of the command.
import { once } from 'node:events';
import { addStepModule, BIN, launch, writeFiles } from '../test/support/index.mjs';

/** Resolves to the program, and to a function that saves files and waits until they run. */
export async function startWatched(dir, entry) {
  addStepModule(dir);
  const program = launch(dir, entry, { via: 'node', node: [BIN, 'watch'] });
  const said = async (pattern) => {
    while (!pattern.test(program.stderr)) await once(program.child.stderr, 'data');
    if (/refused|restarting/.test(program.stderr)) throw new Error(program.stderr);
    program.stderr = '';
  };
  await Promise.all([program.untilDone(), said(/watching for changes/)]);
  return { program, save: (files) => (writeFiles(dir, files), said(/applied|refused|restarting/)) };
}
