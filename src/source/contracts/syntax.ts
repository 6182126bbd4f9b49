// TypeScript's syntax tree, as far as the verifier needs to know its shape.
import { parseSync } from 'oxc-parser';
import { isTooDeep, TOO_DEEP } from '../nesting.js';

/** ESTree with TypeScript's additions. Its fields differ by `type`, and are checked where they are lowered. */
export interface Node {
  type: string;
  start: number;
  end: number;
  [field: string]: any;
}

export interface Parsed {
  program: Node;
  comments: { type: string; value: string; start: number; end: number }[];
  error: { message: string; offset: number } | undefined;
}

export function parse(text: string, name = 'clause.ts'): Parsed {
  if (isTooDeep(text, name.endsWith('x') ? 'tsx' : 'ts'))
    return { ...parse('', name), error: { message: TOO_DEEP, offset: 0 } };
  const { program, comments, errors } = parseSync(name, text, { sourceType: 'module', preserveParens: false });
  const error = errors.find(({ severity }) => severity === 'Error');
  return {
    program: program as unknown as Node,
    comments,
    error: error && { message: error.message, offset: error.labels[0]?.start ?? 0 },
  };
}

export function childrenOf(node: Node): Node[] {
  return Object.values(node)
    .flat()
    .filter((child): child is Node => typeof child?.type === 'string');
}

/** `visit` returns false to stay out of a node. */
export function walk(node: Node, visit: (node: Node, parent: Node | undefined) => unknown, parent?: Node): void {
  if (visit(node, parent) !== false) for (const child of childrenOf(node)) walk(child, visit, node);
}

export function some(root: Node, test: (node: Node) => boolean): boolean {
  return test(root) || childrenOf(root).some((child) => some(child, test));
}

export const isLoop = ({ type }: Node): boolean => /^(?:For|ForOf|ForIn|While|DoWhile)Statement$/.test(type);
export const isFunction = (node: Node | null | undefined): boolean =>
  /^(?:Arrow)?Function(?:Declaration|Expression)$/.test(node?.type ?? '');

/** The code uses something that the verifier has no model of. */
export class Unsupported extends Error {
  constructor(
    what: string,
    readonly line?: number,
    readonly file?: string,
  ) {
    super(what);
  }
}

/** In words, such as "for in statement". */
export function describe({ type }: Node): string {
  return type
    .replace(/^TS/, '')
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
    .toLowerCase();
}
