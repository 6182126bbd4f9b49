// `moult rehearse` finds the faults that each version alone does not have.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { rehearse, script, SERVER, withVersions } from './support.mjs';

const project = (app, steps, more) => ({ 'app.mjs': app, 'server.mjs': SERVER, 'test.mjs': script(...steps), ...more });

async function assertFound(dir, kind, ...flags) {
  const { report, code, text } = await rehearse(dir, 'node test.mjs', ...flags);
  assert.deepEqual([report.outcome, code, report.failures?.[0].kind], ['failed', 1, kind], text);
  assert.ok(report.failures[0].opportunity >= 1, text);
  return report.failures[0];
}

const states = (idle, busy) => `const jobs = new Map();
export function handle(path) {
  if (path === '/add') jobs.set('a', ${idle});
  if (path === '/start') jobs.set('a', ${busy});
  return jobs.get('a') === ${busy} ? 'busy' : 'idle';
}`;

const table = (key) => `const byName = new Map();
export function handle(path) {
  if (path === '/put') byName.set(${key}, 'found');
  return byName.get(${key});
}`;

const lock = (release) => `let holder = null;
export function handle(path) {
  if (path === '/lock') holder = ${release};
  if (path === '/unlock' && holder === ${release}) holder = null;
  return holder === null ? 'free' : 'held';
}`;

describe('a rehearsal finds', { concurrency: 2 }, () => {
  test('an identifier that changes its meaning, and replays it', () =>
    withVersions(
      project(
        [states(0, 1), states(1, 2)],
        [
          ['/add', 'idle'],
          ['/start', 'busy'],
          ['/show', 'busy'],
        ],
      ),
      async (dir) => {
        const { opportunity } = await assertFound(dir, 'test');
        assert.equal((await assertFound(dir, 'test', '--at', String(opportunity))).opportunity, opportunity);
      },
    ));

  test('a table that stays stale', () =>
    withVersions(
      project(
        [table("'Ann'"), table("'ann'")],
        [
          ['/put', 'found'],
          ['/get', 'found'],
        ],
      ),
      (dir) => assertFound(dir, 'test'),
    ));

  test('a wrong converter', () => {
    const account = (field, factor) => `class Account { ${field} = 0; }
const account = new Account();
export function handle(path) {
  if (path === '/pay') account.${field} += 2 * ${factor};
  return account.${field} / ${factor};
}`;
    const converter = `export default { classes: { 'app.mjs#Account'(old, next) { next.cents = old.euros * 10; } } };`;
    const files = project(
      [account('euros', 1), account('cents', 100)],
      [
        ['/pay', 2],
        ['/show', 2],
      ],
      { 'moult/0001-cents.mjs': [undefined, converter] },
    );
    return withVersions(files, (dir) => assertFound(dir, 'test'));
  });

  test('a lock that is held across the update, as a hang', () => {
    const waits = `import { ask, server } from './server.mjs';
await ask('/lock');
await ask('/unlock');
while ((await ask('/show')) === 'held') await new Promise((resolve) => setTimeout(resolve, 100));
server.close();`;
    return withVersions(project([lock("'me'"), lock('1')], [], { 'test.mjs': waits }), (dir) =>
      assertFound(dir, 'hang', '--timeout', '6000'),
    );
  });

  test('a listener that is left behind', () => {
    const app = (event) => `import { EventEmitter } from 'node:events';
const bus = new EventEmitter();
function onNews() {}
export function handle(path) {
  bus[path === '/join' ? 'on' : 'off']('${event}', onNews);
  return 'ok';
}`;
    return withVersions(
      project(
        [app('news'), app('tidings')],
        [
          ['/join', 'ok'],
          ['/leave', 'ok'],
        ],
      ),
      (dir) => assertFound(dir, 'leak'),
    );
  });
});
