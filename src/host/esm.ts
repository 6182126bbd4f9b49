import Module, {
  register,
  syncBuiltinESMExports,
  type LoadFnOutput,
  type LoadHookContext,
  type ResolveFnOutput,
  type ResolveHookContext,
} from 'node:module';
import { MessageChannel } from 'node:worker_threads';
import { usingTool } from '../instrument/tools.js';
import { moultHome } from '../model/home.js';
import type { Catalog } from './catalog.js';
import { EsmHooks } from './esm-hooks.js';
import type { ThreadData } from './esm-thread.js';
import { type Next, runNow, type Steps } from './hook-steps.js';
import { builtinRequire, hookLoader } from './node20-loader.js';
import { share } from './peer.js';
import { Recorder } from './record.js';
import { onBehalfOf, OUTSIDER } from './urls.js';

type Hook<Context, Result> = (name: string, context: Context, next: Next<Context, Result>) => Result;
type RegisterHooks = (hooks: {
  resolve: Hook<ResolveHookContext, ResolveFnOutput>;
  load: Hook<LoadHookContext, LoadFnOutput>;
}) => void;

/** Before these releases, `registerHooks` makes imported CommonJS run with a lesser `require`. */
const SOUND_SINCE: Record<number, [minor: number, patch: number] | undefined> = {
  22: [22, 3],
  24: [11, 1],
  25: [1, 0],
};

function hasSoundHooks(): boolean {
  const [major, minor, patch] = process.versions.node.split('.').map(Number);
  const since = SOUND_SINCE[major];
  return since ? (minor - since[0] || patch - since[1]) >= 0 : major > 25;
}

/** Whether the hooks run in this thread. Only then do they see what an ES module imports when it is required. */
export let hooksInThread = true;

function synchronous<Context extends { conditions: string[] }, Result>(
  begin: (name: string, context: Context) => Steps<Context, Result>,
): Hook<Context, Result> {
  return (name, context, next) => {
    // `require` has hooks of its own, which sit where other people's expect them.
    if (usingTool() || context.conditions?.includes('require')) return next(name, context);
    return runNow(begin(name, context), next);
  };
}

/** Nothing else tells a hook that a module is to run in the hooks' thread. */
function announceOtherHooks(): void {
  const original = register as (...args: unknown[]) => unknown;
  Reflect.set(Module, 'register', (specifier: string | URL, ...rest: unknown[]) =>
    original(onBehalfOf(OUTSIDER, `${specifier}`), ...rest),
  );
  syncBuiltinESMExports();
}

export function hookImports(catalog: Catalog, updatable: boolean): void {
  if (hasSoundHooks()) {
    const hooks = new EsmHooks(catalog, new Recorder(catalog, updatable));
    const { registerHooks } = Module as unknown as { registerHooks: RegisterHooks };
    registerHooks({ resolve: synchronous(hooks.resolve.bind(hooks)), load: synchronous(hooks.load.bind(hooks)) });
    return;
  }
  const require = builtinRequire();
  if (require) return hookLoader(require, new EsmHooks(catalog, new Recorder(catalog, updatable)));
  hooksInThread = false;
  const { port1, port2 } = new MessageChannel();
  share(catalog, port1);
  const data: ThreadData = { port: port2, home: moultHome(), dir: catalog.dir, entry: catalog.entry, updatable };
  register('../host/esm-thread.js', import.meta.url, { data, transferList: [port2] });
  announceOtherHooks();
}
