// Turns the comparison of a class or literal into a `ShapePlan`, with its initialisers compiled.
import { fieldPiece } from '../../instrument/pieces/fields.js';
import type { LiveTarget } from '../../instrument/pieces/functions.js';
import type { Place } from '../../model/findings/finding.js';
import type { FieldPlan, MakerSite, ShapePlan } from '../../model/plan-parts/shapes.js';
import { isCounted } from '../../source/outline/fields.js';
import type { ShapeDraft, StateVersions, TypeDraft } from './drafts.js';
import { addition, type FieldChange, type FieldDiff, type ShapeVersion } from './field-diff.js';
import { constructorSite, fullName, type ObjectMaker, variableOf } from './object-makers.js';

/** A `ShapeDraft` whose fields have been compared. `diff` is undefined if the new version lacks the class. */
export interface ComparedShape extends ShapeDraft {
  diff: FieldDiff | undefined;
  pattern?: ShapePlan['pattern'];
  lazy?: ShapePlan['lazy'];
  hasNewInvariants?: boolean;
}

function makerSiteOf(maker: ObjectMaker, version: ShapeVersion): MakerSite {
  const variable = maker.kind === 'literal' ? undefined : variableOf(maker);
  return { module: maker.script.file.id, site: version.moduleOf(maker).idOf(maker.site), variable };
}

export function titleOf({ kind, name }: ObjectMaker): string {
  return kind === 'literal' ? `the object that \`${name}\` makes` : `class \`${name}\``;
}

export class ShapeWriter {
  readonly #context: StateVersions;
  readonly #targetOf: (maker: ObjectMaker) => LiveTarget | undefined;

  /** `targetOf` returns undefined for a module that no code can be compiled for. */
  constructor(context: StateVersions, targetOf: (maker: ObjectMaker) => LiveTarget | undefined) {
    this.#context = context;
    this.#targetOf = targetOf;
  }

  #field({ owner, slice, ...field }: FieldChange): FieldPlan {
    const { before, after } = this.#context;
    const plan = { ...field, owner: makerSiteOf(owner, field.change === 'removed' ? before : after) };
    const target = slice && this.#targetOf(owner);
    if (!slice || !target) return plan;
    const { locals, aliases, timing } = slice;
    return {
      ...plan,
      initial: {
        piece: fieldPiece(target, slice),
        described:
          slice.field.lateProperty?.isDescriptor ??
          (slice.field.definition?.type ?? 'PropertyDefinition') !== 'PropertyDefinition',
        host: target.idOf(slice.field.host),
        locals,
        aliases,
        timing,
      },
    };
  }

  #basics(maker: ObjectMaker, version: ShapeVersion, place: Place): Omit<ShapePlan, 'fields' | 'rounds' | 'waitsFor'> {
    const { kind, script } = maker;
    return {
      ...makerSiteOf(maker, version),
      kind,
      name: fullName(maker),
      title: titleOf(maker),
      place,
      project: script.file.project,
      constructorSite: version.moduleOf(maker).idOf(constructorSite(maker)),
      counted: kind !== 'literal' && isCounted(constructorSite(maker)) && !version.usage.maySkipConstructor(maker),
      keys: [...version.classIndex.allFields(maker).values()].map(({ key }) => key),
    };
  }

  shape({
    old,
    next,
    moves,
    diff,
    rounds,
    retyped,
    restores,
    pattern,
    lazy,
    hasNewInvariants,
  }: ComparedShape): ShapePlan {
    const { before, after } = this.#context;
    const basics = this.#basics(old, before, (next ?? old).script.placeOf((next ?? old).node.start));
    const changes = diff?.changes ?? [];
    const checks = retyped.map(({ name, place, expects }): FieldPlan => ({
      key: name,
      change: 'retyped',
      owner: makerSiteOf(old, before),
      place,
      expects,
    }));
    const carried = diff?.carried.length ? [{ migration: -1, renames: diff.carried }] : [];
    const own = next && next.kind !== 'literal' ? [next.name] : [];
    return {
      ...basics,
      fields: [...changes.map((change) => this.#field(change)), ...checks],
      rounds: [...carried, ...rounds],
      pattern,
      gone: !next,
      becomes: moves && next ? makerSiteOf(next, after) : undefined,
      restores,
      lazy,
      hasNewInvariants,
      waitsFor: [...own, ...changes.flatMap(({ slice }) => slice?.globals ?? [])],
    };
  }

  target(maker: ObjectMaker): ShapePlan {
    const { after } = this.#context;
    const fields = [...after.classIndex.allFields(maker).values()].map((field) => this.#field(addition(field)));
    return {
      ...this.#basics(maker, after, maker.script.placeOf(maker.node.start)),
      fields,
      rounds: [],
      waitsFor: [maker.name],
    };
  }
}

export function typeShape({ name, pattern, added, removed, rounds, restores }: TypeDraft): ShapePlan {
  const [file, type] = name.split('#');
  const owner = { module: '', site: -1 };
  const place = { file, line: 1 };
  const fields = [
    ...added.map((key): FieldPlan => ({ key, change: 'added', owner, place, lost: 'is required by the type' })),
    ...removed.map((key): FieldPlan => ({ key, change: 'removed', owner, place })),
  ];
  const title = `type \`${type}\``;
  return {
    ...owner,
    kind: 'literal',
    name,
    title,
    place,
    project: true,
    counted: false,
    keys: pattern.keys,
    fields,
    rounds,
    pattern,
    restores,
    waitsFor: [],
  };
}
