// Finds the modules that a script loads, without running it.
import { parseSync, type Node } from 'oxc-parser';
import type { LinkKey, LinkKind } from '../model/program.js';
import { positionAt, type SyntaxProblem } from './decode.js';
import { descend, isFunctionNode, isNamed } from './descend.js';
import type { ScriptFormat } from './format.js';
import { isTooDeep } from './nesting.js';

/** One place where a script asks for a module by a literal specifier. */
export interface ImportRequest {
  key: LinkKey;
  offset: number;
  /**
   * When the module is loaded:
   * - `static`: by an import or export declaration.
   * - `immediate`: by a `require` that runs whenever the script does.
   * - `deferred`: in a function or a branch, or by `import()`.
   * - `guarded`: where a failure is caught, by `try` or by `.catch()`.
   */
  timing: 'static' | 'immediate' | 'deferred' | 'guarded';
}

export interface Imports {
  requests: ImportRequest[];
  /** Whether the script may load modules that `requests` does not list. */
  computed: boolean;
  /** Its string literals. They include any specifiers that it passes to a loading function of its own. */
  strings: Set<string>;
  problem?: SyntaxProblem;
}

interface ImportContext {
  /** The names that stand for this module's `require` here. */
  requires: string[];
  timing: ImportRequest['timing'];
}

const BRANCHES = new Set([
  'IfStatement',
  'ConditionalExpression',
  'LogicalExpression',
  'SwitchStatement',
  'CatchClause',
]);

function literalOf(node: Node | null | undefined): string | undefined {
  if (node?.type === 'Literal' && typeof node.value === 'string') return node.value;
  if (node?.type === 'TemplateLiteral' && node.expressions.length === 0)
    return node.quasis[0].value.cooked ?? undefined;
  return undefined;
}

/** Whether this is `createRequire(import.meta.url)` or the like, under any import name. */
function makesOwnRequire(node: Node | null | undefined): boolean {
  if (node?.type !== 'CallExpression') return false;
  const callee = node.callee.type === 'MemberExpression' ? node.callee.property : node.callee;
  if (callee.type !== 'Identifier' || !callee.name.includes('createRequire')) return false;
  const [base] = node.arguments;
  if (base?.type !== 'MemberExpression') return isNamed(base, '__filename');
  return base.object.type === 'MetaProperty' && (isNamed(base.property, 'url') || isNamed(base.property, 'filename'));
}

function bindingsOf(node: Node): { id: Node | null; init?: Node | null }[] {
  if (isFunctionNode(node)) return node.params.map((id) => ({ id }));
  if (node.type !== 'Program' && node.type !== 'BlockStatement') return [];
  return node.body.flatMap((statement): { id: Node | null }[] => {
    if (statement.type === 'VariableDeclaration') return statement.declarations;
    return statement.type === 'FunctionDeclaration' ? [statement] : [];
  });
}

function contextWithin(node: Node, { requires, timing }: ImportContext): ImportContext {
  // Bundles have functions of their own that are called `require`, so a declaration of that name hides Node's.
  for (const { id, init } of bindingsOf(node)) {
    if (id?.type !== 'Identifier') continue;
    if (makesOwnRequire(init)) requires = [...requires, id.name];
    else if (requires.includes(id.name)) requires = requires.filter((name) => name !== id.name);
  }
  if (timing === 'immediate' && (isFunctionNode(node) || BRANCHES.has(node.type))) timing = 'deferred';
  return { requires, timing };
}

function isGuard(node: Node, parent: Node | undefined): boolean {
  if (parent?.type === 'TryStatement') return parent.block === node && parent.handler !== null;
  return node.type === 'MemberExpression' && isNamed(node.property, 'catch');
}

function collect(program: Node, format: ScriptFormat, imports: Imports): void {
  function request(kind: LinkKind, source: Node | undefined, timing: ImportRequest['timing']): void {
    const specifier = literalOf(source);
    if (source && specifier !== undefined)
      imports.requests.push({ key: `${kind}:${specifier}`, offset: source.start, timing });
    else imports.computed = true;
  }
  const initial: ImportContext = { requires: format === 'commonjs' ? ['require'] : [], timing: 'immediate' };
  descend(program, initial, (node, context, parent): ImportContext => {
    const { requires, timing } = context;
    const literal = literalOf(node);
    if (literal !== undefined) imports.strings.add(literal);
    else if (node.type === 'ImportExpression')
      request('import', node.source, timing === 'guarded' ? timing : 'deferred');
    else if ('source' in node && node.source) request('import', node.source, 'static');
    else if (node.type === 'Identifier' && (requires.includes(node.name) || /require/i.test(node.name))) {
      const call = parent?.type === 'CallExpression' && parent.callee === node ? parent : undefined;
      request('require', requires.includes(node.name) ? call?.arguments[0] : undefined, timing);
    }
    return isGuard(node, parent)
      ? { ...contextWithin(node, context), timing: 'guarded' }
      : contextWithin(node, context);
  });
}

/** Finds what a script loads, and its first syntax error. */
export function scanImports(script: string, format: ScriptFormat): Imports {
  if (isTooDeep(script)) return { requests: [], computed: true, strings: new Set() };
  const options = { sourceType: format, showSemanticErrors: true, preserveParens: false };
  const { program, errors } = parseSync('script.js', script, options);
  const imports: Imports = { requests: [], computed: false, strings: new Set() };
  const error = errors.find(({ severity }) => severity === 'Error');
  if (error) {
    const offset = Math.max(0, ...error.labels.map(({ start }) => start));
    return { ...imports, problem: { message: error.message, ...positionAt(script, offset) } };
  }
  collect(program, format, imports);
  return imports;
}

/** Whether JavaScript or TypeScript text contains this string literal. True if the text cannot be parsed. */
export function hasString(text: string, value: string): boolean {
  const parsed = isTooDeep(text, 'ts') ? undefined : parseSync('source.ts', text);
  let found = parsed === undefined || parsed.errors.length > 0;
  if (!parsed || found) return true;
  descend(parsed.program, true, (node) => {
    found ||= literalOf(node) === value;
    return found ? undefined : true;
  });
  return found;
}
