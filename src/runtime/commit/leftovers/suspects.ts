// For each kind of leftover that an update outdates: how to tell whether the program still holds it, and what to say.
import { HANDOVER_HINT, type Severity } from '../../../model/findings/finding.js';
import { MIGRATION_HINT } from '../../../model/findings/state.js';
import type { FindingCode } from '../../../model/findings/table.js';
import type { Leftover, LeftoverOf, Storage } from '../../../model/plan-parts/leftovers.js';
import { classOfPrototype } from '../../core/classes.js';
import { originOf } from '../../core/literals.js';
import { type LiveModule, RAN } from '../../core/modules.js';
import { FACTS } from '../../core/scope.js';
import { isObject } from '../../core/values.js';
import { isEmptyContainer } from '../../heap/sizes.js';
import { ABSENT, entriesOf, readSlot } from '../../heap/slots.js';
import { misfit } from '../../migrate/fits.js';
import { baselineOf, slotsOf } from '../../record/baselines.js';
import { isPlain } from '../../record/copies.js';
import { recordsWithin } from '../../record/records.js';
import { holdsLaterData, objectsOf } from '../merge/later-data.js';
import { type ChangedConstant, lookUpRead } from './constants.js';
import type { ObjectTest } from './live-search.js';
import {
  lastingConnections,
  holdsIn,
  isFromAnySite,
  isLastingListener,
  laterItems,
  laterValue,
  showsLife,
} from './object-tests.js';

/** A leftover that is outdated if it exists. `holds` is the answer, or the test for the objects that would show it. */
export interface Suspect {
  holds: boolean | ObjectTest;
  /** Set if it is outdated when the search finds nothing. */
  isInverse?: true;
  code: FindingCode;
  severity: Severity;
  /** `howMany` words a count of the objects that were found, such as "3 objects". */
  message(howMany: (noun: string) => string): string;
  hint: string;
}

/** A leftover in its module, with the constant that has changed if it is not edited. */
export interface OutdatedLeftover<Kind extends Leftover['kind']> {
  leftover: LeftoverOf<Kind>;
  module: LiveModule;
  constant: ChangedConstant | undefined;
}

const REPAIR_HINT = 'bring them up to date in the `repair` of a migration';

function reasonOf(constant: ChangedConstant | undefined): string {
  return constant ? `\`${constant.name}\` has changed` : 'its code has changed';
}

/** A call that has made no closure and added no listener shows no sign of life, so the connections decide. */
function lifeOf(
  { leftover: { signs, site }, module }: OutdatedLeftover<'registration'> | OutdatedLeftover<'property'>,
  isOnArgument: boolean,
): Suspect['holds'] {
  if (signs.closures.length + signs.events.length > 0 || signs.hasInterval) return showsLife(module, signs);
  return isOnArgument && isLastingListener(module, site);
}

function registration(outdated: OutdatedLeftover<'registration'>): Suspect {
  const {
    leftover: { title, call, isOnArgument, signs },
    constant,
  } = outdated;
  const holds =
    lifeOf(outdated, isOnArgument) || (isOnArgument && signs.closures.length === 0 && lastingConnections().length > 0);
  const what = constant ? `\`${constant.name}\` has changed, but ${call}` : `${call} has changed, but it`;
  const message = (): string =>
    `${what} is set up by ${title}, and what earlier calls of that have set up, as on open connections, stays as it was`;
  return {
    holds,
    code: 'stale-registration',
    severity: 'warning',
    message,
    hint: `later calls get the new set-up. To end the old ones, ${HANDOVER_HINT}`,
  };
}

function property(outdated: OutdatedLeftover<'property'>): Suspect {
  const { title, key, isNeeded } = outdated.leftover;
  const message = (): string =>
    `${title} now sets \`${key}\` on its argument, which the objects of its earlier calls, such as open connections, lack`;
  const hint = `set it where it is used, with \`??=\`, or ${HANDOVER_HINT}`;
  return {
    holds: lifeOf(outdated, true),
    code: 'stale-registration',
    severity: isNeeded ? 'error' : 'warning',
    message,
    hint,
  };
}

function storedIn(
  { module }: { module: LiveModule },
  storage: Exclude<Storage, { in: 'spread' }>,
  matches: (value: unknown) => boolean,
): Suspect['holds'] {
  if (storage.in !== 'container' || !storage.variable) return holdsIn(storage, matches);
  return laterItems(lookUpRead(module, storage.variable).value).some(matches);
}

/** Whether another member of the constant's object, such as an enum, has its old value now. */
function isTakenBySibling({ holder, before, name }: ChangedConstant): boolean {
  const slots = name.includes('.') && isObject(holder) && isPlain(holder) ? slotsOf(holder) : undefined;
  return (
    [...(slots?.values() ?? [])].includes(before) &&
    [...(slots ?? [])].some(([key, value]) => String(key) === String(before) && typeof value === 'string')
  );
}

function copy(outdated: OutdatedLeftover<'copy'>): Suspect {
  const {
    leftover: { storage, literal, isExact, isCompared, title },
    constant,
  } = outdated;
  const old = constant ? constant.before : literal;
  const isMerged = constant !== undefined && isObject(old) && old === constant.after;
  const keys = constant?.keys ?? [];
  const isSpreadCopy: ObjectTest = (object) =>
    keys.length > 0 &&
    isPlain(object) &&
    !baselineOf(object) &&
    originOf(object) === undefined &&
    keys.every((key) => readSlot(object, key) !== ABSENT);
  const matches = (value: unknown): boolean => (isExact ? Object.is(value, old) : !isObject(value));
  const holds = storage.in === 'spread' ? isSpreadCopy : !(isMerged && isExact) && storedIn(outdated, storage, matches);
  const what = constant ? `\`${constant.name}\`` : `the value that ${title} stores`;
  if (isCompared || (constant && isTakenBySibling(constant))) {
    const message: Suspect['message'] = (howMany) =>
      `${what} has changed, and its old value, which now means something else, is stored in ${howMany('object')}`;
    return { holds, code: 'type-changed', severity: 'error', message, hint: MIGRATION_HINT };
  }
  const message: Suspect['message'] = (howMany) =>
    `${what} has changed, but earlier calls have left a copy of the old value in ${howMany('object')}`;
  return {
    holds,
    code: 'stale-copy',
    severity: 'warning',
    message,
    hint: `read the constant where it is used, or ${REPAIR_HINT}`,
  };
}

function isFilled(value: unknown): boolean {
  const isContainer = isObject(value) && (entriesOf(value) !== undefined || isPlain(value));
  return isContainer && baselineOf(value)
    ? holdsLaterData(value)
    : value !== undefined && value !== null && !isEmptyContainer(value);
}

const CACHE_HINT = 'empty it in the `repair` of a migration, or use `--accept stale-cache` if old results may stay';

function cache({ leftover: { key, variable, title }, module, constant }: OutdatedLeftover<'cache'>): Suspect {
  const { holder, value } = variable ? lookUpRead(module, variable) : { holder: undefined, value: undefined };
  const isFilledIn: ObjectTest = (object) => {
    const later = laterValue(object, key);
    return later === ABSENT ? holdsIn({ in: 'container', key }, () => true)(object) : isFilled(later);
  };
  const holds = variable
    ? isObject(holder) && (laterValue(holder, key) === ABSENT ? laterItems(value).length > 0 : isFilled(value))
    : isFilledIn;
  const message = (): string =>
    `${title} keeps in \`${key}\` what it has computed earlier, and ${constant ? reasonOf(constant) : 'the code for that has changed'}`;
  return { holds, code: 'stale-cache', severity: 'warning', message, hint: CACHE_HINT };
}

/** A closure or an object memoises if it holds the function, and has filled a container of its own since start-up. */
function wrapped({ leftover: { site, title, isInObject }, module, constant }: OutdatedLeftover<'wrapped'>): Suspect {
  const valuesIn = (holder: object): unknown[] => [...(slotsOf(holder)?.values() ?? [])];
  const memoises = (wrapper: object): boolean => {
    const scope = typeof wrapper === 'function' ? baselineOf(wrapper)?.inner : wrapper;
    if (!scope || !valuesIn(scope).some((value) => isFromAnySite(Object(value), module, [site]))) return false;
    return [scope, wrapper].flatMap(valuesIn).some((part) => typeof part === 'object' && holdsLaterData(part));
  };
  const isOfPackage = (object: object): boolean =>
    classOfPrototype(Reflect.getPrototypeOf(object) ?? {})?.scope[FACTS].unit.module.file.project === false;
  const holds = recordsWithin([module.run]).some(
    (record) =>
      record.trace.functions.some(memoises) ||
      (isInObject && [...objectsOf(record)].filter(isOfPackage).some(memoises)),
  );
  const message = (): string =>
    `a wrapper around ${title} has kept data from earlier calls, which may be their results, and ${reasonOf(constant)}`;
  return { holds, code: 'stale-cache', severity: 'warning', message, hint: CACHE_HINT };
}

function form(outdated: OutdatedLeftover<'form'>): Suspect {
  const { storage, expects } = outdated.leftover;
  const misfits = (value: unknown): boolean =>
    value !== undefined && value !== null && misfit(value, expects.type, '') !== undefined;
  const name = 'key' in storage ? storage.key : '';
  const message = (): string =>
    `\`${name}\` is now given ${expects.text} values, but holds another kind from the running program`;
  return {
    holds: storage.in !== 'spread' && storedIn(outdated, storage, misfits),
    code: 'type-changed',
    severity: 'error',
    message,
    hint: MIGRATION_HINT,
  };
}

function index({ leftover: { name, beside, isNeeded }, module }: OutdatedLeftover<'index'>): Suspect {
  const holds = laterItems(lookUpRead(module, beside).value).length > 0;
  const message = (): string =>
    `\`${name}\` is filled beside \`${beside.path.join('.')}\`, but would lack all that the running program has put there`;
  return {
    holds,
    code: 'needs-value',
    severity: isNeeded ? 'error' : 'warning',
    message,
    hint: `build it from \`${beside.path.join('.')}\` in its declaration, or in the \`repair\` of a migration`,
  };
}

/** A callback that has run once before any client came, and that nothing holds any more, can never run its new code. */
function setUp({ leftover: { callbacks, site, title }, module, constant }: OutdatedLeftover<'set-up'>): Suspect {
  const isEarly = Boolean(module.ran[site] & RAN.beforeClients);
  const hasRunOnce = isEarly && [site, ...callbacks].every((each) => !(module.ran[each] & RAN.again));
  const holds: ObjectTest = (object) => isFromAnySite(object, module, callbacks);
  const message = (): string =>
    `${title} has run once, to finish start-up, and nothing will call it again, but ${reasonOf(constant)}`;
  return {
    holds: hasRunOnce && holds,
    isInverse: true,
    code: 'stale-start-up',
    severity: 'warning',
    message,
    hint: HANDOVER_HINT,
  };
}

const SUSPECTS: { [Kind in Leftover['kind']]: (outdated: OutdatedLeftover<Kind>) => Suspect } = {
  registration,
  property,
  copy,
  cache,
  wrapped,
  form,
  index,
  'set-up': setUp,
};

export function suspectOf<Kind extends Leftover['kind']>(kind: Kind, outdated: OutdatedLeftover<Kind>): Suspect {
  return SUSPECTS[kind](outdated);
}
