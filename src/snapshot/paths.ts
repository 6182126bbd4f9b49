// The ways that lead on from an anchor, through the slots that start-up code filled.
import { types } from 'node:util';
import { closureOf, nativeToString } from '../runtime/core/probe.js';
import { FACTS, isScope, type ScopeObject, variablesOf } from '../runtime/core/scope.js';
import { baselineOf, innerOf } from '../runtime/record/baselines.js';
import { isDescribed, ITEMS, PrivateKey, PROTOTYPE } from '../runtime/heap/slots.js';
import { boundParts } from '../runtime/heap/inspector.js';
import { isObject } from '../runtime/core/values.js';
import type { Anchor, PathStep } from './anchor.js';
import type { PathStepKind } from './format.js';
import { makerOf, siteOf } from './sites.js';

export type Follow = (value: unknown, pathStep: PathStep) => void;

/** The `this` of an arrow or a bound function. */
export function receiverOf(fn: object): unknown {
  if (!siteOf(fn)) return boundParts(fn)?.receiver;
  return /\bthis\b/.test(nativeToString.call(fn)) ? closureOf(fn)?.receiver : undefined;
}

export function isProjectInstance(value: unknown): value is object {
  const isPlain = isObject(value) && !types.isProxy(value);
  return isPlain && makerOf(Reflect.getPrototypeOf(value))?.module.file.project === true;
}

function followSlots(parent: Anchor, follow: Follow): void {
  const named: PathStepKind = isScope(parent.value as object) ? 'variable' : 'property';
  for (const [key, state] of parent.base ?? []) {
    if (key === ITEMS)
      (state as unknown[]).forEach((item, index) => follow(item, { parent, step: 'item', key: index }));
    // A class is known by itself, and not by an instance that may have another class next time.
    else if (key === PROTOTYPE) follow(makerOf(state as object) ? undefined : state, { parent, step: 'prototype' });
    else if (key instanceof PrivateKey) follow(state, { parent, step: 'private', key: key.name });
    else if (!isDescribed(state)) follow(state, { parent, step: named, key });
    else {
      follow(state.descriptor.value, { parent, step: named, key });
      for (const step of ['get', 'set'] as const) follow(state.descriptor[step], { parent, step, key });
    }
  }
}

/** A variable that a nearer scope hides is left to the closures that can see it. */
function followScopes(parent: Anchor, follow: Follow): void {
  const fn = parent.value as object;
  const seen = new Set<string>();
  for (
    let scope = (baselineOf(fn)?.inner ?? innerOf(fn)) as ScopeObject | undefined;
    scope;
    scope = scope[FACTS].parent
  ) {
    const names = variablesOf(scope[FACTS].alias ?? scope);
    if (!scope[FACTS].liveClass && !names.some((name) => seen.has(name)))
      follow(scope[FACTS].alias ?? scope, { parent, step: 'scope' });
    for (const name of scope[FACTS].liveClass ? [] : names) seen.add(name);
  }
}

export function followPaths(parent: Anchor, follow: Follow): void {
  const { value, entries, tracking } = parent;
  followSlots(parent, follow);
  let rank = 0;
  for (const [key, state] of entries ?? []) {
    if (types.isSet(value) || types.isMap(value)) follow(key, { parent, step: 'member', key: rank++ });
    follow(state, { parent, step: 'entry', key });
  }
  if (typeof value === 'function' && tracking === 'tracked') followScopes(parent, follow);
  const isWhole = ArrayBuffer.isView(value) && value.byteLength === value.buffer.byteLength;
  if (isWhole) follow(value.buffer, { parent, step: 'buffer' });
}
