// Lets updates change Hono's routes and middleware. Its router takes no route after the first request, so an update
// builds another.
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
  if (!/^hono\/.*\/smart-router\/router\.js$/.test(fileName) || !privates.includes('#routers:field')) return;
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
