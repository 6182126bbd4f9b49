// `moult update --shadow`
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { requestText } from '../../build/shadow/compare.js';
import { assertOutcome, findingCodes, inScratch, moult, serve, writeFiles } from '../support/index.mjs';

const app = (upstream, extra) => `import { randomUUID } from 'node:crypto';
import { appendFile } from 'node:fs/promises';
import { createServer } from 'node:http';
let count = 0;
async function reply() {
  const number = ++count;
  await appendFile('log.txt', 'x');
  const quote = await (await fetch('http://127.0.0.1:${upstream}/')).text();
  return { number, quote, id: randomUUID(), time: Date.now(), dice: Math.random(), extra: ${extra} };
}
const server = createServer(async (request, response) => response.end(JSON.stringify(await reply())));
server.listen(0, '127.0.0.1', () => console.log(\`port \${server.address().port}\`));`;

/** Updates under traffic. Each request must have had its effects once. */
function shadowed(extra, ...flags) {
  return inScratch(async (dir) => {
    let quotes = 0;
    let asked = 0;
    let result;
    const upstream = createServer((request, response) => response.end(String(++quotes))).unref();
    await once(upstream.listen(0, '127.0.0.1'), 'listening');
    const { ask } = await serve(dir, app(upstream.address().port, 1));
    const next = async () => assert.equal(JSON.parse(await ask('/quote')).number, ++asked);
    await next();
    writeFiles(dir, { 'main.mjs': app(upstream.address().port, extra) });
    void moult(dir, ['update', '--shadow', '500ms', ...flags]).then((each) => (result = each));
    for (let isOver = false; !isOver; isOver = Boolean(result)) await next().then(() => sleep(50));
    assert.deepEqual([quotes, readFileSync(join(dir, 'log.txt')).length], [asked, asked]);
    const after = JSON.parse(await ask()).extra;
    upstream.close().closeAllConnections();
    return { ...result, after };
  });
}

describe('a shadow', { concurrency: 2 }, () => {
  for (const strategy of ['in-place', 'handover'])
    test(`lets an update pass that answers alike: ${strategy}`, async () => {
      const result = await shadowed('2 - 1', '--strategy', strategy);
      assertOutcome(result, 'applied');
      assert.ok(result.report.shadow.compared > 0);
    });

  test('refuses a difference, and shows the request', async () => {
    const result = await shadowed('2');
    assertOutcome(result, 'refused');
    assert.match(result.report.findings[0].message, /GET \/quote.*`json:extra` is 2, and was 1/);
    assert.equal(result.after, 1);
  });

  test('accepts a difference that is declared', async () => {
    const result = await shadowed('2', '--shadow-ignore', 'json:extra');
    assertOutcome(result, 'applied');
    assert.equal(result.after, 2);
  });

  test('names the request whose later work has crashed, and how a shadow has ended', async () => {
    const late = await shadowed("(setTimeout(() => { throw new Error('late'); }, 20), 1)");
    assert.match(late.report.findings[0].message, /^at GET \/quote .* crashed with Error: late at .*main\.mjs:9:/);
    assert.match((await shadowed('process.exit(7)')).report.findings[0].message, /ended with status 7/);
  });

  test('masks the secrets of a body', () => {
    const textOf = (body) => requestText({ method: 'POST', url: '/', headers: [] }, Buffer.from(body));
    for (const body of ['{"id":"q", "password": "hun\\"ter2"}', 'password=hunter2&id=q']) {
      assert.doesNotMatch(textOf(body), /hun|ter2/);
      assert.match(textOf(body), /id.*q/);
    }
  });

  test('refuses a crash', async () => {
    const result = await shadowed('quote.missing.length');
    assert.deepEqual([findingCodes(result), result.after], [['shadow-crashed'], 1], result.text);
  });
});
