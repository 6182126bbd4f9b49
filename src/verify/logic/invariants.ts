// Assumes and proves the invariants of classes and modules. They hold at every boundary: where a function begins, ends,
// awaits or calls unknown code.
import type { ClassDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import type { Claim } from '../ir/nodes.js';
import { fieldsOf, isContainer } from '../ir/types.js';
import { add, and, atMost, below, equal, implies, INT, not, or, type Term, TRUE, ZERO } from '../smt/terms.js';
import { holds } from './clauses.js';
import type { UnknownContents } from './heap.js';
import type { Machine } from './machine/machine.js';
import type { Seen } from './machine/object-log.js';
import { classFacts, isInstance } from './typing.js';
import { partOf, referenceTo } from './values.js';

export const hasInvariants = (declaration: ClassDeclaration): boolean =>
  declaration.ancestors.some(({ clauses }) => clauses.length > 0);
const modulesOf = (m: Machine): Module[] =>
  m.root.module.project.modules.filter(({ invariantClauses }) => invariantClauses.length > 0);

/** What has to be proved for one invariant. */
export interface Goal {
  term: Term;
  claim: Claim;
}

function evaluated(m: Machine, owner: object, action: () => Goal[]): Goal[] {
  const outer = m.evaluating;
  m.evaluating = [...outer, owner];
  try {
    return action();
  } finally {
    m.evaluating = outer;
  }
}

function ownGoals(
  m: Machine,
  object: Term,
  declaration: ClassDeclaration,
  { heap, next }: UnknownContents,
  given: Term = TRUE,
): Goal[] {
  const locals = new Map([[declaration.self, referenceTo(object, declaration.atom)]]);
  const claims = declaration.clauses.length > 0 ? declaration.invariants() : [];
  return evaluated(m, declaration, () =>
    claims.map((claim) => ({ claim, term: m.aside({ heap, next, locals }, () => holds(m, claim), given) })),
  );
}

export function goalsOf(
  m: Machine,
  object: Term,
  declaration: ClassDeclaration,
  at: UnknownContents,
  given?: Term,
): Goal[] {
  return declaration.ancestors.flatMap((each) => ownGoals(m, object, each, at, given));
}

function moduleGoals(m: Machine, { heap, next }: UnknownContents, without?: Module): Goal[] {
  return modulesOf(m)
    .filter((module) => module !== without)
    .flatMap((module) =>
      evaluated(m, module, () =>
        module.invariants().map((claim) => ({ claim, term: holds(m, claim, { heap, next }) })),
      ),
    );
}

/**
 * The fields with an array, Map or Set that the class's invariants mention. No two objects may share such a container.
 */
export function ownedFields(declaration: ClassDeclaration): string[] {
  const text = declaration.ancestors.flatMap(({ clauses }) => clauses.map((clause) => clause.text)).join();
  const isNamed = (name: string): boolean =>
    text.includes(`.${name.replace(/ of .*/, '')}`) || /this\.[\w#]+\(|\(this\b/.test(text);
  return [...fieldsOf(declaration.atom)]
    .filter(([name, { type }]) => type.every(isContainer) && isNamed(name))
    .map(([name]) => name);
}

export function ownedBy(object: Term, declaration: ClassDeclaration, { heap }: UnknownContents): Term[] {
  return ownedFields(declaration).map((name) => partOf('v.place', INT, heap.get(`.${name}`, object)));
}

function assumeOf(m: Machine, { object, class: declaration, when }: Seen): void {
  const { boundary } = m.paths.state;
  const existed = and(when, below(object, boundary.next));
  const owned = ownedBy(object, declaration, boundary);
  for (const { term } of goalsOf(m, object, declaration, boundary, existed)) m.proof.assume(implies(existed, term));
  for (const [index, container] of owned.entries())
    m.proof.assume(implies(existed, and(...owned.slice(0, index).map((other) => not(equal(container, other))))));
  for (const other of object.free.length > 0 ? [] : m.objects.seen) {
    const pairs = ownedBy(other.object, other.class, boundary).flatMap((theirs) =>
      owned.map((ours) => equal(ours, theirs)),
    );
    m.proof.assume(
      implies(and(existed, other.when, below(other.object, boundary.next), or(...pairs)), equal(object, other.object)),
    );
  }
}

/**
 * Assumes the invariants of an object that the code has come across. This is skipped inside an invariant of the same
 * class, or it would never end.
 */
export function meet(m: Machine, object: Term, declaration: ClassDeclaration, when: Term): void {
  if (!hasInvariants(declaration) || declaration.ancestors.some((each) => m.evaluating.includes(each))) return;
  const seen = { object, class: declaration, when };
  assumeOf(m, seen);
  const isKnown = m.objects.seen.some(
    (each) =>
      each.object === object &&
      each.class === declaration &&
      (each.when === TRUE || each.when === and(m.paths.here, when)),
  );
  if (!isKnown && object.free.length === 0 && !m.paths.around)
    m.objects.seen.push({ ...seen, when: and(m.paths.here, when) });
}

/**
 * The goals for an arbitrary instance that the code has not come across. Its containers can have been written only if
 * they were read from its fields.
 */
function goalsOfTheRest(m: Machine, declaration: ClassDeclaration): Goal[] {
  const { boundary } = m.paths.state;
  const object = m.symbols.fresh(`some ${declaration.name}`, INT);
  const isMet = or(
    ...m.objects.seen
      .filter((each) => each.class.ancestors.includes(declaration))
      .map((each) => and(each.when, equal(each.object, object))),
  );
  const containers = m.objects.writes.filter(({ atom }) => atom && isContainer(atom));
  const isWritten = or(
    ...ownedBy(object, declaration, boundary).flatMap((owned) =>
      containers.flatMap((each) => (each.object ? equal(each.object, owned) : [])),
    ),
  );
  const isHolder = or(...[...m.objects.holders].map((holder) => equal(holder, object)));
  const isOne = and(
    isInstance(object, declaration),
    classFacts(m, object, declaration, false),
    below(object, boundary.next),
    not(isMet),
    or(not(isWritten), isHolder),
  );
  const before = goalsOf(m, object, declaration, boundary, isOne);
  const given = and(isOne, ...before.map(({ term }) => term));
  const changed = ownGoals(m, object, declaration, m.paths.state, isOne).filter(
    ({ term }, index) => term !== before[index].term,
  );
  return changed.map(({ claim, term }) => ({ claim, term: implies(given, term) }));
}

/**
 * The goals for every invariant to hold now. Seen objects before the index `from` are skipped. With `first`, only seen
 * objects whose number is at least `first` count.
 */
export function boundaryGoals(m: Machine, from = 0, first?: Term): Goal[] {
  const { boundary, heap } = m.paths.state;
  if (boundary.heap === heap && !m.startingModule) return [];
  const met = m.objects.seen.slice(from).flatMap(({ object, class: declaration, when }) =>
    goalsOf(m, object, declaration, m.paths.state, when).map(({ claim, term }) => ({
      claim,
      term: implies(and(when, first ? atMost(first, object) : TRUE), term),
    })),
  );
  const classes = m.root.module.project.classes().filter(({ clauses }) => clauses.length > 0);
  return first
    ? met
    : [...met, ...classes.flatMap((declaration) => goalsOfTheRest(m, declaration)), ...moduleGoals(m, m.paths.state)];
}

export function requireBoundary(m: Machine, when: string): void {
  for (const { term, claim } of m.paths.around ? [] : boundaryGoals(m))
    m.proof.require(term, `\`${claim.text}\` holds ${when}`, claim);
}

export function assumeBoundary(m: Machine): void {
  const { heap, next } = m.paths.state;
  m.paths.update({ boundary: { heap, next } });
  for (const seen of m.objects.seen) assumeOf(m, seen);
  for (const { term } of moduleGoals(m, m.paths.state, m.startingModule)) m.proof.assume(term);
}

/** Allows for other code having allocated objects: `cells` of them, or else any number. */
export function growHeap(m: Machine, cells?: Term): void {
  const next = m.symbols.fresh('next', INT);
  const more = cells ?? m.symbols.fresh('cells', INT);
  m.proof.assume(and(atMost(m.paths.state.next, next), atMost(ZERO, more)));
  m.paths.update({ next, cells: add(m.paths.state.cells, m.objects.ghosts ? ZERO : more) });
}

/** Models a point where unknown code runs. That code keeps the invariants, and may change anything else. */
export function interfere(m: Machine): void {
  if (m.paths.around || m.objects.ghosts)
    throw m.cursor.unsupported('a clause that awaits, or calls what has no contract');
  growHeap(m, ZERO);
  m.objects.writes.push({ group: 'all', covers: () => TRUE });
  m.paths.update({ heap: m.symbols.unknownHeap(m.paths.state.next) });
  assumeBoundary(m);
}
