// An untyped view of `tree.ts`, for code that reads a node's fields without checking its type.
import * as tree from './tree.js';

export interface Node {
  type: string;
  start: number;
  end: number;
  [field: string]: any;
}

interface UntypedTree {
  parse(text: string, name?: string): { program: Node };
  childrenOf(node: Node): Node[];
  some(root: Node, test: (node: Node) => boolean): boolean;
  isFunction(node: Node | null | undefined): boolean;
}

export const { parse, childrenOf, some, isFunction }: UntypedTree = tree;
