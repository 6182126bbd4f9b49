// Usage: npm run demo
import { setUp } from './set-up.mjs';

setUp();
// Only now are the packages that the demo imports sure to be installed.
const { runDemo } = await import('./demo/run.mjs');
const result = await runDemo(console.log);

console.log(`
connections dropped  ${result.dropped} of ${result.connections}
requests failed      ${result.failed} of ${result.requests}
pauses               ${result.pauses.map((ms) => `${ms.toFixed(1)} ms`).join(', ')}
slowest request      ${result.slowestMs.toFixed(1)} ms`);

if (result.dropped > 0 || result.failed > 0) process.exitCode = 1;
