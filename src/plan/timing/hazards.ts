// Decides, for each `await` and `yield` of one function, whether a call that is suspended there blocks the update. The
// rest of such a call runs its old code, but whatever it calls is new.
import type * as ES from 'estree';
import type { CallPlan, Hazard, LoopPlan } from '../../model/plan-parts/timing.js';
import { contains, isFunction, keyName, runs, walk } from '../../source/ast.js';
import { isTopLevel, type Site } from '../../source/outline/parts.js';
import { isLoop, isService, type LoopNode, suspensionsOf } from '../../source/outline/suspensions.js';
import type { ModuleVersion } from '../match/module-version.js';
import { isCalled } from '../syntax.js';
import { bodyOf, type FunctionComparison } from './atoms.js';
import { type Split, splitAt } from './before-and-after.js';
import { firstOf } from './causes.js';
import { type TimingCause, type Influence, type MentionedName, namesOfSite } from './influence.js';
import { type LoopOutcome, neverEnds, upToFirstWait } from './loops.js';
import { isAtomic, isUpdatePoint } from './marks.js';

/** A function of the running version that can be suspended, with what the update changes around it. */
export interface SuspendedFunction {
  version: ModuleVersion;
  site: Site;
  /** Undefined if the function's own text is the same. */
  comparison: FunctionComparison | undefined;
  loopOutcomes: Map<LoopNode, LoopOutcome>;
  /** The literals in it whose objects are migrated. */
  literals: Set<ES.Node>;
  /**
   * Whether it is start-up code. The commit itself updates the steps that have already run, so they count as new.
   */
  isStartUp: boolean;
  influence: Influence;
}

export class HazardFinder {
  readonly #suspended: SuspendedFunction;
  /** The loops that take the rest of their current iteration from the new body. */
  readonly #halves = new Map<LoopNode, LoopPlan>();

  constructor(suspended: SuspendedFunction) {
    this.#suspended = suspended;
  }

  find(): Pick<CallPlan, 'hazards' | 'loops'> {
    const { version, site, loopOutcomes } = this.#suspended;
    const { points, loops } = suspensionsOf(site);
    const hazards: Record<number, Hazard> = {};
    points.forEach((point, index) => {
      const found = this.#at(point);
      if (found) hazards[index + 1] = { place: version.script.placeOf(point.start), ...found };
    });
    const canWait = !isFunction(site.node) || site.node.async;
    const entries = loops.map((loop, index): LoopPlan => {
      const isInTheWay = points.some((point, i) => hazards[i + 1] && point !== loop && contains(loop, point));
      return {
        entry: index * 2,
        piece: loopOutcomes.get(loop)?.piece,
        parks: canWait && isInTheWay && !hazards[points.indexOf(loop) + 1],
      };
    });
    return { hazards, loops: [...entries.filter(({ piece, parks }) => piece ?? parks), ...this.#halves.values()] };
  }

  #at(point: ES.Node): Omit<Hazard, 'place'> | undefined {
    const { version, site, loopOutcomes } = this.#suspended;
    const split = splitAt(point, bodyOf(site));
    for (const loop of split.loops.filter(isService)) {
      const obstacle = loopOutcomes.get(loop)?.obstacle;
      if (obstacle) return { reason: `it is in a loop that has changed, and ${obstacle}`, endless: neverEnds(loop) };
    }
    const isAllowed = isUpdatePoint(point);
    if (!isAllowed && isAtomic(version.script, site)) return { reason: 'it is marked atomic' };
    if (!isAllowed && suspensionsOf(site).points.some(isUpdatePoint))
      return { reason: 'it is between two of its update points' };
    const reason = (isAllowed ? undefined : this.#mixesVersions(point, split)) ?? this.#inRemainder(point, split);
    return reason === undefined ? undefined : { reason };
  }

  #causes(nodes: ES.Node[]): Set<TimingCause> {
    const { influence, version, site } = this.#suspended;
    const own = influence.causeAt(site.node);
    return new Set([...influence.causesIn(version.script, nodes)].filter((cause) => cause !== own));
  }

  #byName(table: Map<MentionedName, TimingCause>): TimingCause[] {
    const { version, site } = this.#suspended;
    return namesOfSite(version.script, site).flatMap((name) => table.get(name) ?? []);
  }

  /** Why a call in `rest` may break. One through a local variable or a computed name may reach any changed function. */
  #unknownCall(rest: ES.Node[], comparison: FunctionComparison): string | undefined {
    const { influence, version } = this.#suspended;
    let cause: TimingCause | undefined;
    for (const root of rest) {
      walk(root, (node) => {
        if (node.type !== 'CallExpression') return;
        const { callee } = node;
        const isComputed =
          callee.type === 'MemberExpression' && keyName(callee.property, callee.computed) === undefined;
        const binding = version.outline.referenceOf.get(callee)?.binding;
        const isBlind = isComputed || (binding !== undefined && !isTopLevel(binding) && binding.kind !== 'function');
        if (isBlind && !comparison.keepsCall(node)) cause ??= influence.breaking('signature');
        if (callee.type === 'MemberExpression' && !comparison.keepsCall(node)) cause ??= influence.breaking('parent');
        if (isComputed) cause ??= influence.breaking('member');
      });
    }
    return cause && `it makes a call that may depend on ${cause.title} as it was`;
  }

  #oldResult(rest: ES.Node[], point: ES.Node, comparison: FunctionComparison): string | undefined {
    const { influence, site } = this.#suspended;
    const [consumer] = this.#byName(influence.calledByChanged);
    const givesOld = (node: ES.Node): boolean =>
      (node.type === 'ReturnStatement' || node.type === 'YieldExpression') && comparison.isInRemoved(node);
    const isPending = rest.some((node) => runs(node, givesOld)) || givesOld(point.parent);
    return consumer && isPending && influence.causeAt(site.node)?.result
      ? `it would give its old result to the new ${consumer.title}`
      : undefined;
  }

  /** Whether the call would meet changed code both before and after the update, and so mix the two versions. */
  #mixesVersions(point: ES.Node, { before, awaited, after, loops, start }: Split): string | undefined {
    const { comparison, isStartUp, influence } = this.#suspended;
    if (isStartUp) return undefined;
    const again = loops.filter((loop) => !isService(loop) && loop.start >= start).map(({ body }) => body);
    const [past, present, future] = [before, awaited, [...after, ...again]].map((nodes) => this.#causes(nodes));
    // The arguments came from old code too, so a caller that now passes others counts as old code that the call has
    // met.
    if (!loops.some(isService)) for (const cause of this.#byName(influence.calledDifferently)) past.add(cause);
    const [first, second] = past.size > 0 ? [past, new Set([...future, ...present])] : [present, future];
    if (first.size > 0 && second.size > 0)
      return `it has met the old ${firstOf(first)}, and would go on to the new ${firstOf(second)}`;
    const hasRunChanged = comparison?.differsIn(start, isLoop(point) ? point.start : point.end) && start < point.start;
    return hasRunChanged && future.size + present.size > 0
      ? `it has run statements that have changed, and would go on to the new ${firstOf([...future, ...present])}`
      : undefined;
  }

  #inRemainder(point: ES.Node, split: Split): string | undefined {
    const { loopOutcomes, site } = this.#suspended;
    const oldBodies = split.loops.filter((loop) => loopOutcomes.get(loop)?.obstacle).map(({ body }) => body);
    const rest = [...split.after, ...oldBodies];
    const reason = this.#conflict(point, rest, split.awaited);
    const [loop] = split.loops;
    const waits = reason && loop ? upToFirstWait(loop)?.at(-1) : undefined;
    const piece = waits && contains(waits, point) ? loopOutcomes.get(loop)?.half?.() : undefined;
    if (!waits || !piece) return reason;
    // An idle loop may never get to its next iteration, so it takes the rest of this one from the new body.
    this.#halves.set(loop, { entry: suspensionsOf(site).loops.indexOf(loop) * 2 + 1, piece });
    return this.#conflict(
      point,
      rest.filter((node) => !contains(loop.body, node) || contains(waits, node)),
      [],
    );
  }

  /**
   * Why the old code in `rest` must not run after the update. A statement that the new version has too is always fine.
   */
  #conflict(point: ES.Node, rest: ES.Node[], awaited: ES.Node[]): string | undefined {
    const { comparison, influence, version, literals } = this.#suspended;
    if (!comparison) return undefined;
    for (const { node, name } of influence.mentionsIn(version.script, rest)) {
      const cause = comparison.isInRemoved(node) ? influence.direct.get(name) : undefined;
      const isFine = isCalled(node) && (cause?.isAdapted || comparison.keepsCall(node.parent));
      if (cause && !isFine) return `it would use ${cause.title} in the old way`;
    }
    const unseen = this.#unknownCall(rest, comparison) ?? this.#oldResult(rest, point, comparison);
    if (unseen) return unseen;
    let makesOld = false;
    for (const root of rest) walk(root, (node) => !isFunction(node) && !(makesOld ||= literals.has(node)));
    if (makesOld) return 'it would make an object in a shape that is migrated';
    const isChanged =
      rest.some((node) => comparison.differsIn(node.start, node.end + 1)) || comparison.isInRemoved(point);
    if (!isChanged) return undefined;
    const inFlight = new Set(
      influence.mentionsIn(version.script, awaited).map(({ name }) => influence.direct.get(name)),
    );
    const met = [...this.#causes(rest), ...[...this.#causes(awaited)].filter((cause) => !inFlight.has(cause))];
    const misread = met.find(({ result }) => result);
    if (misread) return `its old code would get the new result of ${misread.title}`;
    const names = comparison.names();
    const partner = met.find((cause) => [...cause.names].some((name) => names.has(name)));
    return partner && `code may have moved between it and ${partner.title}`;
  }
}
