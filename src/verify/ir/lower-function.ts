// Lowers a function's parameters, contract and body to the intermediate form.
import type * as TS from 'oxc-parser';
import type { Clause } from '../../source/contracts/clauses.js';
import {
  defaultOf,
  isField,
  isFunction,
  isMethod,
  nameOf,
  type Node,
  some,
  statementsOf,
  unexported,
  withoutDefault,
  withoutModifiers,
} from '../../source/contracts/tree.js';
import { Unsupported } from '../unsupported.js';
import type { ClassDeclaration, FunctionDeclaration } from './declarations.js';
import { typeOfInitialiser } from './initialisers.js';
import { lowerExpression } from './lower-expression.js';
import { bindPattern } from './lower-pattern.js';
import { claimsOf, lowerStatement, lowerStatements } from './lower-statement.js';
import type { Module } from './module.js';
import {
  block,
  type Claim,
  type Contract,
  type Expression,
  literal,
  local,
  type Statement,
  type TypedVariable,
} from './nodes.js';
import { keyOf, TypeReader } from './read-types.js';
import { BadClause, LoweringScope } from './scope.js';
import { ANY, STRING, UNDEFINED, union } from './types.js';

/** The lowered parameters of a function, and the scope that has their names. */
export interface Parameters {
  /** One variable for each argument that a caller passes. */
  passed: TypedVariable[];
  /** Assigns the variables that the body uses, applying defaults and destructuring. */
  prologue: Statement;
  scope: LoweringScope;
}

export function lowerParameters(declaration: FunctionDeclaration): Parameters {
  const { module, types, self, facts } = declaration;
  const scope = new LoweringScope({ module, types, owner: facts.owner });
  const parent = facts.role === 'constructor' && !facts.node ? facts.owner?.parent : undefined;
  if (self) scope.declare('this', self);
  if (parent) {
    const passed = parent.methods.get('constructor')?.parameters().passed ?? [
      { name: 'message', type: union(STRING, UNDEFINED) },
    ];
    return { passed: passed.map((each) => ({ ...each })), prologue: block(facts.line, []), scope };
  }
  const steps: Statement[] = [];
  const passed = (facts.node?.params ?? []).map(withoutModifiers).map((pattern, index): TypedVariable => {
    if (pattern.type === 'RestElement' || nameOf(withoutDefault(pattern)) === 'this')
      throw scope.unsupported(pattern, 'a rest or `this` parameter');
    const target = withoutDefault(pattern);
    const fallback = defaultOf(pattern);
    const type =
      facts.signature?.parameters[index] ??
      types.annotation(target.typeAnnotation) ??
      (fallback ? typeOfInitialiser(fallback, types) : ANY);
    const variable = {
      name: nameOf(target) ?? `argument ${index + 1}`,
      type: target.optional || fallback ? union(type, UNDEFINED) : type,
    };
    const inside = variable.type.length === type.length || fallback ? type : variable.type;
    steps.push(...bindPattern(pattern, local(variable), scope, inside));
    return variable;
  });
  return { passed, prologue: block(facts.line, steps), scope };
}

export function lowerClaims(module: Module, clauses: Clause[], owner?: ClassDeclaration): Claim[] {
  const scope = new LoweringScope({ module, types: owner?.types ?? new TypeReader(module), owner });
  if (owner) scope.declare('this', owner.self);
  return claimsOf(clauses, scope);
}

export function lowerContract(declaration: FunctionDeclaration): Contract {
  const { facts, module, result } = declaration;
  const before = declaration.parameters().scope.inner({ meanings: facts.standsFor?.meanings });
  const { passed } = declaration.parameters();
  for (const [index, { name }] of facts.standsFor?.earlier.parameters().passed.entries() ?? [])
    if (passed[index]) before.declare(name, declaration.parameters().scope.find(passed[index].name) ?? passed[index]);
  const after = before.inner({ allowsOld: true });
  const returned = before.inner({ allowsOld: true });
  const clauses = (keyword: string): Clause[] => facts.clauses.filter((clause) => clause.keyword === keyword);
  returned.declare('result', result);
  const throws = clauses('throws').map((clause) => {
    const found = module.lookup(clause.errorClass!);
    if (found?.kind !== 'class') throw new BadClause(`\`${clause.errorClass}\` is no class`, clause);
    return { ...claimsOf([clause], after)[0], class: found };
  });
  if (declaration.has('pure') && clauses('modifies').some(({ nodes }) => nodes.length > 0))
    throw new BadClause('a pure function modifies nothing', clauses('modifies')[0]);
  return {
    requires: claimsOf(clauses('requires'), before),
    ensures: claimsOf([...clauses('ensures'), ...clauses('relation')], returned),
    throws,
    modifies: clauses('modifies').length > 0 ? claimsOf(clauses('modifies'), before) : undefined,
    decreases: claimsOf(clauses('decreases'), before),
    allocates: claimsOf(clauses('allocates'), before),
  };
}

function fieldSteps(
  { facts, module }: FunctionDeclaration,
  owner: ClassDeclaration,
  self: TypedVariable,
  scope: LoweringScope,
): Statement[] {
  const set = (node: Node, name: string, value: Expression): Statement => {
    const target = { kind: 'field', object: local(self), name: owner.keyFor(name) } as const;
    return { kind: 'evaluate', line: module.lineOf(node.start), value: { kind: 'assign', target, value } };
  };
  const properties = (facts.node?.params ?? []).filter((each) => each.type === 'TSParameterProperty');
  const inFields = new LoweringScope(scope.context);
  inFields.declare('this', self);
  // A field that is declared again loses the value that the parent gave it.
  const isReset = (member: TS.PropertyDefinition): boolean =>
    !member.declare && owner.parent?.shape.fields().has(keyOf(member) ?? '') === true;
  return [
    ...properties
      .map((each) => withoutDefault(each.parameter))
      .filter((target) => target.type === 'Identifier')
      .map((target) => set(target, target.name, lowerExpression(target, scope))),
    ...owner.members
      .filter(isField)
      .filter((member) => !member.static && (member.value || isReset(member)))
      .map((member) =>
        set(member, keyOf(member) ?? '', member.value ? lowerExpression(member.value, inFields) : literal(undefined)),
      ),
  ];
}

/** The arguments, if the statement is `super(…);`. */
function superArguments(statement: Node): TS.Argument[] | undefined {
  const call = statement.type === 'ExpressionStatement' ? statement.expression : undefined;
  return call?.type === 'CallExpression' && call.callee.type === 'Super' ? call.arguments : undefined;
}

/** Lowers a constructor. The field initialisers are put right after the call of the parent's constructor. */
function lowerConstructor(
  declaration: FunctionDeclaration,
  owner: ClassDeclaration,
  self: TypedVariable,
  scope: LoweringScope,
): Statement {
  const { node, line } = declaration.facts;
  const body = node?.body ?? undefined;
  const statements = body ? statementsOf(body) : [];
  const calls = statements.map(superArguments);
  const at = calls.findIndex(Boolean);
  if (owner.node?.superClass && node && at < 0)
    throw new Unsupported('a call of `super` that is no statement of its own', line);
  const inner = scope.inner();
  const first = statements.slice(0, Math.max(at, 0)).map((each) => lowerStatement(each, inner));
  const args = calls[at]?.map((each) => lowerExpression(each, inner)) ?? declaration.parameters().passed.map(local);
  const callee = owner.parent?.methods.get('constructor');
  const value: Expression = callee
    ? { kind: 'call', callee, self: local(self), args }
    : { kind: 'builtin', name: 'Error', args: [local(self), ...args], types: [] };
  const parent: Statement[] = owner.parent ? [{ kind: 'evaluate', line, value }] : [];
  return block(line, [
    ...first,
    ...parent,
    ...fieldSteps(declaration, owner, self, scope),
    ...lowerStatements(statements.slice(at + 1), inner, body),
  ]);
}

const isCall = ({ type }: Node): boolean => /^(?:Call|New|Assignment|Update)Expression$/.test(type);

function hasStaticCode(member: TS.ClassElement): boolean {
  return member.type === 'StaticBlock' || (member.static && !isMethod(member) && some(member, isCall));
}

/** Lowers the top-level code, after which the module's invariants have to hold. */
function lowerModule({ module }: FunctionDeclaration, scope: LoweringScope): Statement {
  const steps = module.program.body.flatMap((statement): Statement[] => {
    const node = unexported(statement);
    if (node.type.endsWith('Statement')) return [lowerStatement(node, scope)];
    const declarations = node.type === 'VariableDeclaration' ? node.declarations : [];
    if (
      (node.type === 'ClassDeclaration' && node.body.body.some(hasStaticCode)) ||
      declarations.some(({ id }) => id.type !== 'Identifier') ||
      (/Expression$|^TSModuleDeclaration$/.test(node.type) && !isFunction(node))
    )
      throw scope.unsupported(node, 'this top-level code beside an invariant of the module');
    return module.variables
      .filter((variable) => declarations.includes(variable.node))
      .map((variable) => {
        const value = variable.node.init ? lowerExpression(variable.node.init, scope) : literal(undefined);
        return {
          kind: 'evaluate',
          line: scope.lineOf(node),
          value: { kind: 'assign', target: { kind: 'global', variable }, value },
        };
      });
  });
  return block(1, steps);
}

function lowerDelegation(
  { self, parameters, facts: { line } }: FunctionDeclaration,
  callee: FunctionDeclaration,
): Statement {
  const args = parameters().passed.map(local);
  const call: Expression = { kind: 'call', callee, self: self && local(self), args };
  return { kind: 'return', line, value: callee.isAsync ? { kind: 'await', operand: call } : call };
}

export function lowerBody(declaration: FunctionDeclaration): Statement | undefined {
  const { node, role, line, owner } = declaration.facts;
  const scope = declaration.parameters().scope.inner({ allowsOld: true });
  if (role === 'module') return lowerModule(declaration, scope);
  if (declaration.facts.standsFor) return lowerDelegation(declaration, declaration.facts.standsFor.now);
  if (node ? !node.body : owner?.node?.declare) return undefined;
  if (
    node?.generator ||
    owner?.node?.decorators?.length ||
    owner?.members.some((each) => 'decorators' in each && each.decorators.length > 0)
  )
    throw new Unsupported(node?.generator ? 'a generator' : 'a decorator', line);
  if (role === 'constructor' && owner && declaration.self)
    return lowerConstructor(declaration, owner, declaration.self, scope);
  if (!node?.body) throw new Error(`\`${declaration.name}\` has no code to lower`);
  return node.expression
    ? { kind: 'return', line, value: lowerExpression(node.body, scope) }
    : lowerStatement(node.body, scope);
}
