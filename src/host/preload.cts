// Runs first in each worker. Node also runs it in the threads of module hooks, which must load nothing more.
const threads: typeof import('node:worker_threads') = require('node:worker_threads');

const KEY = 'MOULT_HERITAGE';

function takeParcel(): unknown {
  if (threads.isMainThread) {
    const text = process.env[KEY];
    delete process.env[KEY];
    return text && JSON.parse(text);
  }
  const parcel = threads.parentPort && threads.getEnvironmentData(KEY);
  threads.setEnvironmentData(KEY, undefined as never);
  return parcel;
}

const parcel = takeParcel();
if (parcel) require('./join.js').join(parcel);
