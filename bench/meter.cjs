// Lives beside a program under measurement. Each step prints one number.
const { Session } = require('node:inspector');
const { setFlagsFromString } = require('node:v8');
const { runInNewContext } = require('node:vm');
const { step } = require('./step.cjs');

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

function timed(action) {
  const started = performance.now();
  action();
  return performance.now() - started;
}

function bareSearch(prototype) {
  const session = new Session();
  session.connect();
  globalThis.searched = prototype;
  let ms;
  session.post('Runtime.evaluate', { expression: 'searched' }, (_, { result }) => {
    ms = timed(() => session.post('Runtime.queryObjects', { prototypeObjectId: result.objectId }));
  });
  session.disconnect();
  return ms;
}

exports.meter = function meter({ fill, widen, read, prototype }) {
  const TICK_MS = 1;
  let last = 0;
  let longest = 0;
  step('fill', () => (fill(), gc(), gc()));
  step('watch', () => {
    last = performance.now();
    setInterval(() => {
      longest = Math.max(longest, performance.now() - last - TICK_MS);
      last = performance.now();
    }, TICK_MS);
  });
  step('stall', () => console.log(longest));
  step('widen', () => console.log(timed(widen)));
  step('search', () => console.log(bareSearch(prototype)));
  step('heap', () => (gc(), gc(), console.log(process.memoryUsage().heapUsed)));
  step('read', () => console.log(Math.min(...Array.from({ length: 25 }, () => timed(read)))));
};
