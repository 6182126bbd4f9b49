// Marks the objects that a fix would have changed. Between turns of the event loop, where an update could come, it
// samples both marked and unmarked objects.
import { types } from 'node:util';
import type { FixProbe, ObjectSample } from '../model/rehearsal.js';
import { entryIn, isObject, ownValue } from '../runtime/core/values.js';
import { objectsInheriting } from '../runtime/heap/inspector.js';
import { isInstance } from '../runtime/migrate/convert/batch.js';
import { Activity } from './activity.js';
import type { Tell } from './events.js';
import { type Container, factsOf, fieldOf, isContainer, membershipsOf, projectVariables } from './facts.js';
import { betweenTurns } from './turns.js';

/** Each sampling searches the heap, so after this many turns of the event loop, samples are taken ever more rarely. */
const DENSE_LOOKS = 40;
const MAX_SAMPLES = 500;

const sizeOf = (value: unknown): unknown =>
  isContainer(value) ? (Array.isArray(value) ? value.length : value.size) : undefined;

function entriesOf(container: unknown): [unknown, unknown][] {
  if (Array.isArray(container) || types.isSet(container)) return [...container].map((item) => [item, item]);
  return types.isMap(container) ? [...container] : isObject(container) ? Object.entries(container) : [];
}

class ProbeWatcher {
  /**
   * An object counts as marked only while its field or entry still has the value that the fix would have taken away.
   */
  readonly #marks = new WeakMap<object, Map<unknown, [value: unknown, size: unknown]>>();
  #isTold = false;

  constructor(
    private readonly probe: FixProbe,
    private readonly tell: Tell,
  ) {}

  #slotOf(owner: object): unknown {
    return this.probe.path.reduce(
      (object: unknown, name) => (isObject(object) ? fieldOf(object, name) : undefined),
      owner,
    );
  }

  #sourceOf(owner: object): string | undefined {
    const variables = projectVariables();
    const maker = ownValue(Reflect.getPrototypeOf(owner) ?? {}, 'constructor');
    const named = (test: (value: unknown) => boolean): string | undefined =>
      variables.find(([, value]) => test(value))?.[0];
    const ofClass = named((value) => value === maker);
    const itself = named((value) => value === owner);
    const holder = named((value) => isContainer(value) && entriesOf(value).some(([, item]) => item === owner));
    return ofClass ? `instances ${ofClass}` : itself ? `variable ${itself}` : holder && `values ${holder}`;
  }

  mark(owner: unknown, given: unknown): void {
    if (!isObject(owner)) return;
    const slot = this.#slotOf(owner);
    const source = this.#isTold ? undefined : this.#sourceOf(owner);
    if (source) this.tell({ type: 'marked', probe: this.probe.id, source });
    this.#isTold ||= source !== undefined;
    const key = !this.probe.isRemoval
      ? undefined
      : Array.isArray(slot)
        ? slot[given as number]
        : isContainer(slot)
          ? given
          : String(given);
    const value = this.probe.isRemoval ? entriesOf(slot).find(([each]) => each === key)?.[1] : slot;
    entryIn(this.#marks, owner, () => new Map()).set(key, [value, sizeOf(value)]);
  }

  #isMarked(owner: object, key: unknown, value: unknown): boolean {
    const mark = this.#marks.get(owner)?.get(key);
    return mark !== undefined && Object.is(mark[0], value) && mark[1] === sizeOf(value);
  }

  #owners(source: string, variables: Map<string, unknown>): object[] {
    const [how, name] = source.split(/ (.*)/s);
    const value = variables.get(name);
    if (!isObject(value)) return [];
    if (how === 'instances') return objectsInheriting(ownValue(value, 'prototype') as object).filter(isInstance);
    return how === 'variable'
      ? [value]
      : entriesOf(value)
          .map(([, item]) => item)
          .filter(isObject);
  }

  #samplesOf(owner: object, containers: [string, Container][]): ObjectSample[] {
    const slot = this.#slotOf(owner);
    const isPrivate = this.probe.path[0]?.startsWith('#') === true;
    const own = this.probe.path.length > 0 ? factsOf('object', owner, isPrivate) : {};
    const others = isPrivate ? [] : containers.filter(([, each]) => each !== slot);
    if (!this.probe.isRemoval)
      return [
        {
          isMarked: this.#isMarked(owner, undefined, slot),
          facts: { ...own, ...membershipsOf('object', owner, others) },
        },
      ];
    return entriesOf(slot).map(([key, value]) => ({
      isMarked: this.#isMarked(owner, key, value),
      facts: {
        ...factsOf('value', value, false),
        ...(isObject(key) && key !== value && factsOf('key', key, false)),
        ...membershipsOf('key', key, others),
        ...own,
      },
    }));
  }

  look(): void {
    const { source } = this.probe;
    if (!source) return;
    const variables = projectVariables();
    const containers = variables.filter((entry): entry is [string, Container] => isContainer(entry[1]));
    const samples = this.#owners(source, new Map(variables))
      .slice(0, MAX_SAMPLES)
      .flatMap((owner) => this.#samplesOf(owner, containers));
    if (samples.length > 0)
      this.tell({ type: 'samples', probe: this.probe.id, samples: samples.slice(0, MAX_SAMPLES) });
  }
}

export function startProbes(probes: FixProbe[], tell: Tell): void {
  const watches = new Map(probes.map((probe) => [probe.id, new ProbeWatcher(probe, tell)]));

  const activity = new Activity({ sites: {}, wholeProject: true });
  const look = (): void => watches.forEach((watch) => watch.look());
  let turns = 0;
  let due = 1;
  Reflect.defineProperty(globalThis, '$mark', {
    value: (id: string, owner: unknown, key: unknown) => watches.get(id)!.mark(owner, key),
  });
  betweenTurns(() => {
    if (!activity.hasRun() || (turns += 1) < due) return;
    due = turns + Math.ceil(turns / DENSE_LOOKS);
    look();
  });
  process.once('exit', look);
}
