// One version of a module with the stable id of each of its parts, and the prints by which parts are compared.
import type * as ES from 'estree';
import { type Lineage, loadedLiteralId } from '../../model/lineage.js';
import { requiredSpecifier, walk } from '../../source/ast.js';
import { isTopLevel, type Outline, type Reference, type Site, type Step } from '../../source/outline/parts.js';
import { matchLiterals } from './literals.js';
import { matchSites } from './sites.js';
import { matchSteps, type StepView } from './steps.js';
import type { Script } from '../script.js';
import { literalsIn } from '../state/literals.js';
import type { ObjectMaker } from '../state/subjects.js';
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

  part<T extends Site | Step>(id: number): T | undefined {
    this.#byId ??= new Map(this.outline.parts.map((part) => [this.idOf(part), part]));
    return this.#byId.get(id) as T | undefined;
  }

  textOf(tokens: Token[]): string {
    return tokens
      .map((token) => (typeof token === 'string' ? token : isSite(token) ? this.#hole(token) : this.#reference(token)))
      .join(' ');
  }

  #hole(site: Site): string {
    return site.kind === 'block' ? '{}' : `<${this.idOf(site)}>`;
  }

  /** A name means the same only if it leads to the same scope, and a `require` only if it leads to the same module. */
  #reference({ node, binding }: Reference): string {
    if (!binding) return node.name;
    const specifier = node.name === 'require' ? requiredSpecifier(node.parent) : undefined;
    const link = specifier === undefined ? '' : (this.links[`require:${specifier}`] ?? '');
    return `${node.name}@${isTopLevel(binding) ? link : this.idOf(binding.scope.owner)}`;
  }

  /** The links that the two versions disagree on. */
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

export interface ModuleVersions {
  /** Undefined for a module that has not run. */
  old: ModuleVersion | undefined;
  next: ModuleVersion;
  nextId: number;
}

export const inOrder = ({ outline }: Script): number[] => outline.parts.map(({ index }) => index);

export type Ids = Pick<Lineage, 'ids' | 'literals'>;

/** `restored` are the ids that the new script had when it last ran. */
export function pairSides(
  before: Script | undefined,
  after: Script,
  lineage: Lineage | undefined,
  restored?: Ids,
): ModuleVersions {
  if (!before)
    return { old: undefined, next: new ModuleVersion(after, inOrder(after)), nextId: after.outline.parts.length };
  const old = new ModuleVersion(before, lineage?.ids ?? inOrder(before), lineage?.literals);
  const known = before.outline === after.outline ? { ids: old.ids, literals: old.literalIds } : restored;
  const next = new ModuleVersion(after, known?.ids ?? [], known?.literals);
  for (const [key, id] of Object.entries(before.file.links)) {
    const now = after.file.links[key as 'import:'];
    if (now !== undefined && now !== id) {
      old.links[key] = id;
      next.links[key] = now;
    }
  }
  const sides = { old, next, nextId: lineage?.nextId ?? before.outline.parts.length };
  if (!known) assignIds(sides);
  return sides;
}

function assignIds(sides: ModuleVersions & { old: ModuleVersion }): void {
  const { old, next } = sides;
  const sites = matchSites(old.outline, next.outline);
  for (const site of next.outline.sites) {
    if (site.kind !== 'block') next.ids[site.index] = sites.has(site) ? old.idOf(sites.get(site)!) : sides.nextId++;
  }
  for (const [site, earlier] of sites) {
    for (const [step, before] of site.steps && earlier.steps ? matchSteps(earlier.steps, site.steps, old, next) : []) {
      next.ids[step.index] = old.idOf(before);
      step.blocks.slice(0, before.blocks.length).forEach((block, i) => {
        sites.set(block, before.blocks[i]);
        next.ids[block.index] = old.idOf(before.blocks[i]);
      });
    }
  }
  for (const { index } of next.outline.parts) next.ids[index] ??= sides.nextId++;
  const literalIds: Record<string, string> = {};
  for (const [before, { node }] of matchLiterals(old, next)) literalIds[node.start] = old.literalId(before.node);
  for (const { node } of next.literals()) literalIds[node.start] ??= `added${sides.nextId++}`;
  next.literalIds = literalIds;
}
