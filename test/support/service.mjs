// Helps to test a program as a service: over HTTP, and by the processes that it has.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { HANG_MS, moult } from './command.mjs';
import { launch } from './program.mjs';
import { writeFiles } from './scratch.mjs';

/** A server whose answer is its version and the next number. `more` comes before it listens. */
export const counter = (version, more = '') => `import { createServer } from 'node:http';
let count = 0;
const server = createServer((request, response) => response.end(\`v${version} \${++count}\`));
${more}
server.listen(0, '127.0.0.1', () => console.log(\`port \${server.address().port}\`));
`;

/** Resolves to the match in the first line that has one, whether it has been read already or not. */
export async function lineWith(program, pattern) {
  const earlier = program.output.find((line) => pattern.test(line));
  if (earlier) return pattern.exec(earlier);
  for (;;) {
    const match = pattern.exec(await program.line());
    if (match) return match;
  }
}

/** Starts `main.mjs`, which prints its port. With no text, it is the file that is there. */
export async function serve(dir, source, options) {
  if (source !== undefined) writeFiles(dir, { 'main.mjs': source });
  const program = launch(dir, 'main.mjs', options);
  const port = Number((await lineWith(program, /^port (\d+)/))[1]);
  const ask = async (path = '/', agent = false) =>
    text((await once(get({ host: '127.0.0.1', port, path, agent }), 'response'))[0]);
  return { program, port, ask };
}

export function handOver(dir, source, ...flags) {
  if (source !== undefined) writeFiles(dir, { 'main.mjs': source });
  return moult(dir, ['update', '--strategy', 'handover', ...flags]);
}

/** Between looks that each start a command. Without a pause they would take a core from what they wait for. */
export const COMMAND_POLL_MS = 400;

/** Resolves to the first truthy result of `condition`. */
export async function eventually(condition, pollMs = 10) {
  for (const end = Date.now() + HANG_MS; Date.now() < end; await sleep(pollMs)) {
    const result = await condition();
    if (result) return result;
  }
  throw new Error(`it never came true: ${condition}`);
}

/** The pids of the live processes in the program's group. */
export function processesOf({ child }) {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=,pgid=,stat='], { encoding: 'utf8' }).trim().split('\n');
  const members = rows
    .map((row) => row.trim().split(/\s+/))
    .filter(([, group, state]) => Number(group) === child.pid && state[0] !== 'Z');
  return members.map(([pid]) => Number(pid));
}
