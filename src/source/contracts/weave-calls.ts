// Makes the functions and methods of a file report their calls to the runtime, which checks their contracts.
import type * as TS from 'oxc-parser';
import { METHOD_CONTRACTS, MODULE_INVARIANTS } from '../../model/contracts.js';
import { CONTRACT_CHECKS } from '../../model/emitted-names.js';
import { ClauseWriter } from './clause-code.js';
import { functionIn } from './clauses.js';
import type { SourceEditor } from './source-editor.js';
import {
  type AnyFunction,
  boundBy,
  isField,
  isFunction,
  isMethod,
  nameOf,
  type Node,
  propertyName,
  rawValue,
  unexported,
  walk,
  withoutDefault,
  withoutModifiers,
} from './tree.js';
import { localsOf, weaveBody, weaveStatements } from './weave-body.js';

/** Which classes of a file have invariants, and whether the module itself has any. */
export interface Guarded {
  classes: TS.Statement[];
  module: boolean;
}

const CHECKED = ['requires', 'ensures', 'throws'];
const OF_CONTRACTS = [...CHECKED, 'modifies', 'pure', 'allocates', 'inplace'];

/**
 * The code of a function that takes a call's arguments, and returns the contract's entries (see `ClauseWriter.entry`).
 * This also inserts the checks among the function's statements, so call it only once for each function.
 */
function layerOf(
  editor: SourceEditor,
  { start }: Node,
  fn: AnyFunction,
  parameters: string[],
  owner?: TS.Class,
): string | undefined {
  const writer = new ClauseWriter(localsOf(fn));
  const entries = editor.runnable(start, CHECKED, owner).map((clause) => writer.entry(clause));
  if (fn.body) weaveStatements(editor, fn, writer, owner);
  if (editor.clausesAt(start, ...OF_CONTRACTS).length > 0)
    entries.push(`['contract', '${editor.clausesAt(start, 'pure').length > 0 ? 'pure' : ''}']`);
  const all = [...writer.captures, ...entries];
  return all.length > 0 ? `function (${['$in', ...parameters].join()}) { return [${all.join()}]; }` : undefined;
}

const hasClauses = (editor: SourceEditor, { start, end }: Node): boolean =>
  editor.clauses.some(({ anchor, keyword }) =>
    anchor === start ? keyword !== 'invariant' : start < anchor && anchor < end,
  );

function weaveFunction(editor: SourceEditor, statement: TS.Statement, fn: AnyFunction, guarded: Guarded): void {
  const declaration = unexported(statement);
  const name = nameOf(declaration.type === 'VariableDeclaration' ? declaration.declarations[0].id : fn.id) ?? 'default';
  const names = fn.params.flatMap(boundBy);
  const facts = [`name: '${name}'`, `args: [${names.join()}]`, `layer: ${layerOf(editor, statement, fn, names)}`];
  weaveBody(editor, fn, [...facts, ...(guarded.module ? [`invariants: ${MODULE_INVARIANTS}`] : [])]);
}

/**
 * Each parameter as the contract's function declares it, and as the method passes it there. They are passed by
 * position, since an overriding method may rename them.
 */
function parametersOf({ text }: SourceEditor, fn: AnyFunction): [taken: string, passed: string][] {
  const written = fn.params.map(withoutModifiers).filter((each) => nameOf(each) !== 'this');
  return written.map((each, index) => {
    const name = nameOf(each.type === 'RestElement' ? each.argument : withoutDefault(each));
    if (each.type === 'RestElement') return [`...${name}`, name ? `...${name}` : ''];
    return name ? [name, name] : [text.slice(each.start, each.end).replace(/\/\/.*|\s+/g, ' '), `arguments[${index}]`];
  });
}

function keyOf({ key, kind, static: isStatic }: TS.MethodDefinition): string {
  const name = key.type === 'PrivateIdentifier' ? `#${key.name}` : (nameOf(key) ?? rawValue(key));
  return `${isStatic ? 'static ' : ''}${/^[gs]et$/.test(kind) ? `${kind} ` : ''}${name}`;
}

/** The members that field initialisers use. They may run while the object's invariants do not hold yet. */
function earlyNames(members: TS.ClassElement[]): Set<string | undefined> {
  const names = new Set<string | undefined>();
  for (const value of members.filter(isField).flatMap((each) => each.value ?? []))
    walk(value, (node) => {
      if (node.type === 'MemberExpression' && node.object.type === 'ThisExpression') names.add(propertyName(node));
      return !isFunction(node);
    });
  return names;
}

/** Inserts the checks into a class's methods. A subclass gets them in every method, since it may inherit a contract. */
function weaveClass(
  editor: SourceEditor,
  owner: TS.Class,
  className: string,
  isGuarded: boolean,
  guarded: Guarded,
): void {
  const layers: string[] = [];
  const early = earlyNames(owner.body.body);
  const methods = owner.body.body.filter(isMethod);
  for (const member of methods.filter(({ computed }) => !computed)) {
    if (!isGuarded && !owner.superClass && !hasClauses(editor, member)) continue;
    const key = JSON.stringify(keyOf(member));
    const parameters = parametersOf(editor, member.value);
    const names = parameters.map(([taken]) => taken);
    const layer = layerOf(editor, member, member.value, names, owner);
    if (layer) layers.push(`${key}: ${layer}`);
    const facts = [`owner: ${className}`, `name: ${key}`, `args: [${parameters.map(([, passed]) => passed).join()}]`];
    if (guarded.module) facts.push(`invariants: ${MODULE_INVARIANTS}`);
    if (member.accessibility === 'private' || member.key.type === 'PrivateIdentifier' || early.has(nameOf(member.key)))
      facts.push('isInner: true');
    weaveBody(editor, member.value, facts, member.kind === 'constructor' ? 'constructor' : 'method');
  }
  // A parent's constructor may call a method before the fields exist. An added constructor reports when the object is
  // built.
  if (isGuarded && owner.superClass && !methods.some(({ kind }) => kind === 'constructor'))
    editor.out.appendLeft(
      owner.body.start + 1,
      ` constructor(...$args) { const $call = ${CONTRACT_CHECKS}.enter({ owner: ${className}, name: 'constructor', args: [] }); super(...$args); $call.built(this, new.target); } `,
    );
  if (layers.length > 0)
    editor.out.appendLeft(owner.body.start + 1, ` static '${METHOD_CONTRACTS}'() { return { ${layers.join()} }; } `);
}

export function weaveCalls(editor: SourceEditor, program: TS.Program, guarded: Guarded): void {
  for (const statement of program.body) {
    const node = unexported(statement);
    const fn = functionIn(statement);
    const isUnderInvariants = node !== statement && (guarded.module || guarded.classes.length > 0);
    if (node.type === 'ClassDeclaration' && node.id && !node.declare)
      weaveClass(editor, node, node.id.name, guarded.module || guarded.classes.includes(statement), guarded);
    else if (fn?.body && (isUnderInvariants || hasClauses(editor, statement)))
      weaveFunction(editor, statement, fn, guarded);
    else weaveStatements(editor, statement, undefined);
  }
}
