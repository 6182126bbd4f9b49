// Start-up code may give a server a function to call for each new connection, as `io.use(authorise)` and
// `wss.on('connection', greet)` do. If an update adds one, the connections that are open have not been through it.
import { HANDOVER_HINT } from '../../../model/findings/finding.js';
import { registry } from '../../core/modules.js';
import { isObject, ownValue } from '../../core/values.js';
import { ITEMS, keysOf, partsOf, readSlot } from '../../heap/slots.js';
import { Traversal } from '../../heap/traversal.js';
import { baselineOf, isKnown } from '../../record/baselines.js';
import type { Services } from '../context.js';
import type { EffectLog } from '../effects/effect-log.js';
import { objectsOf } from '../merge/later-data.js';
import type { CellViews, ChangeCause } from '../replay/cell-views.js';
import { isFromAnySite, isProjectCode, lastingConnections, laterItems } from './object-tests.js';

/** How many values are searched, from one item of a container, for a connection. */
const MAX_VALUES = 3000;
/** The events by which Node's servers, and those modelled on them, announce a connection. */
const CONNECTION_EVENTS = new Set<unknown>(['connection', 'connect', 'secureConnection', 'upgrade']);

/** Whether the object has a container in which it has gathered open connections, or what wraps them. */
function gathersConnections(server: object, connections: Set<object>): boolean {
  let isFound = false;
  const visit = (object: object): boolean => {
    isFound ||= connections.has(object);
    return !isFound && !isKnown(object);
  };
  const firstItems = keysOf(server).flatMap((key) => laterItems(readSlot(server, key)).slice(0, 1));
  for (const item of firstItems.filter(isObject)) new Traversal([item], { hidden: true, visit }).advance(MAX_VALUES);
  return isFound;
}

function holdersOf(list: object): object[] {
  const owner = baselineOf(list)?.owner;
  return [...(owner ? objectsOf(owner) : [])].filter((object) =>
    [...(baselineOf(object)?.slots?.values() ?? [])].includes(list),
  );
}

/** A function that the update gives to one of the `servers`. They are looked up only if there are connections. */
interface AddedHook {
  functions: unknown[];
  servers(): object[];
  cause: ChangeCause;
}

function addedToLists({ opened }: CellViews): AddedHook[] {
  return [...opened].flatMap(([{ holder, key }, { base, cause }]) => {
    if (key !== ITEMS || !cause.project) return [];
    const had = partsOf(key, base).filter(isProjectCode);
    const has = partsOf(key, readSlot(holder, key)).filter(isProjectCode);
    return has.length > had.length
      ? { functions: has.filter((fn) => !had.includes(fn)), servers: () => holdersOf(holder), cause }
      : [];
  });
}

function addedListeners(effects: EffectLog): AddedHook[] {
  return effects.addedListeners
    .filter(({ effect: { args }, cause }) => cause.project && CONNECTION_EVENTS.has(args[0]) && isProjectCode(args[1]))
    .map(({ effect, cause }) => ({
      functions: [effect.args[1]],
      servers: () => [effect.receiver].filter(isObject),
      cause,
    }));
}

/** Call it once the cells are merged. */
export function checkConnectionHooks(context: Services<'transaction' | 'cellViews' | 'effects'>): void {
  const onlyChecks = (fn: unknown): boolean =>
    context.transaction.plan.checksOnly.some(({ module: id, site }) => {
      const module = registry.modules.get(id);
      return module !== undefined && isObject(fn) && isFromAnySite(fn, module, [site]);
    });
  const hooks = [...addedToLists(context.cellViews), ...addedListeners(context.effects)].filter(
    ({ functions }) => !functions.every(onlyChecks),
  );
  const connections = new Set(hooks.length > 0 ? lastingConnections() : []);
  const accepting = new Set([...connections].map((socket) => ownValue(socket, 'server')));
  for (const { servers, cause } of connections.size > 0 ? hooks : []) {
    if (!servers().some((server) => accepting.has(server) || gathersConnections(server, connections))) continue;
    const message = `${cause.title} gives a function to a server that has open connections, which have not been through it`;
    const hint = `later connections get it. To end the old ones, ${HANDOVER_HINT}`;
    context.transaction.report('stale-registration', 'warning', cause.place, message, hint);
  }
}
