// The module hooks as `module.register` runs them, in a thread of their own.
import type { LoadHook, ResolveHook } from 'node:module';
import type { MessagePort } from 'node:worker_threads';
import { tolerateWriteErrors } from '../instrument/store.js';
import { importingTools } from '../instrument/tools.js';
import { adoptHome } from '../model/home.js';
import { Catalog } from './catalog.js';
import { EsmHooks } from './esm-hooks.js';
import { runAsync } from './hook-steps.js';
import { share } from './peer.js';
import { Recorder } from './record.js';

export interface ThreadData {
  port: MessagePort;
  home: string;
  dir: string;
  entry: string | undefined;
  updatable: boolean;
}

let hooks: EsmHooks;

export function initialize({ port, home, dir, entry, updatable }: ThreadData): void {
  adoptHome(home);
  const catalog = new Catalog(dir, entry);
  tolerateWriteErrors();
  share(catalog, port);
  hooks = new EsmHooks(catalog, new Recorder(catalog, updatable));
}

export const resolve: ResolveHook = (specifier, context, next) =>
  importingTools(() => runAsync(hooks.resolve(specifier, context), next));

export const load: LoadHook = (url, context, next) => importingTools(() => runAsync(hooks.load(url, context), next));
