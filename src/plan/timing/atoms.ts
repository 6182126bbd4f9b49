// Compares two versions of a function atom by atom. An atom is a simple statement, or the head of a compound one.
import type * as ES from 'estree';
import { commonPairs } from '../../base/sequence.js';
import { contains, eachChild, isFunction, keyName, walk } from '../../source/ast.js';
import type { Site } from '../../source/outline/parts.js';
import type { ModuleVersion } from '../match/module-version.js';
import { isCallOrNew } from '../syntax.js';

const COMPOUND =
  /^(?:Program|(?:Block|If|While|DoWhile|For|ForIn|ForOf|Switch|Try|Labeled|With)Statement|SwitchCase|CatchClause)$/;

function atomsIn(node: ES.Node, found: ES.Node[] = []): ES.Node[] {
  if (COMPOUND.test(node.type)) eachChild(node, (child) => atomsIn(child, found));
  else found.push(node);
  return found;
}

export function bodyOf({ node }: Site): ES.Node {
  return isFunction(node) ? node.body : node;
}

function assignedOrCalled(node: ES.Node): ES.Node | undefined {
  if (node.type === 'AssignmentExpression') return node.left;
  if (node.type === 'UpdateExpression') return node.argument;
  return isCallOrNew(node) ? node.callee : undefined;
}

export class FunctionComparison {
  /** The old atoms that the new version lacks. */
  readonly removed: ES.Node[];
  /** The atoms that only the new version has, each with the offset in the old text at which it would be inserted. */
  readonly added: [atom: ES.Node, offset: number][] = [];
  readonly #calls = new Set<string>();
  readonly #old: ModuleVersion;

  /** `after` is undefined if the new version lacks the function. */
  constructor([old, before]: [ModuleVersion, Site], [next, after]: [ModuleVersion, Site | undefined]) {
    const a = atomsIn(bodyOf(before));
    const b = after ? atomsIn(bodyOf(after)) : [];
    const pairs = commonPairs(
      a.map((atom) => old.nodePrint(atom)),
      b.map((atom) => next.nodePrint(atom)),
      (x, y) => x === y,
    );
    const keptOld = new Set(pairs.map(([i]) => i));
    const keptNew = new Map(pairs.map(([i, j]) => [j, i]));
    this.#old = old;
    this.removed = a.filter((_, index) => !keptOld.has(index));
    let offset = bodyOf(before).start;
    b.forEach((atom, index) => {
      const kept = keptNew.get(index);
      if (kept === undefined) this.added.push([atom, offset]);
      else offset = a[kept].end;
      walk(atom, (node) => void (isCallOrNew(node) && this.#calls.add(next.nodePrint(node))));
    });
  }

  get isSame(): boolean {
    return this.removed.length + this.added.length === 0;
  }

  isInRemoved(node: ES.Node): boolean {
    return this.removed.some((atom) => contains(atom, node));
  }

  /** Whether the new version makes this very call too. */
  keepsCall(call: ES.Node): boolean {
    return this.#calls.has(this.#old.nodePrint(call));
  }

  /** Whether anything differs in a stretch of the old text. */
  differsIn(start: number, end: number): boolean {
    return (
      this.removed.some((atom) => atom.start < end && atom.end > start) ||
      this.added.some(([, offset]) => start <= offset && offset < end)
    );
  }

  /**
   * The names that the differing atoms assign or call. If code has moved between two functions, both list its names.
   */
  names(): Set<string> {
    const names = new Set<string>();
    for (const atom of [...this.removed, ...this.added.map(([each]) => each)]) {
      walk(atom, (node) => {
        const target = assignedOrCalled(node);
        if (target?.type === 'Identifier') names.add(target.name);
        const name = target?.type === 'MemberExpression' ? keyName(target.property, target.computed) : undefined;
        if (name !== undefined) names.add(name);
      });
    }
    return names;
  }
}
