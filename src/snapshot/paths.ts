// Lists the paths that lead on from an anchor, through the slots that start-up code filled.
import { types } from 'node:util';
import { closureOf, nativeToString } from '../runtime/core/probe.js';
import { FACTS, isScope, type ScopeObject, variablesOf } from '../runtime/core/scope.js';
import { isObject } from '../runtime/core/values.js';
import { type EdgeVisitor, forEachEdge, KEYS_AND_VALUES, VALUES } from '../runtime/heap/edges.js';
import { boundParts } from '../runtime/heap/inspector.js';
import { baselineOf, innerOf } from '../runtime/record/baselines.js';
import type { Anchor, ChildStep } from './anchor.js';
import type { PathStepKind } from './format.js';
import { makerOf, siteOf } from './sites.js';

/** Called for each value that an anchor leads to. */
export type Follow = (value: unknown, pathStep: ChildStep) => void;

/** The `this` of an arrow or a bound function. */
export function receiverOf(fn: object): unknown {
  if (!siteOf(fn)) return boundParts(fn)?.receiver;
  return /\bthis\b/.test(nativeToString.call(fn)) ? closureOf(fn)?.receiver : undefined;
}

export function isProjectInstance(value: unknown): value is object {
  const isPlain = isObject(value) && !types.isProxy(value);
  return isPlain && makerOf(Reflect.getPrototypeOf(value))?.module.file.project === true;
}

function followSlots(anchor: Anchor, follow: Follow): void {
  if (!anchor.base) return;
  const named: PathStepKind = isScope(anchor.value) ? 'variable' : 'property';
  const visit: EdgeVisitor<Anchor> = (parent, value, kind, key) => {
    if (kind === 'item' || kind === 'private' || kind === 'get' || kind === 'set')
      follow(value, { parent, step: kind, key });
    else if (kind === 'value') follow(value, { parent, step: named, key });
    // A class is found by its own path, and not through an instance, which may have another class in the next version.
    else if (isObject(value) && !makerOf(value)) follow(value, { parent, step: 'prototype' });
  };
  forEachEdge(anchor.base, VALUES, visit, anchor);
}

function followEntries(anchor: Anchor, follow: Follow): void {
  if (!anchor.entries) return;
  let rank = 0;
  const visit: EdgeVisitor<Anchor> = (parent, value, kind, key) =>
    follow(value, kind === 'key' ? { parent, step: 'member', key: rank++ } : { parent, step: 'entry', key });
  // A key is identified by its position, which a weak collection does not have. So only its values are followed.
  const isListable = types.isSet(anchor.value) || types.isMap(anchor.value);
  forEachEdge(anchor.entries, isListable ? KEYS_AND_VALUES : VALUES, visit, anchor);
}

/**
 * A scope with a variable that a nearer scope shadows is skipped. The closures that can see that variable lead to it.
 */
function followScopes(parent: Anchor, follow: Follow): void {
  const fn = parent.value;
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
  const { value, tracking } = parent;
  followSlots(parent, follow);
  followEntries(parent, follow);
  if (typeof value === 'function' && tracking === 'tracked') followScopes(parent, follow);
  const isWhole = ArrayBuffer.isView(value) && value.byteLength === value.buffer.byteLength;
  if (isWhole) follow(value.buffer, { parent, step: 'buffer' });
}
