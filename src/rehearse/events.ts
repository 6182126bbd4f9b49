// The log that all the processes of a test run write to.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import type { RehearsalEvent } from '../model/rehearsal.js';
import { readWhole } from '../store/contents.js';

type Told<Each = RehearsalEvent> = Each extends RehearsalEvent ? Omit<Each, 'process'> : never;
export type Tell = (event: Told) => void;

export function tellerOf(home: string, process: string): Tell {
  return (event) => appendFileSync(join(home, 'events'), `${JSON.stringify({ ...event, process })}\n`);
}

/** Skips lines that do not parse, since a killed process may have written only part of one. */
export function eventsIn(home: string): RehearsalEvent[] {
  return (readWhole(join(home, 'events')) ?? '').split('\n').flatMap((line) => {
    try {
      return JSON.parse(line) as RehearsalEvent;
    } catch {
      return [];
    }
  });
}

export function ofType<Type extends RehearsalEvent['type']>(
  events: RehearsalEvent[],
  type: Type,
): Extract<RehearsalEvent, { type: Type }>[] {
  return events.filter((event): event is Extract<RehearsalEvent, { type: Type }> => event.type === type);
}
