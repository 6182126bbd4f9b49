// Keeps a shadow from having any effect outside itself. Reading is allowed.
import { constants } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { devNull } from 'node:os';
import threads from 'node:worker_threads';
import { usingTool } from '../instrument/tools.js';
import { attach } from '../intercept/attach.js';
import { answer, fail, type Proceed } from '../intercept/outcomes.js';
import { fileCallTest } from '../model/effects/lookup.js';
import type { InterceptedCall } from '../model/plugin.js';

const CHANGES = fileCallTest('writes', 'moves', 'makesTemporary', 'changesByDescriptor');
const WRITES = constants.O_WRONLY | constants.O_RDWR | constants.O_CREAT | constants.O_TRUNC;

const refusal = (what: string): Error =>
  Object.assign(new Error(`a shadow does not carry out ${what}`), { code: 'EPERM' });

/** Skips calls that change files. Opening for writing opens the null device, so later calls on the descriptor work. */
function onFile(call: InterceptedCall, proceed: Proceed): unknown {
  const { name, args } = call;
  const flags = call.args[1];
  const isWriting =
    typeof flags === 'string' ? /[wa+]/.test(flags) : typeof flags === 'number' && (flags & WRITES) !== 0;
  if (/\.open(?:Sync)?$/.test(name) && isWriting) return proceed([devNull, 'r+', ...args.slice(2)]);
  return CHANGES.test(name)
    ? answer(call, () => ({ values: name.includes('mkdtemp') ? [`${args[0]}shadow`] : [] }))
    : proceed();
}

/**
 * A handle that is open for reading can still change the file's mode, owner and times, so those methods are disabled.
 */
function muteHandle(handle: object): object {
  return Object.assign(handle, Object.fromEntries(['chmod', 'chown', 'utimes'].map((name) => [name, async () => {}])));
}

export function blockEffects(onStopped: (call: InterceptedCall) => void): void {
  function onCall(call: InterceptedCall, proceed: Proceed): unknown {
    const { family, name, args } = call;
    if (name === 'fs.promises.open') return (onFile(call, proceed) as Promise<object>).then(muteHandle);
    if (family === 'fs') return onFile(call, proceed);
    if (name === 'dns.lookup' && /^localhost$|^[\d.]+$|:/.test(args[0])) return proceed();
    if (name === 'dgram.send') return answer(call, () => ({ values: [0] }));
    onStopped(call);
    return fail(call, proceed, refusal(name));
  }
  attach({
    calls: ['fs', 'net.connect', 'dgram.*', 'dns.*', 'fetch', 'http.request', 'http.get', 'https.*', 'child_process'],
    onCall,
  });
  process.dlopen = (
    (real) =>
    (...args: Parameters<typeof real>) => {
      if (!usingTool()) throw refusal('native addons');
      return real.apply(process, args);
    }
  )(process.dlopen);
  Reflect.set(threads, 'Worker', function Worker() {
    throw refusal('worker threads');
  });
  syncBuiltinESMExports();
}
