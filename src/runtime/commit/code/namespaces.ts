// Node's namespace objects cannot gain or lose a name, so a module whose exports change gets a substitute. The
// substitute also replaces the original wherever the program has stored it.
import { types } from 'node:util';
import type { Plan } from '../../../model/plan.js';
import { namespaceOf, valueOf } from '../../core/export-sources.js';
import { registry } from '../../core/modules.js';
import { isScope } from '../../core/scope.js';
import type { SlotKey, SlotState } from '../../core/values.js';
import { ABSENT, entriesOf, keysOf, mapParts, partsOf, readSlot, writeSlot } from '../../heap/slots.js';
import { programRoots, Traversal } from '../../heap/traversal.js';
import { cellsOf } from '../../record/cells.js';
import type { Transaction } from '../transaction.js';

type NamespacePlan = Plan['namespaces'][string];

let known: Plan['namespaces'] = {};

function presentValue(origin: NamespacePlan[string]): SlotState {
  try {
    return valueOf(origin);
  } catch {
    return ABSENT;
  }
}

/** While a commit runs, every member is a getter. Afterwards constants are plain values, as Node's are. */
function fill(id: string, members: NamespacePlan, isFinal: boolean): void {
  const namespace = namespaceOf(id);
  for (const name of Object.keys(namespace)) Reflect.deleteProperty(namespace, name);
  for (const name of Object.keys(members).sort()) {
    const origin = members[name];
    const value = isFinal && origin.isConstant ? presentValue(origin) : ABSENT;
    const access = value === ABSENT ? { get: () => valueOf(origin) } : { value, writable: true };
    Object.defineProperty(namespace, name, { ...access, enumerable: true, configurable: true });
  }
}

export function stageNamespaces({ journal, plan }: Transaction): void {
  const before = known;
  const after = { ...known, ...plan.namespaces };
  const fillAll = (all: Plan['namespaces'], isFinal: boolean): void =>
    Object.keys(after).forEach((id) => fill(id, all[id] ?? {}, isFinal));
  fillAll(after, false);
  journal.onUndo(() => fillAll(before, false));
  journal.atEnd(() => fillAll((known = after), true));
}

export function replaceNamespaces(transaction: Transaction): void {
  const standIns = new Map<unknown, unknown>();
  for (const [module, { plan, formerValues }] of transaction.staged) {
    for (const name of plan.storedNamespaces) {
      const { value } = formerValues.get(name)!;
      const place = { file: module.file.name, line: 1 };
      if (
        types.isModuleNamespaceObject(value) &&
        (standIns.size > 0 || transaction.maySearch(place, `the copies of \`${name}\``))
      )
        standIns.set(value, readSlot(module.top, name));
    }
  }
  const replace = (holder: object, key: SlotKey, state: SlotState): void => {
    if (!partsOf(key, state).some((part) => standIns.has(part))) return;
    writeSlot(
      holder,
      key,
      mapParts(key, state, (part) => standIns.get(part) ?? part),
    );
    transaction.journal.onUndo(() => writeSlot(holder, key, state));
  };
  const visit = (object: object): boolean => {
    if (types.isModuleNamespaceObject(object) || ArrayBuffer.isView(object)) return false;
    const holder = (!isScope(object) && types.isMap(object) && entriesOf(object)) || object;
    for (const key of keysOf(holder)) replace(holder, key, readSlot(holder, key));
    return true;
  };
  if (standIns.size === 0) return;
  for (const { top } of registry.modules.values())
    for (const { key } of cellsOf(top)) replace(top, key, readSlot(top, key));
  new Traversal(programRoots(), { visit, hidden: true }).advance();
}
