// Start-up code may give a server a function to call for each new connection, as `io.use(authorise)` and
// `wss.on('connection', greet)` do. If an update adds one, the connections that are open have not been through it.
import { HANDOVER_HINT } from '../../../model/findings/finding.js';
import { isObject } from '../../core/values.js';
import { ITEMS, keysOf, partsOf, readSlot } from '../../heap/slots.js';
import { Traversal } from '../../heap/traversal.js';
import { baselineOf, isKnown } from '../../record/baselines.js';
import type { Services } from '../context.js';
import { objectsOf } from '../merge/later-data.js';
import { isProjectCode, lastingConnections, laterItems } from './object-tests.js';

/** How many values are searched, from one item of a container, for a connection. */
const MAX_VALUES = 3000;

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

/** Call it once the cells are merged. */
export function checkConnectionHooks({ transaction, cellViews }: Services<'transaction' | 'cellViews'>): void {
  const isAdded = (base: unknown[]) => (item: unknown) => isProjectCode(item) && !base.includes(item);
  const grown = [...cellViews.opened].filter(
    ([{ holder, key }, { base, cause }]) =>
      key === ITEMS && cause.project && partsOf(key, readSlot(holder, key)).some(isAdded(partsOf(key, base))),
  );
  const connections = new Set(grown.length > 0 ? lastingConnections() : []);
  for (const [{ holder }, { cause }] of connections.size > 0 ? grown : []) {
    if (!holdersOf(holder).some((server) => gathersConnections(server, connections))) continue;
    const message = `${cause.title} gives a function to a server that has open connections, which have not been through it`;
    const hint = `later connections get it. To end the old ones, ${HANDOVER_HINT}`;
    transaction.report('stale-registration', 'warning', cause.place, message, hint);
  }
}
