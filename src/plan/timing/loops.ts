// Pairs the suspending loops of two versions of a function, and compiles the new bodies.
import type * as ES from 'estree';
import { exitsOf, loopPiece } from '../../instrument/pieces/loops.js';
import { jumpsFrom } from '../../instrument/emit/suspensions.js';
import type { Piece } from '../../model/plan.js';
import { contains, runs } from '../../source/ast.js';
import type { Binding, Site } from '../../source/outline/parts.js';
import { firstWait, type LoopNode, scopesAround, suspensionsOf } from '../../source/outline/suspensions.js';
import type { ModuleDiff } from '../diff/module.js';
import type { ModuleVersion } from '../match/module-version.js';
import { kindOfValue } from '../state/values.js';
import { headOf } from './before-and-after.js';

/** What becomes of one loop. With neither a piece nor an obstacle, it is the same as it was. */
export interface LoopFate {
  piece?: Piece;
  /** The rest of an iteration, if all up to its first wait is the same. */
  half?: () => Piece | undefined;
  obstacle?: string;
}

export function neverEnds(loop: LoopNode): boolean {
  const test = 'test' in loop ? loop.test : undefined;
  const isForever = test === null || (test?.type === 'Literal' && Boolean(test.value));
  return (
    isForever &&
    ![...exitsOf(loop).values()].some((jump) => jump !== 'continue') &&
    !runs(loop.body, ({ type }) => type === 'ReturnStatement')
  );
}

function headPrint(side: ModuleVersion, loop: LoopNode): string {
  // What a loop starts with has been evaluated already.
  const repeated = headOf(loop).filter((part) => part !== (loop as ES.ForStatement).init);
  return [loop.type, 'await' in loop && loop.await, ...repeated.map((part) => side.nodePrint(part))].join(' ');
}

export class LoopMatcher {
  readonly #old: ModuleVersion;
  readonly #before: Site;
  readonly #diff: ModuleDiff;
  readonly #after: Site | undefined;

  readonly #hasOldArguments: boolean;

  /** `hasOldArguments` if the function's callers now pass it others. */
  constructor(old: ModuleVersion, before: Site, diff: ModuleDiff, hasOldArguments: boolean) {
    this.#hasOldArguments = hasOldArguments;
    this.#old = old;
    this.#before = before;
    this.#diff = diff;
    this.#after = diff.sides.next.part<Site>(old.idOf(before));
  }

  /** With `recompiles`, even a loop whose text is the same needs new code. */
  fateOf(loop: LoopNode, recompiles: boolean): LoopFate {
    const old = this.#old;
    const { next } = this.#diff.sides;
    if (!this.#after) return { obstacle: 'its function is gone' };
    const alike = (side: ModuleVersion, site: Site): LoopNode[] =>
      suspensionsOf(site).loops.filter((each) => headPrint(side, each) === headPrint(old, loop));
    const olds = alike(old, this.#before);
    const news = alike(next, this.#after);
    const same = news.find((each) => next.nodePrint(each) === old.nodePrint(loop));
    if (same && !recompiles) return {};
    const twin = same ?? (olds.length === news.length ? news[olds.indexOf(loop)] : undefined);
    const [was, is] = [this.#before.node, this.#after.node] as ES.Function[];
    if (!twin || was.async !== is.async || was.generator !== is.generator)
      return { obstacle: 'the new version has no loop with the same head' };
    const piece = loopPiece(this.#diff.target, this.#after, twin, false);
    const obstacle = this.#unmatched(loop, twin, piece, false);
    return obstacle ? { obstacle } : { piece, half: () => this.#half(loop, twin) };
  }

  #half(loop: LoopNode, twin: LoopNode): Piece | undefined {
    const prefix = (side: ModuleVersion, each: LoopNode): string =>
      (each.body as ES.BlockStatement).body
        .slice(0, firstWait(each)! + 1)
        .map((statement) => side.nodePrint(statement))
        .join();
    if (
      firstWait(loop) === undefined ||
      firstWait(twin) === undefined ||
      prefix(this.#old, loop) !== prefix(this.#diff.sides.next, twin)
    )
      return undefined;
    const piece = loopPiece(this.#diff.target, this.#after!, twin, true);
    return this.#unmatched(loop, twin, piece, true) ? undefined : piece;
  }

  /** Why the suspended call cannot give the new body what it needs. */
  #unmatched(loop: LoopNode, twin: LoopNode, { needs }: Piece, half: boolean): string | undefined {
    const { next } = this.#diff.sides;
    const variables = (side: ModuleVersion, each: LoopNode, site: Site): Map<string, Binding> => {
      const scopes = scopesAround(side.outline, each, site).filter(
        ({ node, parent }) => parent && (half || node !== each.body),
      );
      return new Map(scopes.toReversed().flatMap(({ bindings }) => [...bindings]));
    };
    const olds = variables(this.#old, loop, this.#before);
    const news = variables(next, twin, this.#after!);
    const jump = [...exitsOf(twin).values()].find((each) => !jumpsFrom(loop).includes(each));
    if (jump) return `its new body has \`${jump}\`, and the label is new`;
    const isState = (binding: Binding): boolean =>
      binding.kind !== 'param' && binding.references.some(({ node }) => contains(loop.body, node));
    const lost = [...olds.values()].find((binding) => !news.has(binding.name) && isState(binding));
    for (const need of needs) {
      const [binding, earlier] =
        need.owner === next.idOf(this.#after!) ? [news.get(need.name), olds.get(need.name)] : [];
      if (earlier && binding && changesKind(earlier, binding))
        return `its variable \`${need.name}\` now holds another kind of value`;
      if (earlier?.kind === 'param' && this.#hasOldArguments && next.nodePrint(twin) !== this.#old.nodePrint(loop))
        return `its argument \`${need.name}\` is of the form that the old version passed`;
      if (binding && !earlier && lost)
        return `its variable \`${lost.name}\` is gone and \`${need.name}\` is new, so one may be the other renamed`;
      const isProvided =
        earlier ??
        (binding ? this.#diff.locals?.computesFor(binding, twin) : this.#diff.locals?.provides(need, this.#after!));
      if (!isProvided) return `its new body needs \`${need.name}\`, which the running call does not have`;
    }
    return undefined;
  }
}

function changesKind(...bindings: Binding[]): boolean {
  const [was, is] = bindings.map(
    ({ declaration }) => kindOfValue((declaration as ES.VariableDeclarator | undefined)?.init)?.text,
  );
  return was !== undefined && is !== undefined && was !== is;
}
