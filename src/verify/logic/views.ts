// TypeScript lets one object be seen with two types. A write through the wider one would break the narrower.
import { fits, isAssignable } from '../ir/subtyping.js';
import { type Atom, atomText, fieldsOf } from '../ir/types.js';
import { and, not } from '../smt/terms.js';
import type { HeapRegion } from './heap.js';
import type { Machine } from './machine/machine.js';
import type { ValueCase } from './values.js';

function mayBreak({ atom: wide, group }: HeapRegion, narrow: Atom): boolean {
  if (wide?.kind !== narrow.kind || atomText(wide) === atomText(narrow)) return false;
  if (wide.kind !== 'object') return isAssignable([narrow], [wide]) && !fits(narrow, wide);
  const own = fieldsOf(narrow);
  const isNarrower = ([name, { type }]: [string, { type: Atom[] }]): boolean =>
    (group === 'fields' || group === `.${name}`) &&
    own.has(name) &&
    isAssignable(own.get(name)!.type, type) &&
    !isAssignable(type, own.get(name)!.type);
  return [...fieldsOf(wide)].some(isNarrower) && isAssignable([narrow], [wide]);
}

export function requireApart(m: Machine, writes: HeapRegion[], { atom, term, when }: ValueCase): void {
  for (const write of term ? writes.filter((each) => mayBreak(each, atom)) : [])
    m.proof.requireInSubset(
      not(and(when, write.covers(term!))),
      `one object as both ${atomText(atom)} and ${atomText(write.atom!)}, with a write`,
    );
}
