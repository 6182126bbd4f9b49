// Lets updates change the routes and middleware of Express 4 and 5. Each is a layer in the stack of a router or a
// route.

import { registry } from '../core/modules.js';
import { type Callable, isObject, ownValue } from '../core/values.js';
import { wrapMethods, wrapperFor } from '../core/wrap.js';
import type { Adapter, Effect, EffectList } from '../record/adapter.js';
import { adapterSlots, baselineOf } from '../record/baselines.js';
import { adapt } from '../record/effects.js';
import { tracer } from '../record/tracer.js';
import type { Framework } from './framework.js';

interface Express {
  application: object;
  Router: { prototype: object };
  Route: { prototype: object };
}

interface Stacked {
  stack: { method?: string }[];
  methods?: Record<string, boolean>;
  params: Record<string, unknown[]>;
}

/** A request in flight holds the old array and an index into it, so the array is replaced and not changed. */
function stackOf({ receiver }: Effect): EffectList {
  const holder = receiver as Stacked;
  function write(items: Stacked['stack']): void {
    holder.stack = [...items];
    if (!holder.methods) return;
    for (const method of Object.keys(holder.methods)) delete holder.methods[method];
    for (const { method } of holder.stack) holder.methods[method ?? '_all'] = true;
  }
  return { name: 'stack', read: () => [...holder.stack], write };
}

function paramsOf({ receiver, args }: Effect): EffectList {
  const { params } = receiver as Stacked;
  const name = String(args[0]);
  return {
    name: `:${name}`,
    read: () => [...(params[name] ?? [])],
    write: (items) => void (params[name] = [...items]),
  };
}

const LAYER: Adapter = { name: 'route', list: stackOf, position: 'back' };
const PARAM: Adapter = { name: 'route parameter', list: paramsOf, position: 'back' };

function untraced(original: Callable, receiver: unknown, args: unknown[]): unknown {
  return tracer.untraced(() => Reflect.apply(original, receiver, args));
}

/** An application makes its router on first use. That must not count as the work of the first route. */
function hideLazyRouter(application: object): void {
  wrapMethods(application, ['lazyrouter'], untraced);
  wrapMethods(application, ['init'], (original, app, args) => {
    const result = Reflect.apply(original, app, args);
    const router = Reflect.getOwnPropertyDescriptor(app as object, 'router');
    if (router?.get && router.configurable)
      Object.defineProperty(app, 'router', { get: wrapperFor(router.get, untraced) });
    return result;
  });
}

/** The router copies these settings when it is made, which is before any update. */
const ROUTER_SETTINGS: unknown[] = ['case sensitive routing', 'strict routing'];

function watchRouterSettings(application: object): void {
  wrapMethods(application, ['set'], (original, app, args) => {
    const createdAt = baselineOf(app)?.owner.createdAt;
    if (tracer.record && createdAt !== undefined && args.length > 1 && ROUTER_SETTINGS.includes(args[0]))
      tracer.noteFinal('changes a setting that Express reads only when it makes its router', createdAt);
    return Reflect.apply(original, app, args);
  });
}

function isExpress(exports: unknown): exports is Express {
  return isObject(exports) && ['application', 'Router', 'Route'].every((name) => isObject(ownValue(exports, name)));
}

function isRouter(router: unknown): boolean {
  return isObject(router) && ['use', 'route', 'handle'].every((name) => name in router);
}

function isStackSlot(holder: object, key: unknown): boolean {
  if (key !== 'stack' && key !== 'methods' && key !== 'params') return false;
  return Array.isArray(ownValue(holder, 'stack')) && ('dispatch' in holder || 'route' in holder);
}

function adaptExpress(fileName: string, exports: unknown): void {
  if (!fileName.endsWith('/lib/express.js')) return;
  if (!isExpress(exports) || !(isRouter(exports.Router.prototype) || isRouter(exports.Router))) {
    if (fileName.startsWith('express/'))
      registry.unrecognised.set('express/lib/application.js', 'a version of Express');
    return;
  }
  const router = 'use' in exports.Router.prototype ? exports.Router.prototype : exports.Router;
  const verbs = process.getBuiltinModule('node:http').METHODS.map((method) => method.toLowerCase());
  adapt(router, ['use', 'route'], LAYER);
  adapt(router, ['param'], PARAM);
  adapt(exports.Route.prototype, ['all', ...verbs], LAYER);
  hideLazyRouter(exports.application);
  watchRouterSettings(exports.application);
  if (!adapterSlots.includes(isStackSlot)) adapterSlots.push(isStackSlot);
}

export const express: Framework = { onModule: adaptExpress };
