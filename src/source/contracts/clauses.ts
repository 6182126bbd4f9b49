// Reads the `//@` comments of a file, and checks the spelling and the place of each.
import type * as TS from 'oxc-parser';
import { skipTrivia } from '../ast.js';
import {
  type AnyFunction,
  isFunction,
  isLoop,
  isMethod,
  type Node,
  parse,
  type Parsed,
  rawValue,
  statementsOf,
  unexported,
  walk,
} from './tree.js';

const OF_FUNCTIONS = [
  'requires',
  'ensures',
  'throws',
  'modifies',
  'decreases',
  'pure',
  'allocates',
  'inplace',
] as const;
const KEYWORDS = [...OF_FUNCTIONS, 'invariant', 'assert', 'ghost', 'relation'] as const;
/** `//@` comments that are not clauses. Other parts of moult read them. */
const MARKS = ['atomic', 'transient'];

export type Keyword = (typeof KEYWORDS)[number];

const isKeyword = (word: string): word is Keyword => KEYWORDS.some((keyword) => keyword === word);

/** One clause of a contract, such as `//@ requires n > 0`. */
export interface Clause {
  keyword: Keyword;
  text: string;
  file: string;
  line: number;
  start: number;
  /** The offset of the first token after the comment, which is the code that the clause is about. */
  anchor: number;
  /** Its expressions, or for `ghost` its statements. Their offsets are in `source`. */
  nodes: Node[];
  source: string;
  /** For `throws`: the name of the error's class. */
  errorClass?: string;
}

/** A clause that is misspelt or misplaced. */
export interface Mistake {
  line: number;
  message: string;
  hint: string;
}

const SYNTAX_HINT = 'docs/contracts.md has the form of each clause';

/** The clause as code that can be parsed: statements for `ghost`, and otherwise an array of its expressions. */
function sourceOf({ keyword, text }: Clause): string {
  if (keyword === 'ghost') return text;
  if (keyword === 'throws')
    return `[${/^[\w$]+\s*(?:=>([^]+))?$/.exec(text)?.[1] ?? (/^[\w$]+$/.test(text) ? 'true' : '#')}\n]`;
  return `[${keyword === 'modifies' && text === 'nothing' ? '' : text}\n]`;
}

/** The items of a program that is one array literal without holes. */
function itemsOf({ body }: TS.Program): Node[] | undefined {
  const list = body.length === 1 && body[0].type === 'ExpressionStatement' ? body[0].expression : undefined;
  return list?.type === 'ArrayExpression' && list.elements.every((item) => item !== null) ? list.elements : undefined;
}

/** Parses the clause and fills in its nodes. Returns what is wrong with it, if anything is. */
function complete(clause: Clause): string | undefined {
  const { keyword, text } = clause;
  if (keyword === 'pure' || keyword === 'inplace') return text ? `\`${keyword}\` takes nothing after it` : undefined;
  const { program, error } = parse((clause.source = sourceOf(clause)));
  if (!text) return `\`${keyword}\` needs something after it`;
  if (error)
    return keyword === 'throws'
      ? '`throws` needs the form `Class => condition`'
      : `the clause does not parse: ${error.message}`;
  const nodes = keyword === 'ghost' ? program.body : itemsOf(program);
  if (!nodes) return 'the clause is no expression';
  clause.nodes = nodes;
  if (keyword === 'throws') clause.errorClass = /^[\w$]+/.exec(text)?.[0];
  return clause.nodes.length === 1 || ['modifies', 'decreases', 'ghost'].includes(keyword)
    ? undefined
    : `\`${keyword}\` takes one expression`;
}

/** The keyword that a misspelt word most likely means. */
function nearest(word: string): string | undefined {
  const shared = (keyword: string): number =>
    [...new Set(word)].filter((letter) => keyword.includes(letter)).length - Math.abs(keyword.length - word.length) / 2;
  return KEYWORDS.filter((keyword) => keyword[0] === word[0]).sort((a, b) => shared(b) - shared(a))[0];
}

/** An ordinary comment such as `//@todo`: it has no space after the `@`, and resembles no keyword. */
const isTag = (comment: string): boolean =>
  /^@\w/.test(comment) && !KEYWORDS.some((keyword) => keyword.startsWith(comment.slice(1, 4).toLowerCase()));

/** The file that clauses are read from. */
interface ClauseFile {
  name: string;
  text: string;
  lineOf(offset: number): number;
}

function gather(file: ClauseFile, { comments }: Parsed, mistakes: Mistake[]): Clause[] {
  const clauses: Clause[] = [];
  for (const { type, value, start, end } of comments) {
    if (type !== 'Line' || !value.startsWith('@') || /^@\s*ts-/.test(value)) continue;
    const content = value.slice(1).trimStart();
    const rest = content.replace(/^[a-zA-Z]+/, '');
    const word = content.slice(0, content.length - rest.length);
    const line = file.lineOf(start);
    const anchor = skipTrivia(file.text, end);
    const last = clauses.at(-1);
    const goesOn =
      last?.anchor === anchor && last.text !== '' && (word === '' || parse(sourceOf(last)).error !== undefined);
    if (isKeyword(word))
      clauses.push({
        keyword: word,
        text: rest.trim(),
        file: file.name,
        line,
        start,
        anchor,
        nodes: [],
        source: '',
      });
    else if (goesOn) last.text += ` ${value.slice(1).trim()}`;
    else if (!MARKS.includes(word) && value.trim() !== '@' && !isTag(value))
      mistakes.push({
        line,
        message: `\`${word || rest.trim()}\` is no clause`,
        hint: nearest(word) ? `did you mean \`${nearest(word)}\`?` : `use one of ${KEYWORDS.join(', ')}`,
      });
  }
  return clauses;
}

/** The function that a top-level statement declares, as `function f() {}` or as `const f = () => {}`. */
export function functionIn(statement: TS.Statement): AnyFunction | undefined {
  const node = unexported(statement);
  if (node.type === 'TSDeclareFunction' || isFunction(node)) return node;
  if (node.type !== 'VariableDeclaration' || node.kind !== 'const' || node.declarations.length !== 1) return undefined;
  const [{ init }] = node.declarations;
  return isFunction(init) ? init : undefined;
}

/** The keywords that may stand before each offset. */
function placesIn(program: TS.Program, end: number): Map<number, Set<string>> {
  const places = new Map<number, Set<string>>();
  const allow = (offset: number, ...keywords: string[]): void =>
    void places.set(offset, new Set([...(places.get(offset) ?? []), ...keywords]));
  allow(end, 'invariant');
  for (const statement of program.body) {
    allow(statement.start, 'invariant', ...(functionIn(statement) ? OF_FUNCTIONS : []));
    const node = unexported(statement);
    if (node.type !== 'ClassDeclaration') continue;
    for (const member of node.body.body) allow(member.start, 'invariant', ...(isMethod(member) ? OF_FUNCTIONS : []));
    allow(node.body.end - 1, 'invariant');
  }
  walk(program, (node, parent) => {
    for (const { start } of statementsOf(node)) allow(start, 'assert', 'ghost');
    if (node.type === 'BlockStatement') allow(node.end - 1, 'assert', 'ghost');
    // A converter in a migration has a key such as 'account.ts#Account'.
    if (node.type === 'Property' && isFunction(node.value) && String(rawValue(node.key)).includes('#'))
      allow(node.start, 'ensures', 'relation');
    if (isLoop(node) && parent !== program)
      allow(parent?.type === 'LabeledStatement' ? parent.start : node.start, 'invariant', 'decreases');
  });
  return places;
}

const PLACES: Partial<Record<Keyword, string>> = {
  invariant: 'before a loop, before or in a class, or at the top level',
  decreases: 'before a loop or a function',
  relation: 'before a converter in a migration',
  assert: 'among the statements of a function',
  ghost: 'among the statements of a function',
};

export function readClauses(file: ClauseFile, parsed: Parsed): { clauses: Clause[]; mistakes: Mistake[] } {
  const mistakes: Mistake[] = [];
  const all = gather(file, parsed, mistakes);
  const places = all.length > 0 ? placesIn(parsed.program, file.text.length) : new Map<number, Set<string>>();
  const clauses = all.filter((clause) => {
    const { keyword, line, anchor } = clause;
    const problem = complete(clause);
    const place = PLACES[keyword] ?? 'before a top-level function, or a method of a top-level class';
    if (problem) mistakes.push({ line, message: problem, hint: SYNTAX_HINT });
    else if (!places.get(anchor)?.has(keyword))
      mistakes.push({ line, message: `\`${keyword}\` cannot stand here`, hint: `put it ${place}` });
    else return true;
    return false;
  });
  return { clauses, mistakes: mistakes.sort((a, b) => a.line - b.line) };
}
