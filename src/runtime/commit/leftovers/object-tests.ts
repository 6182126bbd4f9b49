// The tests by which a search knows what the program's later calls have left. What start-up code has left is traced,
// and fails them.
import { types } from 'node:util';
import type { SignsOfLife, Storage } from '../../../model/plan-parts/leftovers.js';
import { classOfPrototype } from '../../core/classes.js';
import { type LiveModule, registry } from '../../core/modules.js';
import { originOfFunction } from '../../core/probe.js';
import { isScope } from '../../core/scope.js';
import { isObject, ownValue, type SlotState } from '../../core/values.js';
import { startUpTimers } from '../../effects/timers.js';
import { boundParts } from '../../heap/inspector.js';
import { processInternals } from '../../heap/node-internals.js';
import { ABSENT, entriesOf, partsOf, privateKey, readSlot, sameValues } from '../../heap/slots.js';
import { baselineOf, slotsOf } from '../../record/baselines.js';
import { cellsOf, existingCell } from '../../record/cells.js';
import { isPlain } from '../../record/copies.js';
import { effectsOn } from '../../record/effects.js';
import { allRecords } from '../../record/records.js';
import type { ObjectTest } from './live-search.js';

/** How many values of a container are looked at. */
const MAX_ITEMS = 1000;

export function isProjectCode(value: unknown): boolean {
  if (typeof value !== 'function' || types.isProxy(value)) return false;
  const target = boundParts(value)?.target ?? ownValue(value, 'listener') ?? value;
  return typeof target === 'function' && Boolean(originOfFunction(target)?.units[0].module.file.project);
}

function hasLaterListener(object: object, event: string): boolean {
  const events = isScope(object) ? undefined : ownValue(object, '_events');
  const listeners = isObject(events) && !types.isProxy(events) ? [ownValue(events, event) ?? []].flat() : [];
  const isOfStartUp = (listener: unknown): boolean =>
    [...effectsOn(object)].some(({ items }) => items.includes(listener));
  return listeners.some((listener) => isProjectCode(listener) && !isOfStartUp(listener));
}

function isLaterInterval(object: object): boolean {
  return (
    !isScope(object) &&
    Boolean(ownValue(object, '_repeat')) &&
    !startUpTimers.has(object) &&
    isProjectCode(ownValue(object, '_onTimeout'))
  );
}

export function isFromAnySite(object: object, module: LiveModule, sites: number[]): boolean {
  const origin = typeof object === 'function' ? originOfFunction(object) : undefined;
  return origin !== undefined && sites.includes(origin.site) && origin.units.some((unit) => unit.module === module);
}

export function showsLife(module: LiveModule, { closures, events, hasInterval }: SignsOfLife): ObjectTest {
  return (object) => {
    if (typeof object === 'function') return !baselineOf(object) && isFromAnySite(object, module, closures);
    return (hasInterval && isLaterInterval(object)) || events.some((event) => hasLaterListener(object, event));
  };
}

/** What a later call has put in the variable or property, if anything. */
export function laterValue(object: object, name: string): SlotState {
  if (typeof object === 'function' || ArrayBuffer.isView(object) || types.isModuleNamespaceObject(object))
    return ABSENT;
  const key = name.startsWith('#') && !isScope(object) ? privateKey(name) : name;
  const state = readSlot(object, key);
  if (state === ABSENT) return ABSENT;
  const built = existingCell(object, key)?.last() ?? baselineOf(object)?.slots?.get(key);
  return sameValues(key, built, state) ? ABSENT : partsOf(key, state)[0];
}

/** Some of the values that later calls have put in the container. */
export function laterItems(container: unknown): unknown[] {
  if (!isObject(container) || typeof container === 'function' || types.isProxy(container)) return [];
  const entries = entriesOf(container);
  const built = baselineOf(entries ?? container)?.slots;
  const cells = cellsOf(entries ?? container).map((cell) => [cell.key, cell.last()]);
  const seeded = new Set([...(built ?? []), ...cells].flatMap(([key, state]) => [key, ...partsOf(key, state)]));
  const values =
    entries?.methods.values?.call(entries.collection) ??
    (Array.isArray(container)
      ? container
      : isPlain(container)
        ? Object.keys(container).map((key) => ownValue(container, key))
        : []);
  const items: unknown[] = [];
  for (const value of values) if (!seeded.has(value) && items.push(value) >= MAX_ITEMS) break;
  return items;
}

function isInstanceNamed(object: object, name: string): boolean {
  for (let link = Reflect.getPrototypeOf(object); link && !types.isProxy(link); link = Reflect.getPrototypeOf(link)) {
    const liveClass = classOfPrototype(link);
    if (liveClass && ownValue(liveClass.value, 'name') === name) return true;
  }
  return false;
}

/** The values of an instance's fields, and those of an options object among them. */
function fieldValues(object: object): unknown[] {
  const valuesIn = (holder: object): unknown[] => [...(slotsOf(holder, MAX_ITEMS)?.values() ?? [])];
  return valuesIn(object).flatMap((value) =>
    isObject(value) && isPlain(value) && !baselineOf(value) ? [value, ...valuesIn(value)] : [value],
  );
}

/** A test for the objects in which a later call has stored a value that `matches`. */
export function holdsIn(storage: Exclude<Storage, { in: 'spread' }>, matches: (value: unknown) => boolean): ObjectTest {
  if (storage.in === 'instance')
    return (object) =>
      !baselineOf(object) && isInstanceNamed(object, storage.className) && fieldValues(object).some(matches);
  const { key } = storage;
  if (storage.in === 'key') return (object) => laterValue(object, key) !== ABSENT && matches(laterValue(object, key));
  return (object) => {
    const isReadable =
      typeof object !== 'function' && !ArrayBuffer.isView(object) && !types.isModuleNamespaceObject(object);
    return isReadable && laterItems(readSlot(object, key.startsWith('#') ? privateKey(key) : key)).some(matches);
  };
}

/** The servers' connections that are no plain HTTP ones between two requests, such as WebSockets. */
export function lastingConnections(): object[] {
  return processInternals
    ._getActiveHandles()
    .filter(isObject)
    .filter((handle) => ownValue(handle, 'server') && !ownValue(handle, 'parser'));
}

/** Whether start-up code has made the function a listener, for anything but HTTP requests, which end by themselves. */
export function isLastingListener(module: LiveModule, site: number): boolean {
  const effects = allRecords(registry.modules.values()).flatMap(({ trace }) => trace.effects);
  return effects.some(
    ({ adapter, args: [event, listener] }) =>
      adapter.name === 'listener' &&
      event !== 'request' &&
      isObject(listener) &&
      isFromAnySite(listener, module, [site]),
  );
}
