// Finds the functions of a module that need new code, and compiles it.
import type * as ES from 'estree';
import {
  functionPiece,
  type LiveTarget,
  PieceBuilder,
  privateDeclaration,
  usesSelf,
} from '../../instrument/pieces/functions.js';
import type { Lineage } from '../../model/lineage.js';
import type { ClassPlan, FunctionPlan, Piece, RemovedFunction } from '../../model/plan.js';
import { isCallee, isClass, keyName, runs } from '../../source/ast.js';
import { isCallable, isTopLevel, type Reference, type Site } from '../../source/outline/parts.js';
import { hasInstancePrivates, privatesOf, publicFieldNames } from '../../source/outline/privates.js';
import { bindingOfFunction, isShortLived } from '../../source/outline/set-up.js';
import type { ModuleVersion } from '../match/module-version.js';
import { functionName, lengthOf, siteTitle } from '../match/names.js';
import { isSite, ownNodes, siteTokens } from '../match/tokens.js';
import type { StateNeeds } from '../state/state.js';
import { constructedClass } from '../syntax.js';
import { misfit, formOf } from './function-form.js';
import { exposedBy, Locals } from './locals.js';

/** Why a function needs new code. `REASONS` in passes/compile-modules.ts explains each value. */
export type RecompileReason =
  | 'added'
  | 'changed'
  | 'renamed'
  | 'constructor'
  | 'watched'
  | 'lines'
  | 'rebound'
  | 'encloses';

/** The function, or else the module, whose code creates the site's function objects. */
function creatorOf(site: Site): Site {
  let creator = site;
  do creator = creator.parent ?? creator;
  while (creator.kind === 'class');
  return creator;
}

function lineCount({ script }: ModuleVersion, { node }: Site): number {
  return script.lines.position(node.end)[0] - script.lines.position(node.start)[0];
}

interface FunctionContext {
  old: ModuleVersion;
  next: ModuleVersion;
  target: LiveTarget;
  /** The lineage of the running version, and the one being made. */
  was: Lineage;
  lineage: Lineage;
  /** The top-level names that move from Node's own bindings to the module's scope object in this update. */
  detached: Set<string>;
  state: StateNeeds;
}

/** The sites whose own code differs. */
export function changedSites(old: ModuleVersion, next: ModuleVersion): Set<Site> {
  const isSame = old.outline === next.outline && Object.keys(next.links).length === 0;
  const differs = (site: Site): boolean => {
    const earlier = old.site(next.idOf(site));
    return !earlier || old.sitePrint(earlier) !== next.sitePrint(site);
  };
  return new Set(
    isSame ? [] : next.outline.sites.filter((site) => site.kind !== 'module' && site.kind !== 'block' && differs(site)),
  );
}

function handedOutBy({ outline, idOf }: ModuleVersion, { node }: Site): RemovedFunction['handedOut'] {
  const binding = bindingOfFunction(outline, node);
  if (!binding || !isTopLevel(binding)) return undefined;
  const uses = binding.references.filter((each) => !each.write && isCallable(each.site) && !isCallee(each.node));
  return uses.length > 0 ? { variable: binding.name, by: uses.map(({ site }) => idOf(site)) } : undefined;
}

export function removedFunctions(old: ModuleVersion, next: ModuleVersion): RemovedFunction[] {
  const gone = old.outline.sites.filter(
    (site) =>
      isCallable(site) && site.parent?.kind !== 'class' && !isShortLived(site.node) && !next.has(old.idOf(site)),
  );
  return gone.map((site) => ({
    site: old.idOf(site),
    maker: old.idOf(creatorOf(site)),
    title: siteTitle(site),
    place: old.script.placeOf(site.node.start),
    handedOut: handedOutBy(old, site),
  }));
}

/**
 * Records in the lineage which private names every live copy of each class has. Call this before compiling any code.
 */
export function notePrivates({ old, next, lineage }: Pick<FunctionContext, 'old' | 'next' | 'lineage'>): void {
  const privatesIn = ({ node }: Site): Lineage['privates'][number] | undefined =>
    isClass(node)
      ? { common: [...privatesOf(node).values()].map(({ key }) => key), any: hasInstancePrivates(node) }
      : undefined;
  for (const site of next.outline.sites) {
    const now = privatesIn(site);
    if (!now) continue;
    const id = next.idOf(site);
    const known = lineage.privates[id] ?? privatesIn(old.site(id) ?? site);
    const facts = { common: known.common.filter((key) => now.common.includes(key)), any: known.any || now.any };
    if (facts.any || now.common.length > 0) lineage.privates[id] = facts;
  }
}

export class FunctionPlanner {
  readonly locals: Locals;
  /** Filled in by `functions`, by site id. */
  readonly reasons = new Map<number, RecompileReason>();
  readonly #context: FunctionContext;
  readonly #changed: Set<Site>;

  constructor(context: FunctionContext, changed: Set<Site>) {
    this.#context = context;
    this.#changed = changed;
    this.locals = new Locals(context.old, context.next, context.target, context.was);
  }

  functions(): FunctionPlan[] {
    const { old, next, detached, state } = this.#context;
    const isAsked = state.modules.has(next.script.file.id);
    if (old.outline === next.outline && this.#changed.size + detached.size === 0 && !isAsked) return [];
    for (const site of this.#changed) if (isCallable(site) && old.has(next.idOf(site))) this.locals.review(site);
    const outdated = this.#findOutdated();
    const plans = [...outdated]
      .filter((site) => isCallable(site) && this.#mayHaveObjects(site))
      .map((site) => this.#plan(site));
    for (const site of outdated) this.#noteExposed(site);
    return plans;
  }

  /** The sites that need new code, and those around them, which would otherwise create functions with the old code. */
  #findOutdated(): Set<Site> {
    const { next } = this.#context;
    const outdated = new Set<Site>();
    for (const site of next.outline.sites) {
      const reason = site.kind === 'module' || site.kind === 'block' ? undefined : this.#whyOutdated(site);
      if (!reason) continue;
      this.reasons.set(next.idOf(site), reason);
      for (let outer: Site | undefined = site; outer && !outdated.has(outer); outer = outer.parent) outdated.add(outer);
    }
    return outdated;
  }

  /**
   * Whether function objects of the site may exist. For a function that this update adds, they may only if a live call
   * of the function around it can create one.
   */
  #mayHaveObjects(site: Site): boolean {
    const { next, was } = this.#context;
    const creator = creatorOf(site);
    return next.idOf(site) < was.nextId || (creator.kind !== 'module' && next.idOf(creator) < was.nextId);
  }

  #whyOutdated(site: Site): RecompileReason | undefined {
    const { old, next, detached, state } = this.#context;
    const earlier = old.site(next.idOf(site));
    if (!earlier) return 'added';
    if (this.#changed.has(site)) return 'changed';
    if (functionName(earlier) !== functionName(site)) return 'renamed';
    if (state.recompiled.has(site)) return 'constructor';
    if (this.#usesWatched(site)) return 'watched';
    // Stack traces count lines from the start of a function.
    if (site.children.length === 0 && lineCount(old, earlier) !== lineCount(next, site)) return 'lines';
    const isRebound = ({ binding }: Reference): boolean =>
      binding !== undefined && (isTopLevel(binding) ? detached.has(binding.name) : this.locals.refreshed.has(binding));
    const tokens = siteTokens(next.outline, site);
    return tokens.some((token) => typeof token !== 'string' && !isSite(token) && isRebound(token))
      ? 'rebound'
      : undefined;
  }

  #usesWatched(site: Site): boolean {
    const { watched } = this.#context.state;
    const mayBeWatched = (key: string | undefined): boolean => key === undefined || watched.has(key);
    const uses = (node: ES.Node): boolean => {
      if (node.type === 'BinaryExpression') return node.operator === 'in';
      if (node.type === 'MemberExpression') return mayBeWatched(keyName(node.property, node.computed));
      if (node.parent.type !== 'ObjectPattern') return false;
      return node.type !== 'Property' || mayBeWatched(keyName(node.key, node.computed));
    };
    return watched.size > 0 && ownNodes(site).some((node) => runs(node, uses));
  }

  #noteExposed(site: Site): void {
    const { old, next, lineage } = this.#context;
    const id = next.idOf(site);
    const earlier = old.site(id);
    if (
      !earlier ||
      site.children.length + earlier.children.length === 0 ||
      !next.outline.scopeOf.has(site.node) ||
      !old.outline.scopeOf.has(earlier.node)
    )
      return;
    const now = exposedBy(next.outline, site);
    lineage.exposed[id] = (lineage.exposed[id] ?? exposedBy(old.outline, earlier)).filter((name) => now.includes(name));
  }

  #plan(site: Site): FunctionPlan {
    const { old, next, target, was } = this.#context;
    const id = next.idOf(site);
    const earlier = old.site(id);
    const added = id >= was.nextId;
    const piece = functionPiece({ ...target, watches: () => false }, site, functionName(site));
    const watching = target.watches(undefined) ? functionPiece(target, site, functionName(site)) : undefined;
    const isMember = site.kind === 'constructor' || (site.parent?.kind === 'class' && site.kind === 'method');
    const member = isMember && site.parent ? { ofClass: next.idOf(site.parent) } : {};
    const owner = constructedClass(site);
    const lost = added ? undefined : this.#lostVariable(site, piece);
    const reason = this.#misfit(site);
    return {
      site: id,
      maker: next.idOf(creatorOf(site)),
      title: siteTitle(site),
      place: next.script.placeOf(site.node.start),
      kind: site.kind === 'arrow' || site.kind === 'constructor' ? site.kind : 'function',
      piece,
      watching: watching?.code === piece.code ? undefined : watching,
      changed: this.#changed.has(site),
      declares: owner && publicFieldNames(owner),
      fieldsOnly: this.#context.state.fieldsOnly.has(site) || undefined,
      added,
      usesThis: site.uses.has('this'),
      usesSelf: usesSelf(target, site),
      usesNewTarget: site.uses.has('new.target'),
      shape: earlier && this.#shape(earlier, site, member),
      lost: lost === undefined ? undefined : { name: lost, ...member },
      unfit: reason === undefined ? undefined : { reason, escapes: false, ...(site.kind === 'constructor' && member) },
    };
  }

  /** A variable, or `this`, that the new code uses and that live closures may not have kept. */
  #lostVariable(site: Site, { needs }: Piece): string | undefined {
    // `provides` also plans how to compute a missing variable, so it is called for every need, not only until one
    // fails.
    const [missing] = needs.filter((need) => !this.locals.provides(need, site));
    const lacksThis =
      site.kind === 'arrow' &&
      site.uses.has('this') &&
      this.#forms(site).some((form) => form.kind === 'arrow' && !form.passesThis);
    return missing?.name ?? (lacksThis ? 'this' : undefined);
  }

  #forms(site: Site): Lineage['forms'][0] {
    const { old, next, was } = this.#context;
    const earlier = old.site(next.idOf(site));
    return was.forms[next.idOf(site)] ?? (earlier ? [formOf(old.outline, earlier)] : []);
  }

  #misfit(site: Site): string | undefined {
    const { next, target, lineage } = this.#context;
    const forms = this.#forms(site);
    const reason = forms.map((form) => misfit(form, next.outline, site, usesSelf(target, site))).find(Boolean);
    const all = [...(reason ? [] : forms), formOf(next.outline, site)];
    lineage.forms[next.idOf(site)] = [...new Map(all.map((form) => [JSON.stringify(form), form])).values()];
    return reason;
  }

  #shape(earlier: Site, site: Site, member: { ofClass?: number }): FunctionPlan['shape'] {
    const name: [string, string] = [functionName(earlier), functionName(site)];
    const length: [number, number] = [lengthOf(earlier), lengthOf(site)];
    if (name[0] === name[1] && length[0] === length[1]) return undefined;
    const binding = site.kind === 'constructor' ? undefined : bindingOfFunction(this.#context.next.outline, site.node);
    return { name, length, ...member, variable: binding && isTopLevel(binding) ? binding.name : undefined };
  }

  classes(): ClassPlan[] {
    const { next, target, was } = this.#context;
    return next.outline.sites.flatMap((site) => {
      const all =
        isClass(site.node) && next.idOf(site) < was.nextId && this.#isAffected(site)
          ? [...privatesOf(site.node).values()]
          : [];
      const lacking = all.filter(({ key }) => !target.hasPrivate(site, key));
      if (lacking.length === 0) return [];
      const builder = new PieceBuilder(target);
      const privates = lacking.map((each) => ({
        key: each.key,
        name: each.name,
        code: privateDeclaration(builder, each),
      }));
      const [head, tail] = builder.frame(true);
      return [{ site: next.idOf(site), privates, head, tail, needs: builder.needs }];
    });
  }

  #isAffected(site: Site): boolean {
    return this.#changed.has(site) || this.#changed.has(site.children[0]);
  }
}
