// Decides, for each place where a call of one function can be suspended, whether its remainder could meet a change
// that it was not written for. The remainder is old code, but whatever it calls will be new.
import type * as ES from 'estree';
import type { CallPlan, Hazard, LoopPlan } from '../../model/timing.js';
import { contains, isFunction, keyName, runs, walk } from '../../source/ast.js';
import { isTopLevel, type Site } from '../../source/outline/parts.js';
import { firstWait, isLoop, isService, type LoopNode, suspensionsOf } from '../../source/outline/suspensions.js';
import type { ModuleVersion } from '../match/module-version.js';
import { bodyOf, type FunctionComparison } from './atoms.js';
import { firstOf } from './causes.js';
import { type TimingCause, type Influence, type MentionedName, namesOfSite } from './influence.js';
import { type LoopFate, neverEnds } from './loops.js';
import { isAtomic, isUpdatePoint } from './marks.js';
import { type Split, splitAt } from './before-and-after.js';

export interface Suspect {
  side: ModuleVersion;
  site: Site;
  /** Undefined if the function's own text is the same. */
  comparison: FunctionComparison | undefined;
  fates: Map<LoopNode, LoopFate>;
  /** The literals in it whose objects are migrated. */
  literals: Set<ES.Node>;
  /** What start-up code has done so far is brought up to date by the update itself. */
  isStartUp: boolean;
  influence: Influence;
}

export class HazardFinder {
  readonly #suspect: Suspect;
  readonly #halves = new Map<LoopNode, LoopPlan>();

  constructor(suspect: Suspect) {
    this.#suspect = suspect;
  }

  find(): Pick<CallPlan, 'hazards' | 'loops'> {
    const { side, site, fates } = this.#suspect;
    const { points, loops } = suspensionsOf(site);
    const hazards: Record<number, Hazard> = {};
    points.forEach((point, index) => {
      const found = this.#at(point);
      if (found) hazards[index + 1] = { place: side.script.placeOf(point.start), ...found };
    });
    const canWait = !isFunction(site.node) || site.node.async;
    const entries = loops.map((loop, index): LoopPlan => {
      const isInTheWay = points.some((point, i) => hazards[i + 1] && point !== loop && contains(loop, point));
      return {
        entry: index * 2,
        piece: fates.get(loop)?.piece,
        parks: canWait && isInTheWay && !hazards[points.indexOf(loop) + 1],
      };
    });
    return { hazards, loops: [...entries.filter(({ piece, parks }) => piece ?? parks), ...this.#halves.values()] };
  }

  #at(point: ES.Node): Omit<Hazard, 'place'> | undefined {
    const { side, site, fates } = this.#suspect;
    const split = splitAt(point, bodyOf(site));
    const stuck = split.loops.find((loop) => isService(loop) && fates.get(loop)?.obstacle);
    if (stuck)
      return {
        reason: `it is in a loop that has changed, and ${fates.get(stuck)!.obstacle}`,
        endless: neverEnds(stuck),
      };
    const isAllowed = isUpdatePoint(point);
    if (!isAllowed && isAtomic(side.script, site)) return { reason: 'it is marked atomic' };
    if (!isAllowed && suspensionsOf(site).points.some(isUpdatePoint))
      return { reason: 'it is between two of its update points' };
    const reason = (isAllowed ? undefined : this.#onBothSides(point, split)) ?? this.#inRemainder(point, split);
    return reason === undefined ? undefined : { reason };
  }

  #causes(nodes: ES.Node[]): Set<TimingCause> {
    const { influence, side, site } = this.#suspect;
    const own = influence.causeAt(site.node);
    return new Set([...influence.causesIn(side.script, nodes)].filter((cause) => cause !== own));
  }

  #byName(table: Map<MentionedName, TimingCause>): TimingCause[] {
    const { side, site } = this.#suspect;
    return namesOfSite(side.script, site).flatMap((name) => table.get(name) ?? []);
  }

  /** A call through a variable of its own, or with a computed name, may be of anything. */
  #blindCall(rest: ES.Node[]): string | undefined {
    const { comparison, influence, side } = this.#suspect;
    let cause: TimingCause | undefined;
    for (const root of rest) {
      walk(root, (node) => {
        if (node.type !== 'CallExpression') return;
        const { callee } = node;
        const isComputed =
          callee.type === 'MemberExpression' && keyName(callee.property, callee.computed) === undefined;
        const binding = side.outline.referenceOf.get(callee)?.binding;
        const isBlind = isComputed || (binding !== undefined && !isTopLevel(binding) && binding.kind !== 'function');
        if (isBlind && !comparison!.keepsCall(node)) cause ??= influence.breaking('signature');
        if (callee.type === 'MemberExpression' && !comparison!.keepsCall(node)) cause ??= influence.breaking('parent');
        if (isComputed) cause ??= influence.breaking('member');
      });
    }
    return cause && `it makes a call that may depend on ${cause.title} as it was`;
  }

  #oldResult(rest: ES.Node[], point: ES.Node): string | undefined {
    const { comparison, influence, site } = this.#suspect;
    const [consumer] = this.#byName(influence.calledByChanged);
    const givesOld = (node: ES.Node): boolean =>
      (node.type === 'ReturnStatement' || node.type === 'YieldExpression') && comparison!.isInRemoved(node);
    const isPending = rest.some((node) => runs(node, givesOld)) || givesOld(point.parent);
    return consumer && isPending && influence.causeAt(site.node)?.result
      ? `it would give its old result to the new ${consumer.title}`
      : undefined;
  }

  #onBothSides(point: ES.Node, { before, awaited, after, loops, start }: Split): string | undefined {
    const { comparison, isStartUp, influence } = this.#suspect;
    if (isStartUp) return undefined;
    const again = loops.filter((loop) => !isService(loop) && loop.start >= start).map(({ body }) => body);
    const [past, present, future] = [before, awaited, [...after, ...again]].map((nodes) => this.#causes(nodes));
    // Its arguments are the work of its caller, which may have returned long ago.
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
    const { fates, site } = this.#suspect;
    const oldBodies = split.loops.filter((loop) => fates.get(loop)?.obstacle).map(({ body }) => body);
    const rest = [...split.after, ...oldBodies];
    const reason = this.#conflict(point, rest, split.awaited);
    const [loop] = split.loops;
    const waits =
      reason && loop && firstWait(loop) !== undefined
        ? (loop.body as ES.BlockStatement).body[firstWait(loop)!]
        : undefined;
    const piece = waits && contains(waits, point) ? fates.get(loop)?.half?.() : undefined;
    if (!piece) return reason;
    // A loop that is idle would never get to its next iteration, so it takes the rest of this one from the new body.
    this.#halves.set(loop, { entry: suspensionsOf(site).loops.indexOf(loop) * 2 + 1, piece });
    return this.#conflict(
      point,
      rest.filter((node) => !contains(loop.body, node) || contains(waits!, node)),
      [],
    );
  }

  /** Statements that the new version has too are as good as new code, so only the others can be wrong. */
  #conflict(point: ES.Node, rest: ES.Node[], awaited: ES.Node[]): string | undefined {
    const { comparison, influence, side, literals } = this.#suspect;
    if (!comparison) return undefined;
    for (const { node, name } of influence.mentionsIn(side.script, rest)) {
      const cause = comparison.isInRemoved(node) ? influence.direct.get(name) : undefined;
      const isFine =
        (node.parent as ES.CallExpression).callee === node && (cause?.isAdapted || comparison.keepsCall(node.parent));
      if (cause && !isFine) return `it would use ${cause.title} in the old way`;
    }
    const unseen = this.#blindCall(rest) ?? this.#oldResult(rest, point);
    if (unseen) return unseen;
    let makesOld = false;
    for (const root of rest) walk(root, (node) => !isFunction(node) && !(makesOld ||= literals.has(node)));
    if (makesOld) return 'it would make an object in a shape that is migrated';
    const isChanged =
      rest.some((node) => comparison.differsIn(node.start, node.end + 1)) || comparison.isInRemoved(point);
    if (!isChanged) return undefined;
    const inFlight = new Set(influence.mentionsIn(side.script, awaited).map(({ name }) => influence.direct.get(name)));
    const met = [...this.#causes(rest), ...[...this.#causes(awaited)].filter((cause) => !inFlight.has(cause))];
    const misread = met.find(({ result }) => result);
    if (misread) return `its old code would get the new result of ${misread.title}`;
    const names = comparison.names();
    const partner = met.find((cause) => [...cause.names].some((name) => names.has(name)));
    return partner && `code may have moved between it and ${partner.title}`;
  }
}
