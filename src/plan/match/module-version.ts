// One version of a module, with an id for each function, class and start-up step that stays the same across versions. A
// "print" is a fingerprint of code: it ignores layout, and names each nested function by its id.
import type * as ES from 'estree';
import { type Lineage, loadedLiteralId } from '../../model/lineage.js';
import { requiredSpecifier, walk } from '../../source/ast.js';
import { linksOf } from '../../source/links.js';
import { isTopLevel, type Outline, type Reference, type Site, type Step } from '../../source/outline/parts.js';
import type { Script } from '../script.js';
import { literalsIn } from '../state/literals.js';
import type { ObjectMaker } from '../state/object-makers.js';
import { matchLiterals } from './literals.js';
import { type MatchEvidence, matchSites } from './sites.js';
import { matchSteps, type StepView } from './steps.js';
import { isSite, plainText, shingles, siteTokens, type Token, tokensOf } from './tokens.js';

export class ModuleVersion implements StepView {
  readonly script: Script;
  readonly outline: Outline;
  readonly ids: number[];
  literalIds: Lineage['literals'];
  #byId: Map<number, Site | Step> | undefined;

  constructor(script: Script, ids: number[], literalIds?: Lineage['literals']) {
    this.script = script;
    this.outline = script.outline;
    this.ids = ids;
    this.literalIds = literalIds;
  }

  idOf = (part: Site | Step): number => this.ids[part.index];

  literalId = ({ start }: ES.Node): string => this.literalIds?.[start] ?? loadedLiteralId(start);

  literals(): ObjectMaker[] {
    return this.outline.sites.flatMap((site) => literalsIn(this.script, site));
  }

  #part(id: number): Site | Step | undefined {
    this.#byId ??= new Map(this.outline.parts.map((part) => [this.idOf(part), part]));
    return this.#byId.get(id);
  }

  has(id: number): boolean {
    return this.#part(id) !== undefined;
  }

  site(id: number): Site | undefined {
    const part = this.#part(id);
    return part && 'children' in part ? part : undefined;
  }

  step(id: number): Step | undefined {
    const part = this.#part(id);
    return part && 'declares' in part ? part : undefined;
  }

  textOf(tokens: Token[]): string {
    return tokens
      .map((token) => (typeof token === 'string' ? token : isSite(token) ? this.#hole(token) : this.#reference(token)))
      .join(' ');
  }

  #hole(site: Site): string {
    return site.kind === 'block' ? '{}' : `<${this.idOf(site)}>`;
  }

  /**
   * The text of a variable's use. It names the function that declares the variable, so that two variables of one name
   * differ. For `require` it names the loaded module, if that differs between the versions.
   */
  #reference({ node, binding }: Reference): string {
    if (!binding) return node.name;
    const specifier = node.name === 'require' ? requiredSpecifier(node.parent) : undefined;
    const link = specifier === undefined ? '' : (this.links[`require:${specifier}`] ?? '');
    return `${node.name}@${isTopLevel(binding) ? link : this.idOf(binding.scope.owner)}`;
  }

  /** The specifiers that resolve to another module in the other version, each with the module that it means here. */
  links: Record<string, string | undefined> = {};

  nodePrint(node: ES.Node | null | undefined): string {
    return this.textOf(tokensOf(this.outline, [node]));
  }

  sitePrint(site: Site): string {
    return `${site.strict} ${this.textOf(siteTokens(this.outline, site))}`;
  }

  #tokens(step: Step): Token[] {
    return tokensOf(this.outline, step.nodes, true, [step.kind, ...step.declares.map(({ name }) => name)]);
  }

  print = (step: Step): string => this.textOf(this.#tokens(step));

  deepPrint = (step: Step): string =>
    this.print(step) +
    plainText(
      this.outline,
      tokensOf(
        this.outline,
        step.blocks.map(({ node }) => node),
      ),
    );

  shingles = ({ nodes }: Step): Map<string, number> => shingles(this.outline, tokensOf(this.outline, nodes));

  sites = (step: Step): number[] => this.sitesIn(step).map(this.idOf);

  allSites = (step: Step): number[] => [
    ...this.sites(step),
    ...step.blocks.flatMap(({ steps }) => steps?.flatMap(this.allSites) ?? []),
  ];

  /** The functions and classes directly in a step. */
  sitesIn({ nodes }: Step): Site[] {
    const found: Site[] = [];
    for (const root of nodes) {
      walk(root, (node) => {
        const site = this.outline.siteOf.get(node);
        if (site && site.kind !== 'block') found.push(site);
        return !site;
      });
    }
    return found;
  }
}

/** The running and the new version of one module, in which matched parts have the same id. */
export interface ModuleVersions {
  /** Undefined for a module that has not run. */
  old: ModuleVersion | undefined;
  next: ModuleVersion;
  /** The first id that no part has had yet. */
  nextId: number;
  /** The rule that paired each site of `next`. Absent if the ids were known without matching. */
  evidence?: Map<Site, MatchEvidence>;
}

/** The two versions of a module that has run. */
export interface MatchedVersions extends ModuleVersions {
  old: ModuleVersion;
}

/** The ids of a script as Node loads it: each part's index. */
export const inOrder = ({ outline }: Script): number[] => outline.parts.map(({ index }) => index);

export type PartIds = Pick<Lineage, 'ids' | 'literals'>;

export function newModule(script: Script): ModuleVersions {
  return { old: undefined, next: new ModuleVersion(script, inOrder(script)), nextId: script.outline.parts.length };
}

/** Gives the parts of `after` the ids of their matches in `before`. A rollback passes the earlier ids as `restored`. */
export function matchVersions(before: Script, after: Script, lineage?: Lineage, restored?: PartIds): MatchedVersions {
  const old = new ModuleVersion(before, lineage?.ids ?? inOrder(before), lineage?.literals);
  const known = before.outline === after.outline ? { ids: old.ids, literals: old.literalIds } : restored;
  const next = new ModuleVersion(after, known?.ids ?? [], known?.literals);
  for (const [key, id] of linksOf(before.file)) {
    const now = after.file.links[key];
    if (now !== undefined && now !== id) {
      old.links[key] = id;
      next.links[key] = now;
    }
  }
  const versions = { old, next, nextId: lineage?.nextId ?? before.outline.parts.length };
  if (!known) assignIds(versions);
  return versions;
}

/** The order matters: steps are compared by the ids of their functions, and literals within paired functions. */
function assignIds(versions: MatchedVersions): void {
  const { old, next } = versions;
  const { pairs, evidence } = matchSites(old.outline, next.outline);
  versions.evidence = evidence;
  for (const site of next.outline.sites) {
    const earlier = pairs.get(site);
    if (site.kind !== 'block') next.ids[site.index] = earlier ? old.idOf(earlier) : versions.nextId++;
  }
  for (const [site, earlier] of pairs) assignStepIds(versions, earlier, site, pairs);
  for (const { index } of next.outline.parts) next.ids[index] ??= versions.nextId++;
  const literalIds: Record<string, string> = {};
  for (const [before, { node }] of matchLiterals(old, next)) literalIds[node.start] = old.literalId(before.node);
  for (const { node } of next.literals()) literalIds[node.start] ??= `added${versions.nextId++}`;
  next.literalIds = literalIds;
}

/** Adds the blocks of paired steps to `pairs`, so that the caller's loop gets to their steps too. */
function assignStepIds({ old, next }: MatchedVersions, earlier: Site, site: Site, pairs: Map<Site, Site>): void {
  if (!site.steps || !earlier.steps) return;
  for (const [step, before] of matchSteps(earlier.steps, site.steps, old, next)) {
    next.ids[step.index] = old.idOf(before);
    step.blocks.slice(0, before.blocks.length).forEach((block, i) => {
      pairs.set(block, before.blocks[i]);
      next.ids[block.index] = old.idOf(before.blocks[i]);
    });
  }
}
