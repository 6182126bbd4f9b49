// Resolves every name to its variable.
import { analyze, type Scope as AnalysedScope, type Variable } from 'eslint-scope';
import type * as ES from 'estree';
import { visitorKeys } from 'oxc-parser';
import { DEFAULT_EXPORT } from '../../model/emitted-names.js';
import { defaultExported, isClass, isFunction } from '../ast.js';
import { type Binding, type BindingKind, type Outline, type Reference, type Scope } from './parts.js';
import type { FoundSites } from './sites.js';

export const COMMONJS_NAMES = ['exports', 'require', 'module', '__filename', '__dirname'];

type Resolved = Pick<Outline, 'top' | 'scopeOf' | 'referenceOf'>;

export function resolveBindings(program: ES.Program, format: Outline['format'], found: FoundSites): Resolved {
  const options = { ecmaVersion: 2026, sourceType: format, childVisitorKeys: visitorKeys, optimistic: true };
  const analysed = analyze(program, { ...options, ignoreEval: true }).scopes.filter(({ type }) => type !== 'global');
  const scopeOf: Outline['scopeOf'] = new Map();
  const scopes = new Map<AnalysedScope, Scope>();
  const bindings = new Map<Variable, Binding>();
  for (const source of analysed) {
    const outer = source.upper ? scopes.get(source.upper) : undefined;
    const scope = scopeFor(source, outer, scopeOf, found);
    scopes.set(source, scope);
    for (const variable of source.variables) {
      if (variable.defs.length === 0 && variable.references.length === 0) continue;
      bindings.set(variable, declare(scope, variable.name, kindOf(variable), variable));
    }
  }
  const top = scopeOf.get(program);
  declareImplicit(top, program, format);
  const referenceOf = new Map<ES.Node, Reference>();
  for (const source of analysed.flatMap((scope) => scope.references)) {
    const node = source.identifier;
    if (node.type !== 'Identifier' || referenceOf.has(node)) continue;
    const binding = source.resolved ? bindings.get(source.resolved) : top.bindings.get(node.name);
    const site = found.homeOf.get(node)!;
    referenceOf.set(node, attach({ node, binding, site, write: source.isWrite(), init: isDeclared(node) }));
  }
  return { top, scopeOf, referenceOf };
}

/** A function's own name shares the function's scope, and a field initialiser shares its class's. */
function scopeFor(source: AnalysedScope, outer: Scope | undefined, all: Map<ES.Node, Scope>, found: FoundSites): Scope {
  if (source.type === 'class-field-initializer') return outer!;
  const node = source.block;
  const known = all.get(node);
  if (known) return known;
  const ownsScope = node.type === 'Program' || isFunction(node) || isClass(node);
  const owner = ownsScope ? found.siteOf.get(node)! : outer!.owner;
  const scope = { index: all.size, node, parent: outer, owner, bindings: new Map() };
  all.set(node, scope);
  return scope;
}

function declare(scope: Scope, name: string, kind: BindingKind, variable?: Variable): Binding {
  const declaration = variable?.defs.at(-1)?.node;
  const repeated = (variable?.defs.length ?? 0) > 1;
  const binding = { name, kind, scope, declaration, references: [], captured: false, reassigned: false, repeated };
  scope.bindings.set(name, binding);
  return binding;
}

function kindOf({ defs, scope }: Variable): BindingKind {
  const definition = defs.find(({ type }) => type === 'FunctionName') ?? defs[0];
  if (!definition || scope.type === 'function-expression-name' || scope.type === 'class') return 'fixed';
  if (definition.type === 'FunctionName') return 'function';
  if (definition.type === 'ClassName') return 'class';
  if (definition.type === 'ImportBinding') return 'import';
  if (definition.type !== 'Variable') return 'param';
  const { kind } = definition.parent;
  return kind === 'var' || kind === 'let' || kind === 'const' ? kind : 'fixed';
}

function declareImplicit(top: Scope, program: ES.Program, format: Outline['format']): void {
  if (format === 'commonjs') {
    for (const name of COMMONJS_NAMES) if (!top.bindings.has(name)) declare(top, name, 'param');
  }
  for (const statement of program.body) {
    if (statement.type !== 'ExportDefaultDeclaration') continue;
    const declaration = defaultExported(statement);
    const isNamed = declaration.type.endsWith('Declaration') && 'id' in declaration && declaration.id;
    if (isNamed) continue;
    declare(top, DEFAULT_EXPORT, declaration.type === 'FunctionDeclaration' ? 'function' : 'let').declaration =
      declaration;
  }
}

/** Whether the identifier is the target of a declaration or a parameter, as opposed to an assignment. */
function isDeclared(identifier: ES.Node): boolean {
  for (let node = identifier; ; node = node.parent) {
    const { parent } = node;
    if (parent.type === 'VariableDeclarator') return parent.id === node;
    if (parent.type === 'CatchClause') return parent.param === node;
    if (isFunction(parent)) return parent.body !== node;
    const isTarget =
      parent.type === 'AssignmentPattern' ? parent.left === node : /Pattern$|^RestElement$/.test(parent.type);
    if (!isTarget && !(parent.type === 'Property' && parent.value === node)) return false;
    if (parent.type === 'Property' && parent.parent.type !== 'ObjectPattern') return false;
  }
}

function attach(reference: Reference): Reference {
  const { binding } = reference;
  if (!binding) return reference;
  binding.references.push(reference);
  binding.captured ||= reference.site !== binding.scope.owner;
  if (reference.write && !reference.init) {
    binding.reassigned = true;
    if (binding.kind === 'const') keepConstant(binding);
  }
  return reference;
}

/** Assigning to a constant must still throw, so its whole declaration stays `const`. */
function keepConstant({ scope, declaration }: Binding): void {
  for (const sibling of scope.bindings.values()) {
    if (sibling.declaration?.parent === declaration?.parent && sibling.kind === 'const') sibling.kind = 'fixed';
  }
}
