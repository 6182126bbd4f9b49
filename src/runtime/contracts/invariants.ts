// Finds the invariants of objects, and tests them.
import { types } from 'node:util';
import { CLASS_INVARIANTS } from '../../model/contracts.js';
import { isObject, ownValue } from '../core/values.js';
import { type ClauseFactory, firstFailure, Forms } from './forms.js';

/** The class and its parents. */
export function lineOf(owner: unknown): object[] {
  return typeof owner === 'function' && !types.isProxy(owner) ? [owner, ...lineOf(Reflect.getPrototypeOf(owner))] : [];
}

export function invariantsOf(object: unknown): ClauseFactory[] {
  const prototype = isObject(object) && !types.isProxy(object) ? Reflect.getPrototypeOf(object) : null;
  const classes = prototype && !types.isProxy(prototype) ? lineOf(ownValue(prototype, 'constructor')) : [];
  return classes.flatMap((each) => (ownValue(each, CLASS_INVARIANTS) as ClauseFactory | undefined) ?? []);
}

const TIMELESS = new Forms();

/** Says how the first broken invariant fails, if any does. Leave out `object` for a module's invariants. */
export function invariantFailure(invariants: ClauseFactory, object?: unknown): string | undefined {
  return firstFailure(invariants.call(object, TIMELESS), 'invariant');
}
