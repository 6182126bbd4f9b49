// TypeScript lets one object have two types, such as `Dog[]` and `Animal[]`. This rules out writes through the wider
// type, which could break the narrower.
import { fits, isAssignable } from '../ir/subtyping.js';
import { type Atom, atomText, fieldsOf } from '../ir/types.js';
import { and, not } from '../smt/terms.js';
import type { HeapRegion } from './heap.js';
import type { Machine } from './machine/machine.js';
import type { ValueCase } from './values.js';

function mayBreak(wide: Atom, group: string, narrow: Atom): boolean {
  if (wide.kind !== narrow.kind || atomText(wide) === atomText(narrow)) return false;
  if (wide.kind !== 'object') return isAssignable([narrow], [wide]) && !fits(narrow, wide);
  const own = fieldsOf(narrow);
  const isNarrower = ([name, { type }]: [string, { type: Atom[] }]): boolean => {
    const field = group === 'fields' || group === `.${name}` ? own.get(name) : undefined;
    return field !== undefined && isAssignable(field.type, type) && !isAssignable(type, field.type);
  };
  return [...fieldsOf(wide)].some(isNarrower) && isAssignable([narrow], [wide]);
}

export function requireApart(m: Machine, writes: HeapRegion[], { atom, term, when }: ValueCase): void {
  if (!term) return;
  for (const { atom: wide, group, covers } of writes)
    if (wide && mayBreak(wide, group, atom))
      m.proof.requireInSubset(
        not(and(when, covers(term))),
        `one object as both ${atomText(atom)} and ${atomText(wide)}, with a write`,
      );
}
