// Records what some objects held at one moment. `old(…)` goes back to that state, and `modifies` is checked against it.
import { types } from 'node:util';
import { isObject } from '../../runtime/core/values.js';

type ObjectContents = [properties: [string, unknown][], entries: [unknown, unknown][]];

export function contentsOf(object: object): ObjectContents {
  const entries = types.isMap(object) || types.isSet(object) ? [...object.entries()] : [];
  return [
    Array.isArray(object) ? [['length', object.length], ...Object.entries(object)] : Object.entries(object),
    entries,
  ];
}

function put(object: object, [properties, entries]: ObjectContents): void {
  for (const key of Object.keys(object))
    if (!properties.some(([name]) => name === key)) Reflect.deleteProperty(object, key);
  for (const [key, value] of properties) Reflect.set(object, key, value);
  if (types.isMap(object) || types.isSet(object)) object.clear();
  for (const [key, value] of entries)
    void (types.isMap(object) ? object.set(key, value) : (object as Set<unknown>).add(key));
}

export class HeapState {
  readonly objects = new Map<object, ObjectContents>();

  constructor(roots: unknown[]) {
    const queue = new Set(roots);
    for (const object of queue) {
      if (!isObject(object) || typeof object === 'function') continue;
      const contents = contentsOf(object);
      this.objects.set(object, contents);
      for (const part of contents.flat(2)) queue.add(part);
    }
  }

  /** Runs `action` on the objects as they were. */
  revisit<T>(action: () => T): T {
    const now = [...this.objects.keys()].map((object) => [object, contentsOf(object)] as const);
    for (const [object, contents] of this.objects) put(object, contents);
    try {
      return action();
    } finally {
      for (const [object, contents] of now) put(object, contents);
    }
  }

  /** A deep copy of one of the objects. */
  duplicate(root: object): object {
    const blankFor = (object: object): object =>
      Array.isArray(object) || types.isMap(object) || types.isSet(object)
        ? Reflect.construct(object.constructor, [])
        : Object.create(Reflect.getPrototypeOf(object));
    const copies = new Map<unknown, object>([...this.objects.keys()].map((object) => [object, blankFor(object)]));
    for (const [object, contents] of this.objects)
      put(
        copies.get(object)!,
        contents.map((pairs) => pairs.map((pair) => pair.map((part) => copies.get(part) ?? part))) as ObjectContents,
      );
    return copies.get(root) ?? root;
  }

  /** The slots that are different now. A container's contents have no key. */
  changes(): [object, string | undefined][] {
    return [...this.objects].flatMap(([object, [properties, entries]]): [object, string | undefined][] => {
      const now = contentsOf(object);
      const before = new Map(properties);
      const differs = (a: unknown[], b: unknown[]): boolean =>
        a.length !== b.length || a.some((each, i) => !Object.is(each, b[i]));
      if (Array.isArray(object) || types.isMap(object) || types.isSet(object))
        return differs([...properties, ...entries].flat(), now.flat(2)) ? [[object, undefined]] : [];
      return now[0].filter(([key, value]) => !Object.is(before.get(key), value)).map(([key]) => [object, key]);
    });
  }
}
