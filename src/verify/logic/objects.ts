// Allocates objects, and reads and writes their slots. The contract has to allow each write.
import { ERRORS, type ModuleVariable } from '../ir/declarations.js';
import { type Atom, atomText, classOf, fieldsOf, isContainer, isReference, type Type } from '../ir/types.js';
import {
  add,
  and,
  atMost,
  below,
  equal,
  FALSE,
  implies,
  INT,
  ite,
  not,
  ONE,
  or,
  subtract,
  type Term,
  TRUE,
  ZERO,
} from '../smt/terms.js';
import { covering, type Heap, isIn, type HeapRegion, locationAt } from './heap.js';
import type { Machine } from './machine/machine.js';
import { classFacts, conform, looksLike, typed } from './typing.js';
import { isMadeBy, isOfKind, partOf, referenceTo, toVal, type SymbolicValue } from './values.js';
import { requireApart } from './views.js';

export const GLOBALS = ZERO;
export const globalKey = ({ module, name }: ModuleVariable): string => `@${module.qualified(name)}`;

/** Throws an error that JavaScript itself would throw, such as the TypeError for `undefined.x`. */
export function raise(m: Machine, name: 'TypeError' | 'RangeError', cause: string): SymbolicValue {
  const error = referenceTo(m.paths.state.next, ERRORS.get(name)!.atom, true);
  m.paths.update({ next: add(m.paths.state.next, ONE) });
  return m.paths.leave('throw', error, { cause });
}

/**
 * Returns the number of a new object. An object that a clause makes is dropped with the clause, so it gets an arbitrary
 * unused number.
 */
export function allocate(m: Machine, atom: Atom): Term {
  const { next, cells } = m.paths.state;
  const object = m.paths.around ? m.symbols.fresh('scratch', INT) : next;
  if (m.paths.around) m.proof.assume(atMost(next, object));
  m.paths.update({ next: add(object, ONE), cells: m.objects.ghosts ? cells : add(cells, ONE) });
  m.objects.ghosts?.add(object);
  m.proof.assume(and(looksLike(object, atom), isContainer(atom) ? TRUE : classFacts(m, object, classOf(atom), true)));
  return object;
}

/** Sets a slot of an object that has just been made. Nothing refers to it yet, so no permission is needed. */
export function initialise(m: Machine, key: string, object: Term, term: Term): void {
  m.paths.update({ heap: m.paths.state.heap.set(key, object, term) });
}

export function isFresh(m: Machine, object: Term): Term {
  return atMost(m.start.next, object);
}

/** Records a write, and requires that every contract of the function allows it. */
export function permit(m: Machine, location: HeapRegion, what: string): void {
  const { group, object } = location;
  if (m.paths.around) {
    if (!object || !m.proof.knows(isFresh(m, object)))
      m.proof.requireInSubset(object && !group.startsWith('@') ? isFresh(m, object) : FALSE, 'a clause that writes');
    return;
  }
  if (m.objects.ghosts && !(object && m.objects.ghosts.has(object)))
    throw m.cursor.unsupported('ghost code that writes to what it has not made');
  m.objects.writes.push(location);
  for (const input of m.inputs.flat()) requireApart(m, [location], input);
  const target = object ?? m.symbols.fresh('written', INT);
  for (const allowed of m.objects.permitted) {
    const covered =
      group === 'fields' || group === 'contents'
        ? or(...allowed.filter((each) => isIn(each.group, group)).map((each) => each.covers(target)))
        : covering(allowed, group, target);
    m.proof.require(
      implies(location.covers(target), or(group.startsWith('@') ? FALSE : isFresh(m, target), covered)),
      `${what} is new, or is among what the function \`modifies\``,
    );
  }
}

export function write(m: Machine, key: string, object: Term, term: Term, atom: Atom | undefined, what: string): void {
  permit(m, locationAt(key, object, atom), what);
  m.paths.update({ heap: m.paths.state.heap.set(key, object, term, m.symbols.fresh('version', INT)) });
}

/** Reads a slot. It also assumes that a reference in an earlier heap points to an object that existed by then. */
export function load(m: Machine, object: Term, slot: (heap: Heap) => Term, type: Type): SymbolicValue {
  for (const { heap, next } of type.some(isReference) ? m.paths.state.heap.origins : [])
    m.proof.assumeOfRead(
      implies(or(below(object, next), equal(object, GLOBALS)), below(partOf('v.place', INT, slot(heap)), next)),
    );
  return typed(m, slot(m.paths.state.heap), type);
}

/** For `inplace`: 1 if the value is the object whose references are counted, and otherwise 0. */
export function sharesOf(m: Machine, value: SymbolicValue): Term {
  const { tracked } = m.objects;
  if (!tracked) return ZERO;
  const cells = value.filter((each) => isOfKind(each, 'object'));
  return cells.reduce((sum, { when, term }) => add(sum, ite(and(when, equal(term, tracked)), ONE, ZERO)), ZERO);
}

/** For `inplace`: counts the reference that a write adds. `removed` is what the slot held before. */
export function noteStored(m: Machine, value: SymbolicValue, removed: Term | undefined, type: Type): void {
  if (!m.objects.tracked || !type.some(({ kind }) => kind === 'object')) return;
  const wasIt = removed
    ? and(isMadeBy('v.ref', removed), equal(partOf('v.place', INT, removed), m.objects.tracked))
    : FALSE;
  m.paths.update({ shares: subtract(add(m.paths.state.shares, sharesOf(m, value)), ite(wasIt, ONE, ZERO)) });
}

/** Requires that an object under construction has its fields assigned. Until then it does not have its type. */
export function requireAssigned(
  m: Machine,
  object: Term,
  when: string,
  isWanted: (name: string) => boolean = () => true,
): void {
  const mayBe = (term: Term, blank: Term): boolean =>
    term === blank || (term.op === 'ite' && term.args.some((each) => mayBe(each, blank)));
  for (const [blank, atom] of m.paths.state.path === FALSE ? [] : m.objects.blanks)
    for (const [name, { type }] of mayBe(object, blank) ? fieldsOf(atom) : [])
      if (isWanted(name) && !type.some(({ kind }) => kind === 'undefined'))
        m.proof.require(
          not(isMadeBy('v.undefined', m.paths.state.heap.get(`.${name}`, blank))),
          `\`${name.replace(/ of .*/, '')}\` is assigned ${when}`,
        );
}

/** Requires that the value is fully constructed. This is needed wherever it may be passed on or aliased. */
export function requireConstructed(m: Machine, value: SymbolicValue): void {
  for (const { term } of m.paths.around ? [] : value)
    if (term) requireAssigned(m, term, 'before the object is passed on');
}

export function readField(m: Machine, object: Term, atom: Atom, name: string): SymbolicValue {
  const field = fieldsOf(atom).get(name);
  if (field?.type.some(isContainer) && object.free.length === 0 && m.evaluating.length === 0)
    m.objects.holders.add(object);
  if (field && !m.paths.around) requireAssigned(m, object, 'before it is read', (each) => each === name);
  return field
    ? load(m, object, (heap) => heap.get(`.${name}`, object), field.type)
    : m.exclude(`the property \`${name}\`, which ${atomText(atom)} does not declare`);
}

export function writeField(m: Machine, object: Term, atom: Atom, name: string, value: SymbolicValue): void {
  const field = fieldsOf(atom).get(name);
  const what = `\`${name.replace(/ of .*/, '')}\``;
  if (
    !field ||
    (field.isReadonly &&
      !(classOf(atom) && m.cursor.frame.declaration.facts.role === 'constructor') &&
      !(m.cursor.frame.declaration.facts.role === 'converter' && m.objects.blanks.has(object)))
  )
    return void m.exclude(`a write to ${what}, which ${atomText(atom)} does not declare as writable`);
  const old = m.paths.state.heap.get(`.${name}`, object);
  noteStored(m, value, old, field.type);
  write(m, `.${name}`, object, toVal(m.numbers, conform(m, value, field.type, what)), atom, what);
}
