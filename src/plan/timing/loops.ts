// Pairs the suspending loops of two versions of a function, and compiles the new bodies.
import type * as ES from 'estree';
import { jumpsFrom } from '../../instrument/emit/suspensions.js';
import { exitsOf, loopPiece } from '../../instrument/pieces/loops.js';
import type { Piece } from '../../model/plan.js';
import { contains, isFunction, runs } from '../../source/ast.js';
import type { Binding, Site } from '../../source/outline/parts.js';
import { firstWait, type LoopNode, scopesAround, suspensionsOf } from '../../source/outline/suspensions.js';
import type { CompiledModule } from '../diff/script-plan.js';
import type { ModuleVersion } from '../match/module-version.js';
import { kindOfValue } from '../state/values.js';
import { initOf } from '../syntax.js';
import { headOf } from './before-and-after.js';

/** What becomes of one loop. With neither a piece nor an obstacle, it is the same as it was. */
export interface LoopOutcome {
  piece?: Piece;
  /** Compiles the part of the new body after its first `await`. Gives undefined unless all before that is unchanged. */
  half?: () => Piece | undefined;
  /** Why the loop cannot take its new body. */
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

/** The statements of the loop's body, up to and including the one with its first `await` or `yield`. */
export function upToFirstWait(loop: LoopNode): ES.Node[] | undefined {
  const index = firstWait(loop);
  return index !== undefined && loop.body.type === 'BlockStatement' ? loop.body.body.slice(0, index + 1) : undefined;
}

function kindOfFunction({ node }: Site): string {
  return isFunction(node) ? `${node.async} ${node.generator}` : '';
}

function headPrint(version: ModuleVersion, loop: LoopNode): string {
  // The `init` of a `for` loop has already run, so it may differ.
  const repeated = headOf(loop).filter((part) => loop.type !== 'ForStatement' || part !== loop.init);
  return [loop.type, 'await' in loop && loop.await, ...repeated.map((part) => version.nodePrint(part))].join(' ');
}

export class LoopMatcher {
  readonly #old: ModuleVersion;
  readonly #before: Site;
  readonly #module: CompiledModule;
  readonly #next: ModuleVersion;
  readonly #hasOldArguments: boolean;

  /** `hasOldArguments` says that the function's callers now pass other arguments than a suspended call was given. */
  constructor(old: ModuleVersion, before: Site, module: CompiledModule, hasOldArguments: boolean) {
    this.#old = old;
    this.#before = before;
    this.#module = module;
    this.#next = module.diff.versions.next;
    this.#hasOldArguments = hasOldArguments;
  }

  /** With `recompiles`, even a loop whose text is the same needs new code. */
  outcomeOf(loop: LoopNode, recompiles: boolean): LoopOutcome {
    const old = this.#old;
    const next = this.#next;
    const after = next.site(old.idOf(this.#before));
    if (!after) return { obstacle: 'its function is gone' };
    const alike = (version: ModuleVersion, site: Site): LoopNode[] =>
      suspensionsOf(site).loops.filter((each) => headPrint(version, each) === headPrint(old, loop));
    const olds = alike(old, this.#before);
    const news = alike(next, after);
    const same = news.find((each) => next.nodePrint(each) === old.nodePrint(loop));
    if (same && !recompiles) return {};
    const counterpart = same ?? (olds.length === news.length ? news[olds.indexOf(loop)] : undefined);
    if (!counterpart || kindOfFunction(this.#before) !== kindOfFunction(after))
      return { obstacle: 'the new version has no loop with the same head' };
    const piece = loopPiece(this.#module.target, after, counterpart, false);
    const obstacle = this.#unmatched(loop, counterpart, after, piece, false);
    return obstacle ? { obstacle } : { piece, half: () => this.#half(loop, counterpart, after) };
  }

  #half(loop: LoopNode, counterpart: LoopNode, after: Site): Piece | undefined {
    const prefix = (version: ModuleVersion, each: LoopNode): string | undefined =>
      upToFirstWait(each)
        ?.map((statement) => version.nodePrint(statement))
        .join();
    const before = prefix(this.#old, loop);
    if (before === undefined || before !== prefix(this.#next, counterpart)) return undefined;
    const piece = loopPiece(this.#module.target, after, counterpart, true);
    return this.#unmatched(loop, counterpart, after, piece, true) ? undefined : piece;
  }

  /** Why the suspended call cannot give the new body what it needs. */
  #unmatched(loop: LoopNode, counterpart: LoopNode, after: Site, { needs }: Piece, half: boolean): string | undefined {
    const next = this.#next;
    const { locals } = this.#module;
    const variables = (version: ModuleVersion, each: LoopNode, site: Site): Map<string, Binding> => {
      const scopes = scopesAround(version.outline, each, site).filter(
        ({ node, parent }) => parent && (half || node !== each.body),
      );
      return new Map(scopes.toReversed().flatMap(({ bindings }) => [...bindings]));
    };
    const olds = variables(this.#old, loop, this.#before);
    const news = variables(next, counterpart, after);
    const jump = [...exitsOf(counterpart).values()].find((each) => !jumpsFrom(loop).includes(each));
    if (jump) return `its new body has \`${jump}\`, and the label is new`;
    const isState = (binding: Binding): boolean =>
      binding.kind !== 'param' && binding.references.some(({ node }) => contains(loop.body, node));
    const lost = [...olds.values()].find((binding) => !news.has(binding.name) && isState(binding));
    for (const need of needs) {
      const [binding, earlier] = need.owner === next.idOf(after) ? [news.get(need.name), olds.get(need.name)] : [];
      if (earlier && binding && changesKind(earlier, binding))
        return `its variable \`${need.name}\` now holds another kind of value`;
      if (
        earlier?.kind === 'param' &&
        this.#hasOldArguments &&
        next.nodePrint(counterpart) !== this.#old.nodePrint(loop)
      )
        return `its argument \`${need.name}\` is of the form that the old version passed`;
      if (binding && !earlier && lost)
        return `its variable \`${lost.name}\` is gone and \`${need.name}\` is new, so one may be the other renamed`;
      const isProvided =
        earlier ?? (binding ? locals?.computesFor(binding, counterpart) : locals?.provides(need, after));
      if (!isProvided) return `its new body needs \`${need.name}\`, which the running call does not have`;
    }
    return undefined;
  }
}

function changesKind(...bindings: Binding[]): boolean {
  const [was, is] = bindings.map(({ declaration }) => kindOfValue(initOf(declaration))?.text);
  return was !== undefined && is !== undefined && was !== is;
}
