// Reads the `//@` comments of a file, and checks that each is spelt and placed rightly.
import { skipTrivia } from '../ast.js';
import { isFunction, isLoop, type Node, parse, type Parsed, walk } from './syntax.js';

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
/** Other parts of moult read these. */
const MARKS = ['atomic', 'transient'];

export type Keyword = (typeof KEYWORDS)[number];

export interface Clause {
  keyword: Keyword;
  text: string;
  file: string;
  line: number;
  start: number;
  /** Where the code begins that follows it. */
  anchor: number;
  /** Its expressions, or for `ghost` its statements. Their offsets are in `source`. */
  nodes: Node[];
  source: string;
  /** For `throws`. */
  errorClass?: string;
}

export interface Mistake {
  line: number;
  message: string;
  hint: string;
}

const SYNTAX_HINT = 'docs/contracts.md has the form of each clause';

function sourceOf({ keyword, text }: Clause): string {
  if (keyword === 'ghost') return text;
  if (keyword === 'throws')
    return `[${/^[\w$]+\s*(?:=>([^]+))?$/.exec(text)?.[1] ?? (/^[\w$]+$/.test(text) ? 'true' : '#')}\n]`;
  return `[${keyword === 'modifies' && text === 'nothing' ? '' : text}\n]`;
}

/** Gives the clause its nodes, or says what is wrong with it. */
function complete(clause: Clause): string | undefined {
  const { keyword, text } = clause;
  if (keyword === 'pure' || keyword === 'inplace') return text ? `\`${keyword}\` takes nothing after it` : undefined;
  const { program, error } = parse((clause.source = sourceOf(clause)));
  const list = program.body[0]?.expression;
  if (!text) return `\`${keyword}\` needs something after it`;
  if (error)
    return keyword === 'throws'
      ? '`throws` needs the form `Class => condition`'
      : `the clause does not parse: ${error.message}`;
  if (
    keyword !== 'ghost' &&
    (program.body.length !== 1 || list.type !== 'ArrayExpression' || list.elements.includes(null))
  )
    return 'the clause is no expression';
  clause.nodes = keyword === 'ghost' ? program.body : list.elements;
  if (keyword === 'throws') clause.errorClass = /^[\w$]+/.exec(text)![0];
  return clause.nodes.length === 1 || ['modifies', 'decreases', 'ghost'].includes(keyword)
    ? undefined
    : `\`${keyword}\` takes one expression`;
}

function nearest(word: string): string | undefined {
  const shared = (keyword: string): number =>
    [...new Set(word)].filter((letter) => keyword.includes(letter)).length - Math.abs(keyword.length - word.length) / 2;
  return KEYWORDS.filter((keyword) => keyword[0] === word[0]).sort((a, b) => shared(b) - shared(a))[0];
}

/** Such as `//@todo`: with no space, and like no keyword. */
const isTag = (comment: string): boolean =>
  /^@\w/.test(comment) && !KEYWORDS.some((keyword) => keyword.startsWith(comment.slice(1, 4).toLowerCase()));

/** A file as written. */
interface Text {
  name: string;
  text: string;
  lineOf(offset: number): number;
}

function gather(file: Text, { comments }: Parsed, mistakes: Mistake[]): Clause[] {
  const clauses: Clause[] = [];
  for (const { type, value, start, end } of comments) {
    if (type !== 'Line' || !value.startsWith('@') || /^@\s*ts-/.test(value)) continue;
    const [, word, rest] = /^@\s*([a-zA-Z]*)([^]*)$/.exec(value)!;
    const line = file.lineOf(start);
    const anchor = skipTrivia(file.text, end);
    const last = clauses.at(-1);
    const goesOn =
      last?.anchor === anchor && last.text !== '' && (word === '' || parse(sourceOf(last)).error !== undefined);
    if (KEYWORDS.includes(word as Keyword))
      clauses.push({
        keyword: word as Keyword,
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

export function functionIn(statement: Node): Node | undefined {
  const node = statement.declaration ?? statement;
  if (isFunction(node) || node.type === 'TSDeclareFunction') return node;
  const [only, other] = node.type === 'VariableDeclaration' && node.kind === 'const' ? node.declarations : [];
  return !other && isFunction(only?.init) ? only.init : undefined;
}

/** The keywords that may stand before each offset. */
function placesIn(program: Node, end: number): Map<number, Set<string>> {
  const places = new Map<number, Set<string>>();
  const allow = (offset: number, ...keywords: string[]): void =>
    void places.set(offset, new Set([...(places.get(offset) ?? []), ...keywords]));
  allow(end, 'invariant');
  for (const statement of program.body) {
    allow(statement.start, 'invariant', ...(functionIn(statement) ? OF_FUNCTIONS : []));
    const body =
      (statement.declaration ?? statement).type === 'ClassDeclaration'
        ? (statement.declaration ?? statement).body
        : undefined;
    for (const member of body?.body ?? [])
      allow(member.start, 'invariant', ...(member.type.endsWith('MethodDefinition') ? OF_FUNCTIONS : []));
    if (body) allow(body.end - 1, 'invariant');
  }
  walk(program, (node, parent) => {
    const statements: Node[] =
      node.type === 'BlockStatement' ? node.body : node.type === 'SwitchCase' ? node.consequent : [];
    for (const { start } of statements) allow(start, 'assert', 'ghost');
    if (node.type === 'BlockStatement') allow(node.end - 1, 'assert', 'ghost');
    if (node.type === 'Property' && isFunction(node.value) && String(node.key.value).includes('#'))
      allow(node.start, 'ensures', 'relation');
    if (isLoop(node) && parent !== program)
      allow(parent!.type === 'LabeledStatement' ? parent!.start : node.start, 'invariant', 'decreases');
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

export function readClauses(file: Text, parsed: Parsed): { clauses: Clause[]; mistakes: Mistake[] } {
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
