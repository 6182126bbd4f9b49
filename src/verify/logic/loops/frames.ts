// Finds what a loop may change, by executing its body without the solver, and makes just that unknown at the start of
// an iteration.
import type { IrVariable } from '../../ir/nodes.js';
import { atomText } from '../../ir/types.js';
import { and, atMost, FALSE, INT, or, type Term, TRUE } from '../../smt/terms.js';
import { isIn, type HeapRegion, locationAt } from '../heap.js';
import { assumeBoundary, growHeap } from '../invariants.js';
import type { Machine } from '../machine/machine.js';
import { within } from '../numbers/exact.js';
import { isFresh } from '../objects.js';
import { freshValue, looksLike } from '../typing.js';
import { typeOfValue, type SymbolicValue } from '../values.js';
import { BOUNDARY, caseKey, LIMITS, type LoopContext, sizeKey } from './candidates.js';

function forgetVariable(
  m: Machine,
  variable: IrVariable,
  index: number,
  cases: SymbolicValue,
  kept: Set<string>,
): SymbolicValue {
  const possible = cases.filter(({ atom }) => !kept.has(caseKey(index, atomText(atom))));
  const value = freshValue(m, variable.name || 'value', typeOfValue(possible.length > 0 ? possible : cases));
  const limit = LIMITS.find((each) => kept.has(sizeKey(index, each)));
  if (limit === undefined) return value;
  const whole = m.symbols.fresh(variable.name || 'value', INT);
  m.proof.assume(within(whole, limit));
  return value.map((each) => (each.num ? { ...each, num: m.numbers.ofInteger(whole, [-limit, limit]) } : each));
}

/**
 * Moves to the state after an arbitrary number of iterations. `kept` has the keys of the guessed invariants that hold
 * there.
 */
export function forget(m: Machine, { variables, frame }: LoopContext, kept: Set<string>, allocates: boolean): void {
  if (allocates) growHeap(m);
  m.paths.update({
    heap: m.paths.state.heap.forget(frame, m.symbols.unknownHeap(m.paths.state.next)),
    shares: m.objects.tracked ? m.symbols.fresh('shares', INT) : m.paths.state.shares,
  });
  if (m.mode.watch) m.paths.update({ phase: m.symbols.fresh('phase', INT) });
  if (kept.has(BOUNDARY)) assumeBoundary(m);
  [...variables].forEach(([variable, cases], index) =>
    m.paths.assign(variable, forgetVariable(m, variable, index, cases, kept)),
  );
}

/** Widens a region to every object of its kind that the function may write to. */
function widened(m: Machine, { group, atom }: HeapRegion): HeapRegion {
  const isAllowed = (object: Term): Term =>
    or(
      isFresh(m, object),
      and(
        ...m.objects.permitted.map((allowed) =>
          or(
            ...allowed
              .filter((each) => isIn(each.group, group) || isIn(group, each.group))
              .map((each) => each.covers(object)),
          ),
        ),
      ),
    );
  return {
    group,
    atom,
    covers: (object) => (group === 'all' ? TRUE : and(atom ? looksLike(object, atom) : TRUE, isAllowed(object))),
  };
}

const keyOf = ({ group, atom }: HeapRegion): string => `${group} ${atom && atomText(atom)}`;

/**
 * Repeats `turn`, which executes one iteration, until it shows no new kind of value in a variable and no new kind of
 * write.
 */
export function discover(
  m: Machine,
  assigned: IrVariable[],
  test: LoopContext['test'],
  turn: () => void,
): LoopContext & { allocates: boolean } {
  const before = m.paths.state;
  const mark = m.mark();
  const wasDry = m.proof.isDry;
  const variables = new Map(
    assigned.flatMap((each) => {
      const value = before.locals.get(each);
      return value ? [[each, value] as const] : [];
    }),
  );
  const wide = new Map<string, HeapRegion>();
  const size = (): number => [...variables.values()].flat().length + wide.size;
  m.proof.isDry = true;
  for (let known = size(); ; known = size()) {
    forget(m, { before, variables, frame: [...wide.values()], test }, new Set(), true);
    const head = m.paths.state;
    turn();
    // Writes to objects that the same iteration has allocated do not count.
    const writes = m.objects.writes
      .slice(mark.writes)
      .filter(({ object }) => !object || atMost(head.next, object) !== TRUE);
    const allocates = [
      m.paths.state,
      ...m.paths.exits
        .slice(mark.exits)
        .filter(({ kind }) => kind === 'leave')
        .map(({ state }) => state),
    ].some(({ path, next, cells }) => path !== FALSE && (next !== head.next || cells !== head.cells));
    for (const location of writes) wide.set(keyOf(location), widened(m, location));
    for (const [variable, cases] of m.paths.state.path === FALSE ? [] : variables) {
      const added = (m.paths.state.locals.get(variable) ?? []).filter(
        ({ atom }) => !cases.some((each) => atomText(each.atom) === atomText(atom)),
      );
      if (cases.length > 24) throw m.cursor.unsupported(`the values of \`${variable.name}\` in this loop`);
      variables.set(variable, [...cases, ...added]);
    }
    m.paths.state = before;
    m.rewind(mark);
    if (size() > known) continue;
    m.proof.isDry = wasDry;
    const isStable = (each: HeapRegion): each is HeapRegion & { object: Term } =>
      each.object !== undefined && each.object.newest <= mark.serial;
    const exact = writes.filter(isStable).map(({ group, object, atom }) => locationAt(group, object, atom));
    return {
      before,
      variables,
      test,
      allocates,
      frame: [...exact, ...new Set(writes.filter((each) => !isStable(each)).map((each) => wide.get(keyOf(each))!))],
    };
  }
}
