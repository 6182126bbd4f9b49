import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  assertOutcome,
  eventually,
  handOver,
  inScratch,
  lineWith,
  linkPackages,
  moult,
  serve,
  writeFiles,
} from '../support/index.mjs';

const MONITOR = `import { subscribe } from 'node:diagnostics_channel';
import { metrics } from '@opentelemetry/api';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
class Reader extends MetricReader {}
const reader = new Reader();
metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
for (const name of ['update:start', 'update:end', 'migration:end'])
  subscribe('moult:' + name, ({ kind, outcome, strategy, version, shapes }) =>
    console.log([name, kind, outcome, strategy, version, shapes].filter(Boolean).join(' ')));
export async function collect() {
  const all = (await reader.collect()).resourceMetrics.scopeMetrics.flatMap((scope) => scope.metrics);
  const points = all.flatMap(({ descriptor, dataPoints }) =>
    dataPoints.map(({ attributes, value }) => [[descriptor.name, attributes.outcome, attributes.strategy].join(' ').trim(), value.count ?? value]));
  return JSON.stringify(Object.fromEntries(points));
}
`;

const main = (field = '', more = '') => `import { createServer } from 'node:http';
import { collect } from './monitor.mjs';
class User { name = 'a'; ${field} }
const hidden = new WeakMap();
const ballast = [];
function fill() {
  for (let i = 0; i < 5; i++) hidden.set(ballast[i] = {}, new User());
  for (let i = 0; i < 1e6; i++) ballast.push({ i });
}
const server = createServer(async (request, response) => {
  if (request.url === '/fill') fill();
  if (request.url === '/empty') ballast.length = 0;
  response.end(await collect());
});
${more}
server.listen(0, '127.0.0.1', () => console.log('port ' + server.address().port));
`;

test("events and the program's own OpenTelemetry tell of updates, refusals, migrations and handovers", () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'monitor.mjs': MONITOR });
    linkPackages(dir, ['@opentelemetry/api', '@opentelemetry/sdk-metrics']);
    const { program, ask } = await serve(dir, main());
    const metrics = async (path) => JSON.parse(await ask(path));
    await eventually(async () => (await metrics())['moult.version'] === 1);
    await metrics('/fill');

    writeFiles(dir, { 'main.mjs': main('', 'syntax error') });
    assertOutcome(await moult(dir, ['update']), 'refused');
    writeFiles(dir, { 'main.mjs': main('visits = 0;') });
    assertOutcome(await moult(dir, ['update', '--dry-run']), 'applied');
    assertOutcome(await moult(dir, ['update']), 'applied');
    assertOutcome(await moult(dir, ['update']), 'unchanged');

    assert.deepEqual(await metrics(), {
      'moult.version': 2,
      'moult.migration.remaining': 5,
      'moult.updates refused in-place': 1,
      'moult.updates applied in-place': 1,
      'moult.pause applied in-place': 1,
    });
    await moult(dir, ['settle']);
    assert.equal((await metrics('/empty'))['moult.migration.remaining'], 0);
    assertOutcome(await handOver(dir), 'applied');
    await lineWith(program, /handover/);
    assert.equal((await metrics())['moult.updates applied handover'], 1);
    assert.deepEqual(
      program.output.filter((line) => !line.startsWith('port')),
      [
        'update:start update 1',
        'update:end update refused in-place 1',
        'update:start update 1',
        'update:end update applied in-place 2',
        'migration:end main.mjs#User',
        'update:start update 2',
        'update:end update applied handover 3',
      ],
    );
  }));
