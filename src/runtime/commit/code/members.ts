// Changes the methods and the parent of a live class.
import type { StepPlan } from '../../../model/plan.js';
import { isFromSite } from '../../core/probe.js';
import { FACTS } from '../../core/scope.js';
import type { Constructor, SlotKey, SlotState } from '../../core/values.js';
import { ABSENT, DescribedProperty, partsOf, PROTOTYPE } from '../../heap/slots.js';
import { baselineOf, capture } from '../../record/baselines.js';
import { cellOf } from '../../record/cells.js';
import type { CodeRecord, StartUpRun, StepRecord } from '../../record/records.js';
import type { Services } from '../context.js';

type MemberPlan = NonNullable<StepPlan['member']>;

function classIn({ scope }: StartUpRun): Constructor {
  return scope![FACTS].liveClass!.value;
}

/**
 * Rewrites the records as if the class had been declared with this member. Later steps' writes, such as a decorator's,
 * still apply.
 */
function declare(
  { cellViews, transaction }: Services<'transaction' | 'cellViews'>,
  record: StepRecord,
  holder: object,
  key: SlotKey,
  state: SlotState,
): void {
  cellViews.setInitial(holder, key, state);
  const baseline = baselineOf(holder);
  if (baseline?.slots) {
    transaction.journal.set(baseline, 'slots', new Map(baseline.slots).set(key, state));
    if (state === ABSENT) baseline.slots.delete(key);
    capture(key === PROTOTYPE ? [] : partsOf(key, state), baseline.owner);
  }
  cellViews.viewCell(cellOf(holder, key), record);
}

export function removeMember(
  context: Services<'transaction' | 'cellViews'>,
  { isStatic, key, sites }: MemberPlan,
  record: CodeRecord,
): void {
  const holder: object = isStatic ? classIn(record.run) : classIn(record.run).prototype;
  const isOwn = (part: unknown): boolean =>
    typeof part === 'function' && sites.some((site) => isFromSite(part, record.run.module, site));
  const keys =
    key === undefined
      ? Reflect.ownKeys(holder).filter((each) => partsOf(each, cellOf(holder, each).initial).some(isOwn))
      : [key];
  for (const each of sites.length > 0 ? keys : []) declare(context, record, holder, each, ABSENT);
}

/** `methods` is an object literal with the member's methods. */
export function addMember(
  context: Services<'transaction' | 'cellViews'>,
  { isStatic }: MemberPlan,
  record: StepRecord,
  methods: object,
): void {
  const holder: object = isStatic ? classIn(record.run) : classIn(record.run).prototype;
  for (const key of Reflect.ownKeys(methods)) {
    declare(
      context,
      record,
      holder,
      key,
      new DescribedProperty({ ...Reflect.getOwnPropertyDescriptor(methods, key), enumerable: false }),
    );
  }
}

export function setParent(
  context: Services<'transaction' | 'cellViews'>,
  record: StepRecord,
  parents: [Constructor | null] | [],
): void {
  const value = classIn(record.run);
  const [parent] = parents;
  if (parents.length > 0 && parent !== null && typeof parent !== 'function')
    throw new TypeError(`Class extends value ${String(parent)} is not a constructor or null`);
  declare(context, record, value, PROTOTYPE, parent ?? Function.prototype);
  declare(
    context,
    record,
    value.prototype,
    PROTOTYPE,
    parent ? parent.prototype : parent === null ? null : Object.prototype,
  );
}
