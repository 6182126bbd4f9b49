// Runs first in each worker. Node also runs it in the threads of module hooks, which must load nothing more.
const threads: typeof import('node:worker_threads') = require('node:worker_threads');

const KEY = 'MOULT_WORKER_INIT';

function takeWorkerStart(): unknown {
  if (threads.isMainThread) {
    const text = process.env[KEY];
    delete process.env[KEY];
    return text && JSON.parse(text);
  }
  const workerStart = threads.parentPort && threads.getEnvironmentData(KEY);
  threads.setEnvironmentData(KEY, undefined as never);
  return workerStart;
}

const workerStart = takeWorkerStart() as import('./join.js').WorkerStart | undefined;
// A worker whose own flags forbid `require` of an ES module runs without moult.
if (workerStart && Reflect.get(process.features, 'require_module') !== false) {
  // This does the same as `noteBuild` in store/build.ts, and has to happen before any other part of moult loads.
  const value = { running: require('node:path').join(__dirname, '../..'), installed: workerStart.init.installed };
  Reflect.defineProperty(process, Symbol.for('moult.build'), { value });
  require('./join.js').join(workerStart);
}
