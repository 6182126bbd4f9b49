// Finds out whether clauses mean the same in two versions. Their text may be equal while a constant or function that
// they name has changed.
import type * as TS from 'oxc-parser';
import { namesIn } from '../../source/contracts/clause-code.js';
import type { Clause } from '../../source/contracts/clauses.js';
import { nameOf, type Node, propertyName, walk } from '../../source/contracts/tree.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import { shapeOf } from '../ir/units.js';
import { isComputed } from '../logic/globals.js';

/** Whether a method is proved to behave as its old version does. */
export type IsPaired = (method: FunctionDeclaration) => boolean;

/** A text made of the code of all that the clauses name, directly or indirectly. */
export function meaningOf(clauses: Pick<Clause, 'nodes'>[], home: Module, isPaired: IsPaired = () => false): string {
  const parts = new Map<Node, Module>(clauses.flatMap(({ nodes }) => nodes.map((node) => [node, home] as const)));
  const methods = home.project.functions().filter((each) => each.facts.owner && each.facts.node && !isPaired(each));
  const kinds: unknown[] = [];
  for (const [root, module] of parts) {
    for (const entity of namesIn(root).map((name) => module.lookup(name))) {
      if (entity?.kind === 'function' && entity.facts.node) parts.set(entity.facts.node, entity.module);
      if (entity?.kind === 'variable' && entity.isConstant) parts.set(entity.node, entity.module);
      kinds.push(entity?.kind === 'enum' ? [...entity.members] : entity?.kind);
    }
    walk(root, (node) => {
      const name = propertyName(node);
      if (name === undefined) return;
      const named = (members: TS.ClassElement[]) =>
        members.filter((each) => 'key' in each).filter(({ key }) => nameOf(key) === name);
      for (const { facts, module: its } of methods)
        if (facts.node && named(facts.owner?.members ?? []).some(({ value }) => value === facts.node))
          parts.set(facts.node, its);
      for (const its of home.project.modules)
        for (const each of its.classes.flatMap(({ members }) => named(members))) if (each.static) parts.set(each, its);
    });
  }
  return shapeOf([[...parts.keys()], kinds]);
}

/**
 * The constants, enums and functions in the clauses that the two versions define differently. Methods are not compared.
 */
export function redefinedIn(clauses: Clause[], old: Module, next: Module): string[] {
  const meaning = (name: string, home: Module): string =>
    meaningOf([{ nodes: [{ type: 'Identifier', name, start: 0, end: 0 }] }], home, () => true);
  const isFixed = (name: string): boolean => {
    const found = old.lookup(name);
    return found?.kind === 'variable' ? isComputed(found) : found?.kind === 'function' || found?.kind === 'enum';
  };
  return [...new Set(clauses.flatMap(({ nodes }) => nodes.flatMap(namesIn)))].filter(
    (name) => isFixed(name) && meaning(name, old) !== meaning(name, next),
  );
}
