// Checks on the result of a commit that the program can still reach what it has written, whatever the edit was.
//
// Data whose place is gone may be meant to go, as when a feature is removed. That is evident only if the update adds no
// empty place that the data could have been meant for. Otherwise dropping it would be a guess.
import { isDeepStrictEqual, types } from 'node:util';
import { MIGRATION_HINT } from '../../../model/findings/state.js';
import { registry } from '../../core/modules.js';
import { scopeOf } from '../../core/probe.js';
import { FACTS, isScope, type ScopeObject } from '../../core/scope.js';
import type { Unit } from '../../core/unit.js';
import { isObject, type ObjectSet, ownValue, type SlotKey } from '../../core/values.js';
import { isHeapSmall } from '../../heap/inspector.js';
import { isEmptyContainer } from '../../heap/sizes.js';
import { ABSENT, entriesOf, ITEMS, partsOf, readSlot } from '../../heap/slots.js';
import { programRoots, reachable } from '../../heap/traversal.js';
import { baselineOf } from '../../record/baselines.js';
import type { Cell } from '../../record/cell-history.js';
import { cellsOf } from '../../record/cells.js';
import { isPlain } from '../../record/copies.js';
import type { NodeCall } from '../../record/node-calls.js';
import { allRecords } from '../../record/records.js';
import type { FreshDraw } from '../replay/dropped-variables.js';
import type { Transaction } from '../transaction.js';
import { droppedParts, isData, type LostData, passOn } from './dropped-parts.js';
import { builtWith, holdsLaterData } from './later-data.js';
import { type MergeServices, nameOf } from './merge.js';

/** A slot that the update has added, or one inside its value. */
interface NewPlace {
  title: string;
  value: unknown;
}

/** How many objects inside one new value are looked at. */
const MAX_PARTS = 200;

function droppedVariables({ dropped }: Transaction): LostData[] {
  return dropped
    .filter(({ base, live, isRepaired }) => !isRepaired && isData(base, live))
    .map(({ title, place, project, base, live }) => ({ title, place, project, base, value: live }));
}

function addedCells({ transaction, cellViews }: MergeServices): Cell[] {
  const loaded = [...registry.modules.values()].filter(
    ({ run, file }) => run.createdAt > transaction.began && file.project && !file.transient,
  );
  const added = [...cellViews.opened]
    .filter(
      ([{ holder }, { live, history }]) =>
        live === ABSENT || (isScope(holder) && live === undefined && history.length === 0),
    )
    .map(([cell]) => cell);
  return [...added, ...loaded.flatMap(({ top }) => cellsOf(top).filter(({ history }) => history.length > 0))];
}

function newPlaces(context: MergeServices): NewPlace[] {
  return addedCells(context).flatMap((cell) => {
    const { holder, key } = cell;
    const [value] = partsOf(key, readSlot(holder, key));
    const values = [value];
    for (const object of builtWith(value)) {
      if (values.length > MAX_PARTS) break;
      for (const inner of baselineOf(object)?.slots?.keys() ?? [])
        if (inner !== ITEMS) values.push(readSlot(object, inner));
    }
    return values.map((each) => ({ title: nameOf(cell), value: each }));
  });
}

/** The variables of start-up's closures that have the name of a dropped one, as when it has moved into a factory. */
function namesakes({ dropped, staged, began }: Transaction): NewPlace[] {
  const modules = [...registry.modules.values()].filter(({ file, dormant }) => file.project && !dormant);
  const functions = dropped.length > 0 ? allRecords(modules).flatMap(({ trace }) => trace.functions) : [];
  const scopes = new Set(functions.flatMap((fn) => scopeOf(fn) ?? []));
  const isNewUnit = (unit: Unit): boolean =>
    staged.get(unit.module)?.unit === unit || unit.module.run.createdAt > began;
  const isOfNewCode = (scope: ScopeObject): boolean => isNewUnit(scope[FACTS].unit);
  return [...scopes]
    .filter(isOfNewCode)
    .flatMap((holder) =>
      dropped.flatMap(({ name }) =>
        partsOf(name, readSlot(holder, name)).map((value) => ({ title: nameOf({ holder, key: name }), value })),
      ),
    );
}

/** An instance of a class can only be meant for another of that class. Its inner containers are its own business. */
function mayBeMeantFor({ base, value }: LostData, place: NewPlace): boolean {
  if (!isObject(value)) return !isObject(place.value) && place.value !== undefined && Object.is(place.value, base);
  if (!isObject(place.value) || types.isProxy(place.value) || holdsLaterData(place.value)) return false;
  const isAlike = !types.isProxy(value) && constructorName(value) === constructorName(place.value);
  const isContainer =
    types.isProxy(value) || typeof value === 'function' || isPlain(value) || entriesOf(value) !== undefined;
  return isContainer ? isEmptyContainer(place.value) || (isAlike && hasSameKeys(value, place.value)) : isAlike;
}

function constructorName(object: object): unknown {
  const constructor = ownValue(Reflect.getPrototypeOf(object) ?? {}, 'constructor');
  return isObject(constructor) && ownValue(constructor, 'name');
}

function hasSameKeys(old: object, fresh: object): boolean {
  const keysIn = (object: object): SlotKey[] => [...(baselineOf(object)?.slots?.keys() ?? [])];
  return (
    typeof old !== 'function' && isPlain(old) && !Array.isArray(old) && isDeepStrictEqual(keysIn(old), keysIn(fresh))
  );
}

function reportLoss(transaction: Transaction, lost: LostData, successor: NewPlace | undefined): void {
  const { title, place, project } = lost;
  if (!successor) {
    const message = `${title} is gone, and with it data from the running program`;
    if (project) transaction.report('dropped-data', 'note', place, message, 'nothing, if it is meant to go');
    return;
  }
  const message = `${title} holds data and was removed, while ${successor.title} was added and may be meant for it`;
  const hint = `${MIGRATION_HINT}. Or drop it with \`--accept probable-rename\``;
  transaction.report('probable-rename', project ? 'error' : 'warning', place, message, hint);
}

/** A generated secret or id is data too, although the program has not written it. */
function checkDraws(transaction: Transaction, freshDraws: ReadonlySet<FreshDraw>): void {
  const isAlike = (old: NodeCall, fresh: NodeCall): boolean =>
    old.original === fresh.original && isDeepStrictEqual(old.args, fresh.args);
  for (const { title, place, project, draws } of transaction.dropped.filter(({ isRepaired }) => !isRepaired)) {
    const successor = [...freshDraws].find((fresh) => draws.some((call) => isAlike(call, fresh.call)));
    if (!successor || !project) continue;
    const message = `${title} holds a generated value that the update drops, while ${successor.title} generates another in the same way`;
    const hint = `${MIGRATION_HINT}. Or drop it with \`--accept probable-rename\``;
    transaction.report('probable-rename', 'error', place, message, hint);
  }
}

/** Call it once the cells are merged and the migrations have run. In a rollback, data with no replacement gets a note. */
export function checkConservation(context: MergeServices, freshDraws: ReadonlySet<FreshDraw>): void {
  const { transaction } = context;
  const isRollback = transaction.policy.undoes !== undefined;
  if (!isRollback) checkDraws(transaction, freshDraws);
  const candidates = [...droppedVariables(transaction), ...passOn(context, droppedParts(context))];
  const places = !isRollback && candidates.length > 0 ? [...newPlaces(context), ...namesakes(transaction)] : [];
  const losses = candidates
    .map((lost) => ({ lost, successor: places.find((place) => mayBeMeantFor(lost, place)) }))
    .filter(({ lost, successor }) => successor || lost.project);
  const objects = losses.map(({ lost }) => lost.value).filter(isObject);
  const isNeeded = isHeapSmall() || losses.some(({ successor }) => successor);
  const maySearch =
    objects.length > 0 && isNeeded && transaction.maySearch(losses[0].lost.place, 'what still holds the data');
  const held: ObjectSet = maySearch ? reachable(objects, programRoots()) : new Set<object>();
  for (const { lost, successor } of losses) if (!held.has(lost.value)) reportLoss(transaction, lost, successor);
}
