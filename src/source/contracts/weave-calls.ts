// Makes the functions and methods of a file report their calls to the runtime, which checks their contracts.
import { METHOD_CONTRACTS, MODULE_INVARIANTS } from '../../model/contracts.js';
import { boundBy, ClauseWriter } from './clause-code.js';
import { functionIn } from './clauses.js';
import type { SourceEditor } from './source-editor.js';
import { isFunction, type Node, walk } from './syntax.js';
import { localsOf, weaveBody, weaveStatements } from './weave-body.js';

/** What has invariants. */
export interface Guarded {
  classes: Node[];
  module: boolean;
}

const CHECKED = ['requires', 'ensures', 'throws'];
const OF_CONTRACTS = [...CHECKED, 'modifies', 'pure', 'allocates', 'inplace'];

/** A function from the arguments to the entries of the contract. Call it once for each function. */
function layerOf(
  loom: SourceEditor,
  { start }: Node,
  fn: Node,
  parameters: string[],
  owner?: Node,
): string | undefined {
  const writer = new ClauseWriter(localsOf(fn));
  const entries = loom.runnable(start, CHECKED, owner).map((clause) => writer.entry(clause));
  if (fn.body) weaveStatements(loom, fn, writer, owner);
  if (loom.clausesAt(start, ...OF_CONTRACTS).length > 0)
    entries.push(`['contract', '${loom.clausesAt(start, 'pure').length > 0 ? 'pure' : ''}']`);
  const all = [...writer.memories, ...entries];
  return all.length > 0 ? `function (${['$in', ...parameters].join()}) { return [${all.join()}]; }` : undefined;
}

const hasClauses = (loom: SourceEditor, { start, end }: Node): boolean =>
  loom.clauses.some(({ anchor, keyword }) =>
    anchor === start ? keyword !== 'invariant' : start < anchor && anchor < end,
  );

function weaveFunction(loom: SourceEditor, statement: Node, fn: Node, guarded: Guarded): void {
  const declaration = statement.declaration ?? statement;
  const name = (declaration.id ?? declaration.declarations?.[0].id)?.name ?? 'default';
  const names = fn.params.flatMap(boundBy);
  const facts = [`name: '${name}'`, `args: [${names.join()}]`, `layer: ${layerOf(loom, statement, fn, names)}`];
  weaveBody(loom, fn, [...facts, ...(guarded.module ? [`invariants: ${MODULE_INVARIANTS}`] : [])]);
}

/** An override may name its parameters differently, so they go by position. */
function parametersOf({ text }: SourceEditor, fn: Node): [taken: string, passed: string][] {
  const written: Node[] = fn.params
    .map((each: Node) => each.parameter ?? each)
    .filter(({ name }: Node) => name !== 'this');
  return written.map((each, index) => {
    const { name } = each.left ?? each.argument ?? each;
    if (each.type === 'RestElement') return [`...${name}`, name ? `...${name}` : ''];
    return name ? [name, name] : [text.slice(each.start, each.end).replace(/\/\/.*|\s+/g, ' '), `arguments[${index}]`];
  });
}

function keyOf({ key, kind, static: isStatic }: Node): string {
  const name = key.type === 'PrivateIdentifier' ? `#${key.name}` : (key.name ?? key.value);
  return `${isStatic ? 'static ' : ''}${/^[gs]et$/.test(kind) ? `${kind} ` : ''}${name}`;
}

/** What an initialiser of a field calls meets an object that is not whole yet. */
function earlyNames(members: Node[]): Set<string> {
  const names = new Set<string>();
  for (const { value } of members.filter((each) => each.type === 'PropertyDefinition' && each.value))
    walk(
      value,
      (node) => !isFunction(node) && void (node.object?.type === 'ThisExpression' && names.add(node.property.name)),
    );
  return names;
}

/** Any method of a subclass may have inherited a contract. */
function weaveClass(loom: SourceEditor, owner: Node, isGuarded: boolean, guarded: Guarded): void {
  const layers = [] as string[];
  const early = earlyNames(owner.body.body);
  for (const member of owner.body.body.filter(
    ({ type, computed }: Node) => type.endsWith('MethodDefinition') && !computed,
  )) {
    if (!isGuarded && !owner.superClass && !hasClauses(loom, member)) continue;
    const key = JSON.stringify(keyOf(member));
    const parameters = parametersOf(loom, member.value);
    const layer = layerOf(
      loom,
      member,
      member.value,
      parameters.map(([taken]) => taken),
      owner,
    );
    if (layer) layers.push(`${key}: ${layer}`);
    const facts = [
      `owner: ${owner.id.name}`,
      `name: ${key}`,
      `args: [${parameters.map(([, passed]) => passed).join()}]`,
    ];
    if (guarded.module) facts.push(`invariants: ${MODULE_INVARIANTS}`);
    if (member.accessibility === 'private' || member.key.type === 'PrivateIdentifier' || early.has(member.key.name))
      facts.push('isInner: true');
    if (member.value.body)
      weaveBody(loom, member.value, facts, member.kind === 'constructor' ? 'constructor' : 'method');
  }
  // A parent's constructor may call a method before the fields are there.
  if (isGuarded && owner.superClass && !owner.body.body.some(({ kind }: Node) => kind === 'constructor'))
    loom.out.appendLeft(
      owner.body.start + 1,
      ` constructor(...$args) { const $call = __moult.contracts.enter({ owner: ${owner.id.name}, name: 'constructor', args: [] }); super(...$args); $call.built(this, new.target); } `,
    );
  if (layers.length > 0)
    loom.out.appendLeft(owner.body.start + 1, ` static '${METHOD_CONTRACTS}'() { return { ${layers.join()} }; } `);
}

export function weaveCalls(loom: SourceEditor, program: Node, guarded: Guarded): void {
  for (const statement of program.body) {
    const node = statement.declaration ?? statement;
    const fn = functionIn(statement);
    const isUnderInvariants = node !== statement && (guarded.module || guarded.classes.length > 0);
    if (node.type === 'ClassDeclaration' && node.id && !node.declare)
      weaveClass(loom, node, guarded.module || guarded.classes.includes(statement), guarded);
    else if (fn?.body && (isUnderInvariants || hasClauses(loom, statement)))
      weaveFunction(loom, statement, fn, guarded);
    else weaveStatements(loom, statement, undefined);
  }
}
