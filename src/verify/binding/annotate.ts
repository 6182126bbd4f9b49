// Works out where a file's types and `//@` clauses go in the JavaScript that is emitted for it.
import type * as TS from 'oxc-parser';
import type { ContractBinding } from '../../model/certificate.js';
import { childrenOf, isMethod, nameOf, type Node, parse, rawValue } from '../../source/contracts/tree.js';

type BindingEdit = ContractBinding['edits'][number];

/** An expression with a type around it, such as `x as T` or `x!`. */
type TypeWrapper =
  | TS.TSAsExpression
  | TS.TSSatisfiesExpression
  | TS.TSNonNullExpression
  | TS.TSInstantiationExpression
  | TS.TSTypeAssertion;

const isWrapper = (node: Node): node is TypeWrapper =>
  /^TS(?:As|Satisfies|NonNull|Instantiation)Expression$|^TSTypeAssertion$/.test(node.type);

/** The two trees are compared field by field, whatever the types of their nodes. */
const fieldOf = (node: Node, name: string): unknown => Reflect.get(node, name);
const LOWERED = /^TS(?:EnumDeclaration|ModuleDeclaration|ParameterProperty)$/;
const MODIFIERS = ['accessibility', 'readonly', 'abstract', 'override', 'definite'];

/**
 * Whether the compiler erases the node. Imports count, since the compiler drops those that only types and clauses use.
 */
function isAnnotation(node: Node): boolean {
  const { type } = node;
  if (/^(?:Import|Export)\w*Declaration$/.test(type))
    return !('declaration' in node && node.declaration) || isAnnotation(node.declaration);
  const isTypeLevel = type.startsWith('TS') && !isWrapper(node) && !LOWERED.test(type);
  const isSignature = isMethod(node) && node.value.type === 'TSEmptyBodyFunctionExpression';
  return isTypeLevel || Boolean(fieldOf(node, 'declare')) || type === 'EmptyStatement' || isSignature;
}

/**
 * The children that the compiler keeps, in source order. The key of a shorthand property is also its value, and counts
 * once.
 */
function codeIn(node: Node): Node[] {
  const children = childrenOf(node).filter((each) => !isAnnotation(each));
  return (node.type === 'Property' && node.shorthand ? [node.value] : children).sort((a, b) => a.start - b.start);
}

const gapsOf = ({ start, end }: Node, children: Node[]): [number, number][] =>
  [...children, undefined].map((child, index) => [children[index - 1]?.end ?? start, child?.start ?? end]);

const essenceOf = (node: Node): string =>
  [
    node.type,
    nameOf(node),
    ...['operator', 'kind', 'shorthand'].map((name) => fieldOf(node, name)),
    rawValue(node),
  ].join();

class Annotator {
  readonly edits: BindingEdit[] = [];

  constructor(
    private readonly source: string,
    private readonly script: string,
  ) {}

  #replace(start: number, end: number, text: string): void {
    const present = this.script.slice(start, end);
    if (present.trim() === text.trim() && !text.includes('//')) return;
    if (text.startsWith(present)) this.edits.push([end, end, text.slice(present.length)]);
    else this.edits.push([start, end, text]);
  }

  #unwrap(written: TypeWrapper, emitted: Node): void {
    const { expression } = written;
    const [open, close] = written.type === 'TSNonNullExpression' ? ['', ''] : '()';
    this.#replace(emitted.start, emitted.start, open + this.source.slice(written.start, expression.start));
    this.align(expression, emitted);
    this.#replace(emitted.end, emitted.end, this.source.slice(expression.end, written.end) + close);
  }

  /**
   * Adds the edits that turn `emitted` back into `written`. A construct that the compiler rewrote, such as an enum, is
   * replaced whole.
   */
  align(written: Node, emitted: Node): void {
    if (isWrapper(written)) return this.#unwrap(written, emitted);
    const ours = codeIn(written);
    const theirs = codeIn(emitted);
    if (essenceOf(written) !== essenceOf(emitted) || ours.length !== theirs.length)
      return this.#replace(emitted.start, emitted.end, this.source.slice(written.start, written.end));
    const texts = gapsOf(written, ours).map(([start, end]) => this.source.slice(start, end));
    const isAnnotated =
      [written, emitted].some((each) => childrenOf(each).some(isAnnotation)) ||
      MODIFIERS.some((name) => fieldOf(written, name)) ||
      fieldOf(written, 'optional') !== fieldOf(emitted, 'optional') ||
      (written.type !== 'TemplateElement' && written.type !== 'Literal' && texts.some((text) => text.includes('//@')));
    // Either all gaps between a node's children are replaced or none, since a pair of parentheses spans two of them.
    for (const [index, [start, end]] of gapsOf(emitted, theirs).entries()) {
      if (isAnnotated) this.#replace(start, end, texts[index]);
      if (ours[index]) this.align(ours[index], theirs[index]);
    }
  }
}

/** The script with its comments blanked out, so that offsets do not move. */
export function bare(script: string): string {
  const { comments } = parse(script, 'script.js');
  const parts = comments.map(
    ({ start, end }, i) => script.slice(comments[i - 1]?.end ?? 0, start) + ' '.repeat(end - start),
  );
  return parts.join('') + script.slice(comments.at(-1)?.end ?? 0);
}

export function annotationsFor(source: string, path: string, script: string): BindingEdit[] {
  const annotator = new Annotator(source, bare(script));
  const whole = (text: string, name: string): Node => ({ ...parse(text, name).program, start: 0, end: text.length });
  annotator.align(whole(source, path), whole(script, 'script.js'));
  return annotator.edits;
}
