// Hooks imports on the releases of Node where `module.registerHooks` is missing or faulty, by patching Node's internal
// loader. Those releases no longer change, so that is safe. `module.register` would cost a thread and two messages for
// each module, and would miss what a required ES module imports.
import { readFileSync } from 'node:fs';
import Module, {
  type LoadFnOutput,
  type LoadHookContext,
  type ResolveFnOutput,
  type ResolveHookContext,
} from 'node:module';
import { usingTool } from '../../instrument/tools.js';
import type { BuiltinRequire } from '../../runtime/core/builtin-require.js';
import type { EsmHooks } from './esm-hooks.js';
import { type Next, runAsync, runNow } from './hook-steps.js';

type Attributes = ResolveHookContext['importAttributes'];
type ResolveArguments = [specifier: string, parentURL: string | undefined, attributes: Attributes];
type Resolve<Result = ResolveFnOutput> = (...request: ResolveArguments) => Result;

interface NodeLoader {
  loadCache: {
    has(url: string, type?: string): boolean;
    set(url: string, type: string | undefined, job: object): void;
  };
  translators: Map<string, (url: string, source: unknown, isMain: boolean) => object>;
  /** In releases that have this method, the imports of a required ES module go straight to it, bypassing all hooks. */
  defaultResolve?: Resolve;
  resolve: Resolve<ResolveFnOutput | Promise<ResolveFnOutput>>;
  resolveSync: Resolve;
  /** From Node 24 on, the import phase is a further argument. */
  getModuleJobForRequire(...request: [...ResolveArguments, ...phase: unknown[]]): object;
  load(url: string, context: LoadHookContext): LoadFnOutput | Promise<LoadFnOutput>;
}

export function hookLoader(require: BuiltinRequire, hooks: EsmHooks): void {
  const loader = require('internal/modules/esm/loader').getOrInitializeCascadedLoader() as NodeLoader;
  const { resolve, resolveSync, defaultResolve = resolveSync, load } = loader;
  // Node's `resolve` may call `resolveSync`. This flag keeps the hooks from running a second time.
  let isInNode = false;
  const resolving = (...[specifier, parentURL, importAttributes]: ResolveArguments): ReturnType<EsmHooks['resolve']> =>
    hooks.resolve(`${specifier}`, { parentURL, importAttributes } as ResolveHookContext);
  function asNext<Result>(method: Resolve<Result>): Next<ResolveHookContext, Result> {
    return (specifier, { parentURL, importAttributes }) => {
      isInNode = true;
      try {
        return method.call(loader, specifier, parentURL, importAttributes);
      } finally {
        isInNode = false;
      }
    };
  }
  loader.resolve = (...request) => runAsync(resolving(...request), asNext(resolve));
  loader.resolveSync = (...request) =>
    usingTool() || isInNode ? resolveSync.apply(loader, request) : runNow(resolving(...request), asNext(resolveSync));
  loader.load = async (url, context) => ({
    responseURL: url,
    ...(await runAsync(hooks.load(url, context), (next, given) => load.call(loader, next, withSource(next, given)))),
  });
  hookRequiredImports(require, loader, hooks, (...request) => runNow(resolving(...request), asNext(defaultResolve)));
}

/** Reading a small file at once is several times quicker than Node's four trips to the thread pool. */
function withSource(url: string, context: LoadHookContext): LoadHookContext & { source?: Buffer } {
  try {
    if (!url.startsWith('file:') || context.format !== 'module') return context;
    return { ...context, source: readFileSync(new URL(url)) };
  } catch {
    return context;
  }
}

/** Node's synchronous load, with the hooks that the program has registered for it. */
function loadNow(require: BuiltinRequire, url: string, context: LoadHookContext): LoadFnOutput {
  const { defaultLoadSync } = require('internal/modules/esm/load');
  const others = 'registerHooks' in Module ? require('internal/modules/customization_hooks') : undefined;
  if (!others?.loadHooks.length) return defaultLoadSync(url, context);
  const conditions = require('internal/modules/esm/utils').getDefaultConditions();
  return others.loadWithHooks(url, context.format, context.importAttributes, conditions, defaultLoadSync);
}

/** Node links the imports of a required ES module on a synchronous path, which does not go through `load`. */
function hookRequiredImports(require: BuiltinRequire, loader: NodeLoader, hooks: EsmHooks, resolve: Resolve): void {
  const { getModuleJobForRequire, resolveSync, defaultResolve } = loader;
  loader.getModuleJobForRequire = (specifier, parentURL, given, ...phase) => {
    if (usingTool()) return getModuleJobForRequire.call(loader, specifier, parentURL, given, ...phase);
    const found = resolve(specifier, parentURL, given);
    const { url, format, importAttributes = given } = found;
    if (url.startsWith('file:') && !loader.loadCache.has(url, importAttributes.type)) {
      const steps = hooks.load(url, { format, importAttributes } as LoadHookContext);
      const loaded = runNow(steps, (...next) => loadNow(require, ...next));
      if (loaded.format === 'module') {
        const wrap = loader.translators.get('module')!.call(loader, url, loaded.source, false);
        const { ModuleJobSync } = require('internal/modules/esm/module_job');
        const job: object = new ModuleJobSync(loader, url, importAttributes, wrap, ...phase, false, false);
        loader.loadCache.set(url, importAttributes.type, job);
        return job;
      }
    }
    // Node would resolve the specifier again, and fail if the file has left the disk. So it is given the known result.
    Object.assign(loader, { resolveSync: () => found, defaultResolve: () => found });
    try {
      return getModuleJobForRequire.call(loader, url, parentURL, importAttributes, ...phase);
    } finally {
      Object.assign(loader, { resolveSync, defaultResolve });
    }
  };
}
