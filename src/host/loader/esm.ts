// Installs the hooks for `import`, by `module.registerHooks` where that works, and otherwise on Node's own loader
// object.
import Module, {
  type LoadFnOutput,
  type LoadHookContext,
  type ResolveFnOutput,
  type ResolveHookContext,
} from 'node:module';
import { usingTool } from '../../instrument/tools.js';
import { builtinRequire } from '../../runtime/core/builtin-require.js';
import type { Catalog } from './catalog.js';
import { EsmHooks } from './esm-hooks.js';
import { type Next, runNow, type HookSteps } from './hook-steps.js';
import { hookLoader } from './loader-object.js';
import { ModuleRecorder } from './record.js';

type ModuleHook<Context, Result> = (name: string, context: Context, next: Next<Context, Result>) => Result;
type RegisterHooks = (hooks: {
  resolve: ModuleHook<ResolveHookContext, ResolveFnOutput>;
  load: ModuleHook<LoadHookContext, LoadFnOutput>;
}) => void;

/** Before these releases, `registerHooks` gives imported CommonJS an incomplete `require`, so it is not used. */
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

function synchronous<Context extends { conditions: string[] }, Result>(
  begin: (name: string, context: Context) => HookSteps<Context, Result>,
): ModuleHook<Context, Result> {
  return (name, context, next) => {
    // `require` is hooked separately, on `Module`, so that other tools' patches of `Module` keep working.
    if (usingTool() || context.conditions?.includes('require')) return next(name, context);
    return runNow(begin(name, context), next);
  };
}

export function hookImports(catalog: Catalog, updatable: boolean): void {
  const hooks = new EsmHooks(catalog, new ModuleRecorder(catalog, updatable));
  if (!hasSoundHooks()) return hookLoader(builtinRequire(), hooks);
  const { registerHooks } = Module as unknown as { registerHooks: RegisterHooks };
  registerHooks({ resolve: synchronous(hooks.resolve.bind(hooks)), load: synchronous(hooks.load.bind(hooks)) });
}
