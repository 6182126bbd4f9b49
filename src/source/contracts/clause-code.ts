// Turns clauses into code for run-time checks. That code reaches `forall`, `old` and the like through a parameter, `$in`.
import type * as TS from 'oxc-parser';
import type { Clause } from './clauses.js';
import { boundBy, calledName, childrenOf, isFunction, type Node, some, walk } from './tree.js';

const QUANTIFIERS = ['forall', 'exists'];
const FORMS = [...QUANTIFIERS, 'fresh'];

const isCallOf = (node: Node, names: string[]): boolean =>
  node.type === 'CallExpression' && names.includes(calledName(node) ?? '');

const argumentsOf = (node: Node): TS.Argument[] => ('arguments' in node ? node.arguments : []);

function isPropertyName(node: Node, parent: Node | undefined): boolean {
  if (!parent || ('computed' in parent && parent.computed)) return false;
  if ('property' in parent) return parent.property === node;
  return 'key' in parent && parent.key === node && !('shorthand' in parent && parent.shorthand);
}

/** The variables that the code mentions. Names of properties and types do not count. */
export function namesIn(root: Node): string[] {
  const names = new Set<string>();
  walk(root, (node, parent) => {
    if (node.type === 'Identifier' && !isPropertyName(node, parent)) names.add(node.name);
    return !node.type.startsWith('TS') || node.type.endsWith('Expression');
  });
  return [...names];
}

/** Writes the code for the clauses of one function, class or module. */
export class ClauseWriter {
  /** Code that runs when the function is entered, and saves the values that each `old(…)` needs later. */
  readonly captures: string[] = [];

  /** `locals` are the function's own variables, which have no value yet when it is entered. */
  constructor(private readonly locals: string[] = []) {}

  /** An entry for the runtime: the keyword, the text, the test, and for `throws` the class. */
  entry(clause: Clause): string {
    const { keyword, text, nodes, errorClass } = clause;
    const test = `(${keyword === 'ensures' ? 'result' : ''}) => (${this.#code(clause, nodes[0], [])})`;
    return `['${keyword}', ${JSON.stringify(text)}, ${test}${errorClass ? `, () => ${errorClass}` : ''}]`;
  }

  /** `around` lists the calls whose callbacks contain the node. It is undefined for code that runs on entry. */
  #code(clause: Clause, node: Node, around: Node[] | undefined): string {
    if (isCallOf(node, ['old'])) {
      const [operand] = argumentsOf(node);
      return around ? this.#recall(clause, operand, around) : `(${this.#code(clause, operand, around)})`;
    }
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

  /**
   * The code for `old(past)`. Inside `forall` or `exists`, it saves one value for each value of their variables on
   * entry.
   */
  #recall(clause: Clause, past: Node, around: Node[]): string {
    const used = namesIn(past);
    const variablesOf = (call: Node): string[] =>
      childrenOf(call)
        .filter(isFunction)
        .flatMap(({ params }) => params.flatMap(boundBy));
    const keys = [...new Set(around.flatMap(variablesOf))].filter((name) => used.includes(name));
    const loops = keys.length > 0 ? around : [];
    const key = `[${[this.captures.length, ...keys].join()}]`;
    const bounds = loops.flatMap((call) => argumentsOf(call).slice(0, -1));
    const isLate = (name: string): boolean =>
      name === 'result' || (this.locals.includes(name) && !around.flatMap(variablesOf).includes(name));
    if ([past, ...bounds].flatMap(namesIn).some(isLate) || loops.some((call) => !isCallOf(call, QUANTIFIERS)))
      return '$in.skip()';
    const now = (node: Node): string => this.#code(clause, node, undefined);
    const note = loops.reduceRight(
      (inner, call) => {
        const args = argumentsOf(call);
        const over = args.slice(0, -1).map(now).join();
        const parameters = args
          .slice(-1)
          .filter(isFunction)
          .flatMap(({ params }) => params);
        return `$in.each(${over}, (${parameters.map(now).join()}) => ${inner})`;
      },
      `$in.note(${key}, () => (${now(past)}))`,
    );
    this.captures.push(`['old', '', () => ${note}]`);
    return `$in.recall(${key})`;
  }
}

/**
 * Whether the clause can be checked at run time. It cannot if it would not compile there, or if it uses a name in
 * `unknown`, such as a `//@ ghost` variable.
 */
export function canRun({ nodes: [root] }: Clause, unknown: string[], privates: string[]): boolean {
  const isOutOfPlace = (node: Node): boolean =>
    /^(?:Await|Yield|Assignment|Update|Import)Expression$|^Super$|^MetaProperty$/.test(node.type) ||
    (node.type === 'PrivateIdentifier' && !privates.includes(node.name)) ||
    (calledName(node) === 'old' && argumentsOf(node).length !== 1) ||
    (QUANTIFIERS.includes(calledName(node) ?? '') && !isFunction(argumentsOf(node).at(-1)));
  return !some(root, isOutOfPlace) && !namesIn(root).some((name) => name === 'arguments' || unknown.includes(name));
}
