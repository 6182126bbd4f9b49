// Says what decorator metadata holds for a named type.
import { valueOf } from './constants.js';
import type { FoundDeclaration, SymbolLookup } from './lookup.js';
import { declarationsIn, type MetadataKind, type DottedName, type TypeOutline, type FileSymbols } from './symbols.js';

/** `class` is any type whose name is also that of its constructor. */
export type NamedKind = MetadataKind | 'class';

export interface TypeSources {
  lookup: SymbolLookup;
  symbolsOf(file: string): FileSymbols;
  /** Asks the type checker about the type whose name stands at an offset. */
  check(file: string, at: number, strictNullChecks: boolean): NamedKind;
}

type KindAnswer = MetadataKind | 'nullish' | 'computed';

const PRIMITIVES: KindAnswer[] = ['String', 'Number', 'Boolean', 'BigInt', 'Symbol'];
/** An alias that leads further than this goes to the type checker, as does one that leads in a circle. */
const MAX_DEPTH = 20;

const has = (found: FoundDeclaration[], kind: FoundDeclaration['declaration']['kind']): boolean =>
  found.some(({ declaration }) => declaration.kind === kind);

export class MetadataKinds {
  readonly #sources: TypeSources;
  readonly #strictNullChecks: boolean;

  constructor(sources: TypeSources, strictNullChecks: boolean) {
    this.#sources = sources;
    this.#strictNullChecks = strictNullChecks;
  }

  /** The kind of the type that the declarations give a name. Undefined if they declare no type. */
  of(found: FoundDeclaration[]): NamedKind | undefined {
    if (has(found, 'class')) return 'class';
    const answer = this.#ofDeclarations(found, 0);
    for (const { file, declaration } of found) {
      // A variable of the same name may be the type's constructor, which only the type checker can tell.
      if (declaration.kind === 'type' && (answer === 'computed' || has(found, 'value')))
        return this.#sources.check(file, declaration.at, this.#strictNullChecks);
    }
    if (answer === 'computed') return 'Object';
    return answer === 'nullish' ? 'void 0' : answer;
  }

  #ofDeclarations(found: FoundDeclaration[], depth: number): KindAnswer | undefined {
    if (has(found, 'class')) return 'Object';
    const members = found.flatMap((each) => this.#membersOf(each));
    if (members.length > 0 || has(found, 'enum')) {
      const strings = members.filter((member) => typeof valueOf(member, this.#sources.lookup) === 'string');
      if (strings.length === 0) return 'Number';
      return strings.length === members.length ? 'String' : 'Object';
    }
    const answers = found.flatMap(({ file, declaration }) =>
      declaration.kind === 'type' ? this.#ofShape(declaration.shape, file, depth + 1) : [],
    );
    // Only the parts of an interface merge, and a call signature in one makes it a function.
    return answers.find((answer) => answer !== 'Object') ?? answers[0];
  }

  #membersOf(found: FoundDeclaration): FoundDeclaration[] {
    const { declaration, file } = found;
    if (declaration.kind !== 'enum') return declaration.kind === 'member' ? [found] : [];
    const table = this.#sources.symbolsOf(file).tables[declaration.members];
    const all = Object.keys(table).flatMap((name) => declarationsIn(table, name));
    return all.flatMap((member) => (member.kind === 'member' ? { ...found, declaration: member } : []));
  }

  #ofReference(reference: DottedName, file: string, depth: number): KindAnswer | undefined {
    return this.#ofDeclarations(this.#sources.lookup.find(reference, file), depth);
  }

  #ofShape(shape: TypeOutline, file: string, depth: number): KindAnswer {
    if (typeof shape === 'string') return shape;
    if (depth > MAX_DEPTH) return 'computed';
    if ('path' in shape) return this.#ofReference(shape, file, depth) ?? 'computed';
    if ('bases' in shape) {
      const isCallable = shape.bases.some((base) => this.#ofReference(base, file, depth) === 'Function');
      return isCallable ? 'Function' : 'Object';
    }
    if ('union' in shape) return this.#ofUnion(shape.union.map((part) => this.#ofShape(part, file, depth)));
    const bound = this.#ofShape(shape.constraint, file, depth);
    return bound === 'computed' || PRIMITIVES.includes(bound) ? bound : 'Object';
  }

  #ofUnion(all: KindAnswer[]): KindAnswer {
    const parts = this.#strictNullChecks ? all : all.filter((part) => part !== 'nullish');
    if (parts.includes('Object')) return 'Object';
    if (parts.includes('computed')) return 'computed';
    if (parts.every((part) => part === 'nullish' || part === 'void 0')) return 'nullish';
    return parts.length === 1 || parts.every((part) => part === parts[0] && PRIMITIVES.includes(part))
      ? parts[0]
      : 'Object';
  }
}
