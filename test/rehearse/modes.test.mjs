// The kinds of test that `moult rehearse` takes, and its modes.
import { join } from 'node:path';
import { CHECKOUT } from '../support/index.mjs';
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { rehearse, script, SERVER, withVersions } from './support.mjs';

const counter = (step) => `let count = 0;
function bump() { ${step}; return count; }
export const handle = (path) => (path === '/bump' ? bump() : 'idle');`;
const SOUND = { 'app.mjs': [counter('count += 1'), counter('count = count + 1')], 'server.mjs': SERVER };

const suite = (imports) => `import assert from 'node:assert/strict';
${imports}
import { ask, server } from './server.mjs';
it('counts', async () => assert.equal(await ask('/bump'), '1'));
it('goes on', async () => assert.equal(await ask('/bump'), '2'));
after(() => server.close());`;

async function passed(dir, command, ...flags) {
  const { report, code, text } = await rehearse(dir, command, ...flags);
  assert.deepEqual([report.outcome, code, report.tried > 0], ['passed', 0, true], text);
  return report;
}

describe('a rehearsal', { concurrency: 2 }, () => {
  const steps = [
    ['/bump', 1],
    ['/idle', 'idle'],
    ['/idle', 'idle'],
    ['/bump', 2],
  ];

  test('of a plain script skips what is equivalent, and keeps to its budget', () =>
    withVersions({ ...SOUND, 'test.mjs': script(...steps) }, async (dir) => {
      const { opportunities, skipped, tried } = await passed(dir, 'node test.mjs', '--budget', '2');
      assert.deepEqual([opportunities, tried, skipped > opportunities], [3, 2, true]);
    }));

  test('takes node:test', () =>
    withVersions({ ...SOUND, 'a.test.mjs': suite("import { after, it } from 'node:test';") }, (dir) =>
      passed(dir, 'node --test a.test.mjs'),
    ));

  test('takes mocha', () =>
    withVersions({ ...SOUND, 'a.test.mjs': suite('') }, (dir) =>
      passed(dir, `node ${join(CHECKOUT, 'node_modules/mocha/bin/mocha.js')} a.test.mjs`),
    ));

  test('updates and rolls back at every opportunity', () =>
    withVersions({ ...SOUND, 'test.mjs': script(...steps) }, (dir) => passed(dir, 'node test.mjs', '--round-trip')));

  test('tests new behaviour after `ensureUpdated`', () => {
    const test = `import { ensureUpdated } from 'moult';\n${script(['/bump', 1], ['/bump', 11]).replace("'1');", "'1');\nawait ensureUpdated();")}`;
    const app = [counter('count += 1'), counter('count += count > 0 ? 10 : 1')];
    return withVersions({ ...SOUND, 'app.mjs': app, 'test.mjs': test }, (dir) => passed(dir, 'node test.mjs'));
  });

  test('of a load script reaches the server that it starts, and tries each combination of operations', () => {
    const load = `import { fork } from 'node:child_process';
import { once } from 'node:events';
import { operation } from 'moult';
const child = fork('main.mjs');
const [port] = await once(child, 'message');
const ask = async (path) => (await fetch(\`http://127.0.0.1:\${port}\${path}\`)).text();
operation(1, 'read');
await ask('/idle');
operation(2, 'write');
await ask('/bump');
process.exitCode = (await ask('/bump')) === '2' ? 0 : 1;
child.kill();`;
    const main = `import { server } from './server.mjs';\nprocess.send(server.address().port);`;
    return withVersions({ ...SOUND, 'main.mjs': main, 'load.mjs': load }, async (dir) =>
      assert.ok((await passed(dir, 'node load.mjs')).opportunities >= 4),
    );
  });

  test('fails if a version fails alone, as under a fault', () =>
    withVersions({ ...SOUND, 'test.mjs': script(...steps) }, async (dir) => {
      const { report } = await rehearse(dir, 'node test.mjs', '--fault', 'http.get:n=2');
      assert.match(report.failures[0].reason, /on the new version alone/);
      assert.match(report.failures[0].output, /injected fault/);
    }));
});
