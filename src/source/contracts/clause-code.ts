// Turns clauses into code. It reaches `forall`, `old` and the like through the parameter `$in`.
import type { Clause } from './clauses.js';
import { childrenOf, isFunction, type Node, some, walk } from './syntax.js';

const FORMS = ['forall', 'exists', 'fresh'];

const isCallOf = (node: Node, names: string[]): boolean =>
  node.type === 'CallExpression' && names.includes(node.callee.name);

/** Variables only, and no names of properties. */
export function namesIn(root: Node): string[] {
  const names = new Set<string>();
  walk(root, (node, parent) => {
    const isKey = !parent?.computed && (parent?.property === node || (parent?.key === node && !parent.shorthand));
    if (node.type === 'Identifier' && !isKey) names.add(node.name);
    return !node.type.startsWith('TS') || node.type.endsWith('Expression');
  });
  return [...names];
}

export function boundBy(pattern: Node | null): string[] {
  if (!pattern || pattern.type === 'Identifier') return pattern && pattern.name !== 'this' ? [pattern.name] : [];
  const parts = pattern.properties ??
    pattern.elements ?? [pattern.parameter ?? pattern.left ?? pattern.argument ?? pattern.value];
  return parts.flatMap(boundBy);
}

/** The clauses of one function, class or module. */
export class ClauseWriter {
  /** What has to run at the entry, so that each `old` has its values later. */
  readonly memories: string[] = [];

  /** `locals` are the names that have no value yet at the entry. */
  constructor(private readonly locals: string[] = []) {}

  /** An entry for the runtime: the keyword, the text, the test, and for `throws` the class. */
  entry(clause: Clause): string {
    const { keyword, text, nodes, errorClass } = clause;
    const test = `(${keyword === 'ensures' ? 'result' : ''}) => (${this.#code(clause, nodes[0], [])})`;
    return `['${keyword}', ${JSON.stringify(text)}, ${test}${errorClass ? `, () => ${errorClass}` : ''}]`;
  }

  /** `around` are the calls whose callbacks the node is in. Without it, the present is the entry. */
  #code(clause: Clause, node: Node, around: Node[] | undefined): string {
    if (isCallOf(node, ['old']))
      return around
        ? this.#recall(clause, node.arguments[0], around)
        : `(${this.#code(clause, node.arguments[0], around)})`;
    let code = isCallOf(node, FORMS) ? '$in.' : '';
    let from = node.start;
    for (const child of childrenOf(node).sort((a, b) => a.start - b.start)) {
      if (child.start < from) continue;
      code +=
        clause.source.slice(from, child.start) +
        this.#code(clause, child, around && isFunction(child) ? [...around, node] : around);
      from = child.end;
    }
    return code + clause.source.slice(from, node.end);
  }

  /** Under quantifiers, it is noted for each value that their variables can have at the entry. */
  #recall(clause: Clause, past: Node, around: Node[]): string {
    const used = namesIn(past);
    const variablesOf = (call: Node): string[] =>
      childrenOf(call)
        .filter(isFunction)
        .flatMap(({ params }) => params.flatMap(boundBy));
    const keys = [...new Set(around.flatMap(variablesOf))].filter((name) => used.includes(name));
    const loops = keys.length > 0 ? around : [];
    const key = `[${[this.memories.length, ...keys].join()}]`;
    const bounds = loops.flatMap((call) => call.arguments?.slice(0, -1) ?? []);
    const isLate = (name: string): boolean =>
      name === 'result' || (this.locals.includes(name) && !around.flatMap(variablesOf).includes(name));
    if ([past, ...bounds].flatMap(namesIn).some(isLate) || loops.some((call) => !isCallOf(call, ['forall', 'exists'])))
      return '$in.skip()';
    const now = (node: Node): string => this.#code(clause, node, undefined);
    const note = loops.reduceRight(
      (inner, { arguments: args }) => {
        const over = args.slice(0, -1).map(now).join();
        return `$in.each(${over}, (${args.at(-1).params.map(now).join()}) => ${inner})`;
      },
      `$in.note(${key}, () => (${now(past)}))`,
    );
    this.memories.push(`['old', '', () => ${note}]`);
    return `$in.recall(${key})`;
  }
}

/** A clause that would not compile in a plain function, or that needs a ghost, is left to the verifier. */
export function canRun({ nodes: [root] }: Clause, unknown: string[], privates: string[]): boolean {
  const isOutOfPlace = ({ type, name, callee, arguments: args }: Node): boolean =>
    /^(?:Await|Yield|Assignment|Update|Import)Expression$|^Super$|^MetaProperty$/.test(type) ||
    (type === 'PrivateIdentifier' && !privates.includes(name)) ||
    (callee?.name === 'old' && args.length !== 1) ||
    (/^(?:forall|exists)$/.test(callee?.name) && !isFunction(args.at(-1)));
  return !some(root, isOutOfPlace) && !namesIn(root).some((name) => name === 'arguments' || unknown.includes(name));
}
