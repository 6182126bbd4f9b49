// Helps to test programs that keep their state in a file.
import { moultText } from './command.mjs';
import { eventually, serve } from './service.mjs';

export const STATE = 'state.db';

export function serveDurably(dir, source, ...flags) {
  return serve(dir, source, { flags: ['--state', STATE, ...flags] });
}

export async function inspect(dir, file = STATE) {
  const { code, stdout } = await moultText(dir, ['state', 'inspect', '--json', file]);
  return { code, ...JSON.parse(stdout) };
}

export async function migrate(dir, ...flags) {
  const { code, stdout } = await moultText(dir, ['state', 'migrate', '--json', ...flags, STATE]);
  return { code, ...JSON.parse(stdout) };
}

/** Resolves to the pid of the standby, once that many have been ready. */
export async function standby(program, count) {
  const ready = () => [...program.stderr.matchAll(/a standby is ready \(pid (\d+)/g)][count - 1];
  return Number((await eventually(ready))[1]);
}
