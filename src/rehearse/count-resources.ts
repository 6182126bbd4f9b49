// Counts what an update could leak: the program's timers, listeners and handles.
import { EventEmitter } from 'node:events';
import { Stream } from 'node:stream';
import { activeHandles } from '../handover/handles.js';
import type { ResourceCounts } from '../model/rehearsal.js';
import { pendingTimers } from '../runtime/heap/pending-timers.js';
import { programRoots, Traversal } from '../runtime/heap/traversal.js';
import { callbackOf } from '../snapshot/pending.js';

/** The search for event emitters stops after this many objects. */
const MAX_VISITS = 200_000;

const isProjects = (fn: unknown): boolean => callbackOf(fn)?.module.file.project === true;

/** Connections come and go with the timing of a test run, so they and their listeners are left out. */
export function countResources(): ResourceCounts {
  const resources: ResourceCounts = {};
  const emitters = new Set<EventEmitter>([process]);
  const count = (kind: string): number => (resources[kind] = (resources[kind] ?? 0) + 1);
  const visit = (object: object): boolean =>
    !(object instanceof Stream) && (object instanceof EventEmitter && emitters.add(object), true);
  new Traversal(programRoots(), { visit, hidden: true }).advance(MAX_VISITS);
  for (const { _repeat, _onTimeout } of pendingTimers()) if (_repeat && isProjects(_onTimeout)) count('interval');
  for (const emitter of emitters)
    for (const event of Object.hasOwn(emitter, '_events') || emitter === process
      ? EventEmitter.prototype.eventNames.call(emitter)
      : [])
      for (const listener of EventEmitter.prototype.listeners.call(emitter, event))
        if (isProjects(listener)) count(`listener for \`${String(event)}\``);
  for (const handle of activeHandles()) if (!(handle instanceof Stream)) count(`open ${handle.constructor.name}`);
  return resources;
}
