// Node 20 has no `module.registerHooks`, and will get no further release. Its own loader object serves in their place,
// which saves a thread and two messages for each module, and also reaches what a required ES module imports.
import { readFileSync } from 'node:fs';
import type { LoadFnOutput, LoadHookContext, ResolveFnOutput, ResolveHookContext } from 'node:module';
import { usingTool } from '../instrument/tools.js';
import type { EsmHooks } from './esm-hooks.js';
import { runAsync, runNow } from './hook-steps.js';

type Attributes = ResolveHookContext['importAttributes'];
type Resolve<Result> = (specifier: string, parentURL: string | undefined, attributes: Attributes) => Result;
type Builtin = (id: string) => Record<string, any>;

interface NodeLoader {
  loadCache: {
    has(url: string, type?: string): boolean;
    set(url: string, type: string | undefined, job: object): void;
  };
  translators: Map<string, (url: string, source: unknown, isMain: boolean) => object>;
  defaultResolve: Resolve<ResolveFnOutput>;
  resolve: Resolve<ResolveFnOutput | Promise<ResolveFnOutput>>;
  resolveSync: Resolve<ResolveFnOutput>;
  getModuleJobForRequire: Resolve<object>;
  load(url: string, context: LoadHookContext): Promise<LoadFnOutput>;
}

const LOADER = 'internal/modules/esm/loader';

/** The `require` of Node's own modules, out of the scope of one of their functions. Undefined with no inspector. */
export function builtinRequire(): Builtin | undefined {
  if (!process.versions.node.startsWith('20.') || !process.features.inspector || Reflect.has(process, 'permission'))
    return;
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  const post = (method: string, parameters: object): any => {
    let answer: unknown;
    session.post(method, parameters, (_, result) => (answer = result));
    return answer;
  };
  const inside = (object: { objectId: string } | undefined, name: string): { objectId: string } | undefined => {
    const { result = [], internalProperties = [] } =
      post('Runtime.getProperties', { objectId: object?.objectId, ownProperties: true }) ?? {};
    return [...result, ...internalProperties].find((property) => property.name === name)?.value;
  };
  session.connect();
  try {
    const register = post('Runtime.evaluate', { expression: 'process.getBuiltinModule("module").register' })?.result;
    const scope = inside(inside(register, '[[Scopes]]'), '0');
    // Another tool may have put a function of its own there.
    if (!inside(scope, 'getOrInitializeCascadedLoader')) return undefined;
    const functionDeclaration = 'function () { process.moultRequire = this; }';
    post('Runtime.callFunctionOn', { objectId: inside(scope, 'require')?.objectId, functionDeclaration });
    return Reflect.get(process, 'moultRequire') as Builtin | undefined;
  } finally {
    Reflect.deleteProperty(process, 'moultRequire');
    session.disconnect();
  }
}

export function hookLoader(require: Builtin, hooks: EsmHooks): void {
  const loader = require(LOADER).getOrInitializeCascadedLoader() as NodeLoader;
  const { resolve, resolveSync, load } = loader;
  const resolving = (specifier: unknown, parentURL: string | undefined, importAttributes: Attributes) =>
    hooks.resolve(`${specifier as string}`, { parentURL, importAttributes } as ResolveHookContext);
  const asNext =
    <Result>(method: Resolve<Result>) =>
    (specifier: string, { parentURL, importAttributes }: ResolveHookContext): Result =>
      method.call(loader, specifier, parentURL, importAttributes);
  loader.resolve = (...request) => runAsync(resolving(...request), asNext(resolve));
  loader.resolveSync = (...request) =>
    usingTool() ? resolveSync.apply(loader, request) : runNow(resolving(...request), asNext(resolveSync));
  loader.load = async (url, context) => ({
    responseURL: url,
    ...(await runAsync(hooks.load(url, context), (next, given) => load.call(loader, next, withSource(next, given)))),
  });
  hookRequiredImports(require, loader, hooks, (...request) =>
    runNow(resolving(...request), asNext(Object.getPrototypeOf(loader).defaultResolve)),
  );
}

/** Reading a small file at once is several times quicker than Node's four trips to the thread pool. */
function withSource(url: string, context: LoadHookContext): LoadHookContext {
  try {
    if (!url.startsWith('file:') || context.format !== 'module') return context;
    return { ...context, source: readFileSync(new URL(url)) } as LoadHookContext;
  } catch {
    return context;
  }
}

/** Node links the imports of a required ES module on a synchronous path, which asks no hook. */
function hookRequiredImports(
  require: Builtin,
  loader: NodeLoader,
  hooks: EsmHooks,
  resolve: Resolve<ResolveFnOutput>,
): void {
  const { getModuleJobForRequire } = loader;
  loader.getModuleJobForRequire = (specifier, parentURL, given) => {
    if (usingTool()) return getModuleJobForRequire.call(loader, specifier, parentURL, given);
    const found = resolve(specifier, parentURL, given);
    const { url, format, importAttributes = given } = found;
    if (url.startsWith('file:') && !loader.loadCache.has(url, importAttributes.type)) {
      const steps = hooks.load(url, { format, importAttributes } as LoadHookContext);
      const loaded = runNow(steps, require('internal/modules/esm/load').defaultLoadSync);
      if (loaded.format === 'module') {
        const wrap = loader.translators.get('module')!.call(loader, url, loaded.source, false);
        const { ModuleJobSync } = require('internal/modules/esm/module_job');
        const job = new ModuleJobSync(loader, url, importAttributes, wrap, false, false) as object;
        loader.loadCache.set(url, importAttributes.type, job);
        return job;
      }
    }
    // The file need not be on disk any more.
    loader.defaultResolve = () => found;
    try {
      return getModuleJobForRequire.call(loader, url, parentURL, importAttributes);
    } finally {
      Reflect.deleteProperty(loader, 'defaultResolve');
    }
  };
}
