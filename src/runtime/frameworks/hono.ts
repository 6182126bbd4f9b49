// Lets updates change Hono's routes and middleware. Its router takes no route after the first request, so an update
// builds another.
import { registry } from '../core/modules.js';
import { type Callable, entryIn } from '../core/values.js';
import { disguise } from '../core/wrap.js';
import { privateKey, readSlot } from '../heap/slots.js';
import type { Effect, EffectList } from '../record/adapter.js';
import { adapt } from '../record/effects.js';
import { tracer } from '../record/tracer.js';
import type { Framework } from './framework.js';

interface Router {
  constructor: RouterClass;
  add: Callable;
  match: Callable;
}

type RouterClass = new (options?: { routers: Router[] }) => Router;

interface HonoRoutes {
  /** The arguments of each `add`. */
  routes: unknown[][];
  /** The classes that the router chooses from. */
  kinds: RouterClass[];
  isReplaced: boolean;
}

const tables = new WeakMap<Router, HonoRoutes>();

function tableOf(router: Router): HonoRoutes {
  return entryIn(tables, router, () => {
    const routers = readSlot(router, privateKey('#routers')) as Router[];
    return { routes: [], kinds: routers.map(({ constructor }) => constructor), isReplaced: false };
  });
}

/**
 * Copies of the application share the router object, so that object stays, and delegates to a fresh one from the next
 * request on.
 */
function replace(router: Router, routes: unknown[][]): void {
  const { kinds } = Object.assign(tableOf(router), { routes, isReplaced: true });
  router.match = (...request) => {
    const fresh = new router.constructor({ routers: kinds.map((Kind) => new Kind()) });
    for (const route of routes) fresh.add(...route);
    router.match = (...each) => fresh.match(...each);
    return fresh.match(...request);
  };
}

function routesOf({ receiver }: Effect): EffectList {
  const router = receiver as Router;
  return {
    name: 'routes',
    read: () => [...tableOf(router).routes],
    write: (items: unknown[][]) => replace(router, [...items]),
  };
}

function adaptHono(fileName: string, { prototype }: { prototype: Router }, privates: string[]): void {
  if (!fileName.startsWith('hono/') || !fileName.includes('-router/') || !fileName.endsWith('/router.js')) return;
  // The adapter's calls of the routers inside are not traced, so a step calls one only if the program has chosen it.
  if (!fileName.endsWith('/smart-router/router.js') || !privates.includes('#routers:field'))
    return void registry.unrecognised.set(fileName, 'a router of Hono');
  const original = prototype.add;
  function add(this: unknown, ...route: unknown[]): void {
    const router = this as Router;
    const { routes, isReplaced } = tableOf(router);
    if (isReplaced || tracer.replay) return replace(router, [...routes, route]);
    Reflect.apply(original, router, route);
    routes.push(route);
  }
  prototype.add = disguise(add, original);
  adapt(prototype, ['add'], { name: 'route', list: routesOf, position: 'back' });
}

export const hono: Framework = { onClass: adaptHono };
