// Says what each value that a step has built stands for, such as "the `id` beside `name: 'ada'`", whatever its place in
// a list. Two executions of a step can then be compared by what they have given each label.
import { isObject, type SlotKey, type Slots, type SlotState } from '../../core/values.js';
import { isIndex, partsOf, PROTOTYPE } from '../../heap/slots.js';

/** Values by label. A label that several values share is left out. */
export type Labelled = Map<string, unknown>;

const MAX_LABELS = 200_000;
const MAX_DEPTH = 8;
const SHARED = Symbol('shared');

function isName(key: SlotKey): key is string {
  return typeof key === 'string' && !isIndex(key);
}

/** What tells a row from the others: its strings, or its numbers if it has none. */
function marksIn(slots: Slots, path: string): string[] {
  const ofType = (type: string): string[] =>
    [...slots].flatMap(([key, value]) => (isName(key) && typeof value === type ? `${path}.${key}=${value}` : []));
  const texts = ofType('string');
  return texts.length > 0 ? texts : ofType('number');
}

/** `open` gives the contents of the objects that the step has built. Any other value is labelled as a whole. */
export function labelsOf(roots: [SlotKey, SlotState][], open: (object: object) => Slots | undefined): Labelled {
  const found: Labelled = new Map();
  const seen = new Set<unknown>();
  const note = (label: string, value: unknown): unknown => found.set(label, found.has(label) ? SHARED : value);

  function visitSlot([key, state]: [SlotKey, SlotState], path: string, marks: string[], depth: number): void {
    if (key === PROTOTYPE || depth > MAX_DEPTH || found.size > MAX_LABELS) return;
    if (isObject(key)) visit(key, `${path}.key`, marks, depth);
    for (const part of partsOf(key, state)) {
      if (!isName(key)) visit(part, `${path}[]`, marks, depth);
      else for (const mark of visit(part, `${path}.${key}`, marks, depth, `${path}[]`)) note(`key at ${mark}`, key);
    }
  }

  /** Labels the value, and returns its `marksIn`. Those use the path `keyless`, since a key may be a generated id. */
  function visit(value: unknown, path: string, marks: string[], depth: number, keyless = path): string[] {
    if (typeof value === 'function' || (isObject(value) && seen.has(value))) return [];
    const slots = isObject(value) ? open(value) : undefined;
    if (!slots) {
      for (const mark of ['', ...marks]) note(`${path} at ${mark}`, value);
      return [];
    }
    seen.add(value);
    const inner = [...marks, ...marksIn(slots, path)];
    for (const slot of slots) visitSlot(slot, path, inner, depth + 1);
    return marksIn(slots, keyless);
  }

  for (const root of roots) visitSlot(root, '', [], 0);
  return new Map([...found].filter(([, value]) => value !== SHARED));
}
