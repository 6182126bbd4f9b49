// Splits a module into the parts that an update may change: its top-level statements, and the members of its classes.
import { type Node, propertyName, rawValue, some, unexported } from '../../source/contracts/tree.js';
import type { FunctionDeclaration } from './declarations.js';
import type { Module } from './module.js';

export interface ChangeUnit {
  node: Node;
  /** The function that `node` declares, if any. */
  callee: FunctionDeclaration | undefined;
}

export function unitsOf(module: Module): ChangeUnit[] {
  const nodes = module.program.body.flatMap((statement): Node[] => {
    const node = unexported(statement);
    if (/^(?:Import|Export|TS(?:Interface|TypeAlias))\w*Declaration$/.test(node.type) || node.type === 'Identifier')
      return [];
    return node.type === 'ClassDeclaration' ? node.body.body : [node];
  });
  const isIn = (node: Node, { facts }: FunctionDeclaration): boolean =>
    facts.node !== undefined && node.start <= facts.node.start && facts.node.end <= node.end;
  return nodes.map((node: Node) => ({ node, callee: module.functions.find((each) => isIn(node, each)) }));
}

/** Whether the code may refer to the function, going by its name. */
export function mentions(root: Node, { name, facts: { owner, role }, module }: FunctionDeclaration): boolean {
  const own = owner && role === 'constructor' ? owner.name : name.replace(/^.*?\.#?/, '');
  if (owner && role !== 'constructor')
    return some(
      root,
      (node) => node.type === 'MemberExpression' && (propertyName(node) ?? rawValue(node.property)) === own,
    );
  const entity = owner ?? module.lookup(name);
  const isAlias = (other: string): boolean => module.project.modules.some((each) => each.lookup(other) === entity);
  const isIt = (node: Node | undefined): boolean =>
    node?.type === 'Identifier' && (node.name === own || isAlias(node.name));
  return some(root, (node) =>
    owner
      ? node.type === 'NewExpression' &&
        (isIt(node.callee) || ('property' in node.callee && isIt(node.callee.property)))
      : isIt(node),
  );
}

/** A text that is equal for two trees if they differ only in layout and comments. */
export function shapeOf(node: unknown): string {
  return JSON.stringify(node ?? null, (key, value) =>
    ['start', 'end', 'raw'].includes(key) ? undefined : typeof value === 'bigint' ? `${value}n` : value,
  );
}
