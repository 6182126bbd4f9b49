// Lists what an update must prove about data: a conversion for each class and module that it touches, and pairs of
// methods for each `relation`.
import type * as TS from 'oxc-parser';
import { splitName } from '../../plan/state/migration-text.js';
import type { Clause } from '../../source/contracts/clauses.js';
import { isMethod, nameOf, type Node, walk } from '../../source/contracts/tree.js';
import { type ProofCase, titleOf } from '../case.js';
import { type ClassDeclaration, FunctionDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import { TypeReader } from '../ir/read-types.js';
import { isAssignable } from '../ir/subtyping.js';
import { type Atom, classOf, fieldsOf, reaches, type Type, typeText, atomText, type FieldType } from '../ir/types.js';
import { shapeOf } from '../ir/units.js';
import { attempted } from '../knowledge.js';
import { isComputed } from '../logic/globals.js';
import { hasInvariants } from '../logic/invariants.js';
import { Unsupported } from '../unsupported.js';
import { type ConversionClaim, conversionOf } from './conversion.js';
import { withMemoryBounds } from './memory-bounds.js';
import { type ConverterSource, declarationOf, renamed, type MigrationSteps } from './migrations.js';
import { pairOf } from './pairing.js';
import { slotsOf } from './slots.js';
import { type VariableMove, variablesOf } from './variables.js';
import { OLD } from './versions.js';

/** One direction of an update, for one pair of files. */
export interface Direction {
  from: Module;
  to: Module;
  steps: MigrationSteps;
  /**
   * `converter` goes from old to new, and `down` back. `held invariant` goes back too, to show that the new invariants
   * imply the old ones.
   */
  label: 'converter' | 'down' | 'held invariant';
  /** The migration's parts for the opposite direction, whose `relation` clauses then have to hold. */
  inverse?: MigrationSteps;
}

const fileOf = ({ name }: Module): string => (name.startsWith(OLD) ? name.slice(OLD.length) : name);
const fullName = (module: Module, name: string): string => `${fileOf(module)}#${name}`;

/** The converters for a class or variable. A converter may name its target as either version does. */
function convertersFor(
  { steps }: Direction,
  part: 'classes' | 'variables',
  module: Module,
  name: string,
): ConverterSource[] {
  return steps[part].filter(({ target }) => [target, renamed(target, steps.renames)].includes(fullName(module, name)));
}

function only(converters: ConverterSource[]): ConverterSource | undefined {
  const [first, second] = converters;
  if (second)
    throw new Unsupported(
      'two converters for the same data in one update',
      second.module.lineOf(second.property.start),
      second.module.name,
    );
  return first;
}

/** A text that changes if the clauses do, or anything that they name at the top level or in the class. */
function meaningOf(module: Module, clauses: Clause[], owner?: ClassDeclaration): string {
  const nodes = new Set<Node>(clauses.flatMap((clause) => clause.nodes));
  for (const node of nodes)
    walk(node, (inner) => {
      const found = module.entityNamedBy(inner);
      const isNamed = (member: TS.ClassElement): boolean =>
        ('key' in member ? nameOf(member.key) : undefined) === nameOf(inner) &&
        !(isMethod(member) && member.kind === 'constructor');
      const members = owner?.ancestors.flatMap((each) => each.members).filter(isNamed) ?? [];
      for (const part of [
        found?.kind === 'function' ? found.facts.node : found?.kind === 'variable' ? found.node : undefined,
        ...members,
      ])
        if (part) nodes.add(part);
    });
  return shapeOf([...nodes]);
}

function classMeaning(declaration: ClassDeclaration): string {
  const fields = [...fieldsOf(declaration.atom)].map(
    ([name, { type }]) => `${name} ${typeText(type).replace(/ in [^ ,>]+/g, '')}`,
  );
  return shapeOf([
    fields,
    declaration.ancestors.map((each) => each.module && meaningOf(each.module, each.clauses, each)),
  ]);
}

function holdsConverted(direction: Direction, type: Type): boolean {
  return reaches(type, (atom) => {
    const owner = classOf(atom);
    return owner?.module !== undefined && convertersFor(direction, 'classes', owner.module, owner.name).length > 0;
  });
}

/**
 * Whether a kept value may lack its new type. Fields that a record type gains do not count, and nor do record types
 * that have a converter.
 */
function isNarrowed({ steps }: Direction, old: Type, next: Type): boolean {
  const isConverted = (atom: Atom): boolean =>
    steps.classes.some(
      ({ target }) => splitName(renamed(target, steps.renames)).name === atomText(atom).split(/[ <]/)[0],
    );
  return !isAssignable(old, next, (record) => (isConverted(record) ? 'all' : 'missing'));
}

function formerOf({ from, to, steps }: Direction, name: string, candidates: string[]): string | undefined {
  return (
    candidates.find((each) => renamed(fullName(from, each), steps.renames) === fullName(to, name)) ??
    candidates.find((each) => each === name)
  );
}

function conversionFor(
  direction: Direction,
  old: Atom,
  next: Atom,
  names: [string, string],
  place: FunctionDeclaration,
): ConversionClaim {
  const { from, to, steps } = direction;
  const owners = classOf(next)
    ?.ancestors.flatMap(({ module, name }) => (module ? { module, name } : []))
    .toReversed() ?? [{ module: to, name: names[1] }];
  const converters = owners
    .flatMap(({ module, name }) => only(convertersFor(direction, 'classes', module, name)) ?? [])
    .map((each) => declarationOf(each, [[old], [next]]));
  const nameNow = (field: string): string =>
    splitName(renamed(`${fullName(from, names[0])}.${field}`, steps.renames)).field ?? field;
  const back = { ...direction, steps: direction.inverse ?? steps };
  const mirrors = direction.inverse
    ? convertersFor(back, 'classes', from, names[0]).map((each) => declarationOf(each, [[next], [old]]))
    : [];
  return { old, next, slots: slotsOf(old, next, nameNow), converters, mirrors, place };
}

function pairCases(make: () => ConversionClaim, old: ClassDeclaration, next: ClassDeclaration): ProofCase[] {
  const keys = new Set(next.ancestors.flatMap(({ methods }) => [...methods.keys()]));
  const isPublic = (method: FunctionDeclaration | undefined): method is FunctionDeclaration =>
    method !== undefined && method.hasBody && !method.facts.isPrivate && method.facts.role !== 'static';
  return [...keys].flatMap((key): ProofCase[] => {
    const earlier = old.method(key);
    const method = next.method(key);
    if (!isPublic(earlier) || !isPublic(method)) return [];
    const judge: ProofCase['judge'] = (verifier) =>
      verifier.judge(method, `${method.name} pair`, () => pairOf(make(), earlier, method));
    return [{ title: titleOf(method, 'pair', 'old and new'), judge }];
  });
}

function placeFor(module: Module, name: string, line: number): FunctionDeclaration {
  return new FunctionDeclaration({ name, module, node: undefined, line, clauses: [], role: 'function' });
}

function titleFor(
  { label }: Direction,
  place: FunctionDeclaration,
  [converter]: ConverterSource[],
): ProofCase['title'] {
  return {
    ...titleOf(place, 'converter', label),
    ...(converter && { file: converter.module.name, line: converter.module.lineOf(converter.property.start) }),
  };
}

/** `name` is that of a class, an interface or an object type in the version that is moved to. */
export function objectCases(direction: Direction, name: string, former: string): ProofCase[] {
  const { from, to, label } = direction;
  const [old] = new TypeReader(from).named(former, []);
  const [next] = new TypeReader(to).named(name, []);
  const before = classOf(old);
  const after = classOf(next);
  const own = convertersFor(direction, 'classes', to, name);
  const converters = after
    ? after.ancestors.flatMap((each) =>
        each.module ? convertersFor(direction, 'classes', each.module, each.name) : [],
      )
    : own;
  const isNarrower = ([key, { type }]: [string, FieldType]): boolean =>
    isNarrowed(direction, fieldsOf(old).get(key)?.type ?? [], type);
  const isTouched =
    before &&
    after &&
    (hasInvariants(after)
      ? classMeaning(before) !== classMeaning(after) || holdsConverted(direction, [next])
      : attempted(() => [...fieldsOf(next)].some(isNarrower)));
  if (converters.length === 0 && !(isTouched && label === 'converter') && label !== 'held invariant') return [];
  const place = placeFor(to, name, after?.node ? to.lineOf(after.node.start) : 1);
  const make = (): ConversionClaim => {
    if (old.kind !== 'object' || next.kind !== 'object')
      throw new Unsupported('a converter for anything but a class or an object type');
    return conversionFor(direction, before?.atom ?? old, after?.atom ?? next, [former, name], place);
  };
  const hasRelation = converters.some(
    ({ module, property }) => module.clausesAt(property.start, 'relation').length > 0,
  );
  const conversion: ProofCase = {
    title: titleFor(direction, place, converters),
    judge(verifier) {
      const judged = verifier.judge(place, `${name} ${label}`, () => conversionOf(make()));
      return label === 'converter' ? withMemoryBounds(verifier, judged, () => make().converters) : judged;
    },
  };
  return [
    conversion,
    ...(hasRelation && before && after && label === 'converter' ? pairCases(make, before, after) : []),
  ];
}

function movesOf(direction: Direction, isWanted: (name: string) => boolean): VariableMove[] {
  const { from, to } = direction;
  return to.variables
    .filter(({ name }) => isWanted(name))
    .map((variable) => {
      const former = formerOf(
        direction,
        variable.name,
        from.variables.map(({ name }) => name),
      );
      const source = from.variables.find(({ name }) => name === former);
      const converter = only(convertersFor(direction, 'variables', to, variable.name));
      const { init } = variable.node;
      const initial = init && shapeOf(source?.node.init) !== shapeOf(init) ? { module: to, node: init } : undefined;
      return {
        name: variable.name,
        type: variable.type(),
        from: former,
        initial,
        variable,
        source,
        converter: converter && source && declarationOf(converter, [source.type()], variable.type()),
      };
    });
}

export function variableCases(direction: Direction): ProofCase[] {
  const { from, to, label } = direction;
  const converters = to.variables.flatMap(({ name }) => convertersFor(direction, 'variables', to, name));
  const meaning = meaningOf(to, to.invariantClauses);
  const narrowed = to.variables.filter((each) => {
    const before = from.variables.find(({ name }) => name === each.name);
    return (
      label === 'converter' &&
      before &&
      !isComputed(each) &&
      attempted(() => isNarrowed(direction, before.type(), each.type()))
    );
  });
  const isNamed = (name: string): boolean =>
    meaning.includes(`"name":${JSON.stringify(name)}`) || narrowed.some((each) => each.name === name);
  const isTouched =
    meaning !== meaningOf(from, from.invariantClauses) ||
    to.variables.some((each) => isNamed(each.name) && holdsConverted(direction, each.type()));
  if (
    converters.length + narrowed.length === 0 &&
    !(to.invariantClauses.length > 0 && isTouched && label === 'converter') &&
    label !== 'held invariant'
  )
    return [];
  const place = placeFor(to, '(module)', to.invariantClauses[0]?.line ?? 1);
  const moves = (): VariableMove[] =>
    movesOf(direction, (name) => isNamed(name) || convertersFor(direction, 'variables', to, name).length > 0);
  const declared = (all: VariableMove[]): FunctionDeclaration[] => all.flatMap(({ converter }) => converter ?? []);
  const judge: ProofCase['judge'] = (verifier) => {
    const make = (all = moves()): ReturnType<typeof variablesOf> => variablesOf(declared(all)[0] ?? place, to, all);
    const judged = verifier.judge(place, `module ${label}`, make);
    return label === 'converter' ? withMemoryBounds(verifier, judged, () => declared(moves())) : judged;
  };
  return [{ title: titleFor(direction, place, converters), judge }];
}
