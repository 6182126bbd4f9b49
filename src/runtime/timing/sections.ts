// Implements `atomic`, `admit` and `updatePoint`. A section is one call of a function that was given to `atomic`.
import { type AsyncHook, AsyncLocalStorage, createHook } from 'node:async_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Callable } from '../core/values.js';
import { admission } from './admission.js';

/** The parts of Node's resources that say whether they are over. */
interface Resource {
  _destroyed?: boolean;
  _repeat?: number | null;
  hasRef?(): boolean | null;
  req?: { closed?: boolean; destroyed?: boolean };
}

/** Resources that call back once. An interval or a socket has no end that a section could wait for. */
const ONE_SHOT = /^(?:Timeout|Immediate|FSREQCALLBACK|GET\w+REQWRAP|QUERYWRAP|\w+REQUEST)$/;
/** How long a task may go from one update point to the next before the event loop gets a turn. */
const TURN_MS = 20;
const MIN_PRUNED = 256;

export class Section {
  readonly fn: Callable;
  /**
   * What the section still waits for, each with a test for its end: its result, the responses that it was given, and
   * its callbacks.
   */
  readonly pending = new Map<unknown, () => boolean>();
  /** How many of its calls are at an update point. */
  resting = 0;

  constructor(fn: Callable) {
    this.fn = fn;
  }

  get isOpen(): boolean {
    for (const [key, isOver] of this.pending) if (isOver()) this.pending.delete(key);
    return this.pending.size > 0;
  }
}

const sections = new Set<Section>();
const current = new AsyncLocalStorage<Section>();
let hook: AsyncHook | undefined;
let pruneAt = MIN_PRUNED;
let lastTurn = 0;

export function openSections(): Section[] {
  for (const section of sections) if (!section.isOpen) sections.delete(section);
  pruneAt = Math.max(MIN_PRUNED, sections.size * 2);
  return [...sections];
}

function followCallbacks(): AsyncHook {
  return createHook({
    init(id, type, _, resource: Resource) {
      const section = type === 'PROMISE' || !ONE_SHOT.test(type) ? undefined : current.getStore();
      if (!section || !sections.has(section)) return;
      const isOver = (): boolean =>
        Boolean(
          resource._destroyed ||
          resource._repeat ||
          resource.hasRef?.() === false ||
          resource.req?.closed ||
          resource.req?.destroyed,
        );
      section.pending.set(type === 'HTTPCLIENTREQUEST' ? resource : id, isOver);
    },
    after: (id) => void current.getStore()?.pending.delete(id),
  }).enable();
}

function isResponse(value: unknown): value is { writableEnded: boolean; destroyed?: boolean } {
  return typeof value === 'object' && value !== null && 'writableEnded' in value && 'setHeader' in value;
}

async function run(fn: Callable, receiver: unknown, args: unknown[]): Promise<unknown> {
  const section = new Section(fn);
  hook ??= followCallbacks();
  if (sections.size >= pruneAt) openSections();
  sections.add(section);
  section.pending.set(fn, () => false);
  for (const response of args.filter(isResponse))
    section.pending.set(response, () => response.writableEnded || response.destroyed === true);
  try {
    return await current.run(section, () => fn.apply(receiver, args));
  } finally {
    section.pending.delete(fn);
    if (!section.isOpen) sections.delete(section);
  }
}

/** Work that an open section starts is part of that section. Holding it back would keep the section from ending. */
function isInSection(): boolean {
  const section = current.getStore();
  return section !== undefined && sections.has(section) && section.isOpen;
}

export async function admit(fn: Callable): Promise<unknown> {
  while (admission.isClosed && !isInSection()) await admission.opened();
  return fn();
}

export function atomic(fn: Callable, receiver: unknown, args: unknown[]): Promise<unknown> {
  if (isInSection()) return admit(() => fn.apply(receiver, args));
  return admission.isClosed ? admit(() => run(fn, receiver, args)) : run(fn, receiver, args);
}

export async function updatePoint(): Promise<void> {
  if (!admission.isClosed && performance.now() - lastTurn < TURN_MS) return;
  const section = current.getStore() ?? { resting: 0 };
  section.resting += 1;
  if (!admission.isClosed) await nextTurn();
  await admission.opened();
  section.resting -= 1;
  lastTurn = performance.now();
}
