// Finds the fields that a class, a constructor function or an object literal gives its objects.
import type * as ES from 'estree';
import { calleeName, isClass, isFunction, keyName, pathText, patternTargets, walk } from '../ast.js';
import { isClassSite, isTopLevel, type Outline, type Site } from './parts.js';
import { instanceFields } from './privates.js';
import { bindingOfFunction } from './set-up.js';

/** One field of an object, with the code that gives it its first value. */
export interface SourceField {
  key: string;
  node: ES.Node;
  /** The function whose statements set it: the constructor, or a method that the constructor calls. */
  host: Site;
  /**
   * What defines the field, other than an assignment. A call is to `Object.defineProperty`, or stores it in a WeakMap.
   */
  definition?: ES.PropertyDefinition | ES.Property | ES.SimpleCallExpression;
  /** For a property that a statement adds to a literal afterwards: its value, or its descriptor. */
  lateProperty?: { node: ES.Node; isDescriptor: boolean };
  writes: ES.MemberExpression[];
}

export type SourceFields = Map<string, SourceField>;

/** A field that is a property of an object literal. */
type LiteralField = SourceField & { definition: ES.Property };

/** How compilers set a `#private` field that they have turned into a WeakMap. */
const LOWERED_SETTER = /private(?:Field)?(?:Set|Add|Init)/i;

/**
 * The key in the notation of `FieldPlan.key`. Undefined for a computed key that is not a dotted name or
 * `Symbol.for(…)`.
 */
export function fieldKey(key: ES.Node, computed: boolean): string | undefined {
  const name = keyName(key, computed);
  if (name !== undefined) return name;
  const [first] = key.type === 'CallExpression' && pathText(key.callee) === 'Symbol.for' ? key.arguments : [];
  if (first?.type === 'Literal') return `[Symbol.for(${JSON.stringify(first.value)})]`;
  return /^(?!this\b)[\w$]+(?:\.[\w$]+)*$/.test(pathText(key)) ? `[${pathText(key)}]` : undefined;
}

/** Whether the node is `this`, or a constant such as `self` in `const self = this`. */
export function isThis({ referenceOf }: Outline, node: ES.Node | undefined): boolean {
  const binding = node && referenceOf.get(node)?.binding;
  const declaration = binding && !binding.reassigned ? binding.declaration : undefined;
  const value = declaration?.type === 'VariableDeclarator' ? declaration.init : undefined;
  return (value ?? node)?.type === 'ThisExpression';
}

/** The key of `this.key`. */
export function ownKey(outline: Outline, node: ES.Node): string | undefined {
  if (node.type !== 'MemberExpression' || !isThis(outline, node.object)) return undefined;
  return stableKey(outline, node.property, node.computed);
}

/**
 * Like `fieldKey`, but undefined for a key that comes from a local variable, since that differs from object to object.
 */
export function stableKey(outline: Outline, key: ES.Node, computed: boolean): string | undefined {
  let root = key;
  while (root.type === 'MemberExpression') root = root.object;
  const { binding, site } = (computed && outline.referenceOf.get(root)) || {};
  const isLocal = binding && !isTopLevel(binding) && binding.scope.owner === site;
  return isLocal ? undefined : fieldKey(key, computed);
}

/** Visits the nodes that are evaluated when `root` runs. It does not enter functions or classes. */
export function walkOwn(root: ES.Node, visit: (node: ES.Node) => void): void {
  walk(root, (node) => {
    visit(node);
    return !isFunction(node) && !isClass(node);
  });
}

export function writeTargets(node: ES.Node): ES.Node[] {
  if (node.type === 'AssignmentExpression') return patternTargets(node.left);
  if (node.type === 'UpdateExpression') return [node.argument];
  return node.type === 'UnaryExpression' && node.operator === 'delete' ? [node.argument] : [];
}

/** Whether instrumented code counts the objects that the function makes. */
export function isCounted({ kind, node, uses }: Site): boolean {
  if (kind !== 'function') return kind === 'constructor';
  const { parent } = node;
  const name = ('id' in node ? node.id : undefined) ?? (parent.type === 'VariableDeclarator' ? parent.id : undefined);
  return uses.has('this') && name !== undefined && /^_*[A-Z]/.test(pathText(name));
}

export function isConstructorFunction(outline: Outline, site: Site): boolean {
  if (site.kind !== 'function' || !site.uses.has('this')) return false;
  const constructs = ({ node: { parent } }: { node: ES.Node }): boolean =>
    parent.type === 'NewExpression' || pathText(parent).endsWith('.prototype');
  const { parent } = site.node;
  const isExported =
    parent.type === 'AssignmentExpression' && /\.[A-Z]\w*$|^module\.exports$/.test(pathText(parent.left));
  return isCounted(site) || isExported || (bindingOfFunction(outline, site.node)?.references.some(constructs) ?? false);
}

/** The methods and accessors that the objects of a class or constructor function inherit from it. */
export function methodsOf(outline: Outline, site: Site): Map<string | undefined, ES.Node> {
  if (isClassSite(site)) {
    const members = site.node.body.body.filter((member) => member.type === 'MethodDefinition');
    return new Map(members.filter((each) => !each.static).map((each) => [fieldKey(each.key, each.computed), each]));
  }
  const found = new Map<string | undefined, ES.Node>();
  for (const { node } of bindingOfFunction(outline, site.node)?.references ?? []) {
    const holder = node.parent.parent;
    if (!pathText(node.parent).endsWith('.prototype')) continue;
    if (holder.type === 'MemberExpression') found.set(fieldKey(holder.property, holder.computed), holder.parent);
    if (holder.type === 'CallExpression' && holder.arguments[1]) found.set(keyName(holder.arguments[1], true), holder);
    const literal = holder.type === 'AssignmentExpression' ? holder.right : undefined;
    for (const [key, field] of literal?.type === 'ObjectExpression' ? literalFields(outline, literal, site) : [])
      found.set(key, field.node);
  }
  return found;
}

export function literalFields(
  outline: Outline,
  { properties }: ES.ObjectExpression,
  host: Site,
): Map<string, LiteralField> {
  const fields = new Map<string, LiteralField>();
  for (const node of properties) {
    if (node.type !== 'Property') continue;
    const key = stableKey(outline, node.key, node.computed);
    if (key !== undefined && key !== '__proto__') fields.set(key, { key, node, host, definition: node, writes: [] });
  }
  return fields;
}

function isAccessor(method: ES.Node | undefined): boolean {
  return method !== undefined && 'kind' in method && (method.kind === 'get' || method.kind === 'set');
}

/** The site of the function in an entry of `methodsOf`: a class's method, a property, or `A.prototype.m = …`. */
function siteOfMethod({ siteOf }: Outline, method: ES.Node): Site | undefined {
  if ('key' in method) return method.value ? siteOf.get(method.value) : undefined;
  return 'right' in method ? siteOf.get(method.right) : undefined;
}

class FieldFinder {
  readonly fields: SourceFields = new Map();
  readonly #outline: Outline;
  readonly #methods: Map<string | undefined, ES.Node>;
  readonly #entered = new Set<Site>();

  constructor(outline: Outline, site: Site) {
    this.#outline = outline;
    this.#methods = methodsOf(outline, site);
  }

  /** Records a field. If two functions set it, the function that is visited later becomes its `host`. */
  add(key: string | undefined, node: ES.Node, host: Site): SourceField | undefined {
    if (key === undefined || isAccessor(this.#methods.get(key))) return;
    if (this.fields.get(key)?.host !== host) this.fields.set(key, { key, node, host, writes: [] });
    return this.fields.get(key);
  }

  enter(host: Site | undefined): void {
    if (!host || !isFunction(host.node) || this.#entered.has(host)) return;
    this.#entered.add(host);
    walkOwn(host.node.body, (node) => {
      for (const target of node.type === 'AssignmentExpression' ? writeTargets(node) : [])
        if (target.type === 'MemberExpression')
          this.add(ownKey(this.#outline, target), node, host)?.writes.push(target);
      if (node.type === 'CallExpression') this.#call(node, host);
    });
  }

  #call(call: ES.SimpleCallExpression, host: Site): void {
    const outline = this.#outline;
    const [first, second] = call.arguments;
    const method = this.#methods.get(ownKey(outline, call.callee) ?? '');
    if (method) return this.enter(siteOfMethod(outline, method));
    if (!isThis(outline, first)) return;
    const callee = pathText(call.callee);
    if (callee === 'Object.assign' && second?.type === 'ObjectExpression')
      for (const [key, field] of literalFields(outline, second, host)) this.fields.set(key, field);
    const key =
      callee === 'Object.defineProperty' && second ? stableKey(outline, second, true) : tableOf(outline, call);
    const field = this.add(key, call, host);
    if (field) field.definition = call;
  }
}

/** The key `<name>`, if the call stores a field of `this` in the WeakMap or WeakSet of that name. */
function tableOf({ referenceOf }: Outline, call: ES.CallExpression): string | undefined {
  const name = calleeName(call) ?? '';
  const { callee } = call;
  const isDirect = callee.type === 'MemberExpression' && /^(?:set|add)$/.test(name);
  const table = isDirect ? callee.object : LOWERED_SETTER.test(name) && call.arguments[1];
  const binding = table ? referenceOf.get(table)?.binding : undefined;
  const isWeak = ({ node: { parent } }: { node: ES.Node }): boolean => {
    const value = 'init' in parent ? parent.init : 'right' in parent ? parent.right : undefined;
    return value?.type === 'NewExpression' && /^Weak(?:Map|Set)$/.test(pathText(value.callee));
  };
  return binding?.references.some(isWeak) ? `<${binding.name}>` : undefined;
}

/** The fields that a class or constructor function sets by itself, without those of its parents. */
export function fieldsOf(outline: Outline, site: Site): SourceFields {
  const finder = new FieldFinder(outline, site);
  const host = site.kind === 'class' ? site.children[0] : site;
  for (const node of isClassSite(site) ? instanceFields(site.node) : []) {
    const field = finder.add(fieldKey(node.key, node.computed), node, host);
    if (field) field.definition = node;
  }
  finder.enter(host);
  return finder.fields;
}

/** The expression that a definition gives its field. Null stands for `undefined`. */
export function definedValue({ key, definition, lateProperty }: SourceField): ES.Node | null {
  if (lateProperty) return lateProperty.node;
  if (definition?.type !== 'CallExpression') return definition?.value ?? null;
  const isDirect = key.startsWith('<') && /^(?:set|add)$/.test(calleeName(definition) ?? '');
  return definition.arguments[isDirect ? 1 : 2] ?? null;
}

/** Whether `definedValue` gives a property descriptor, as passed to `Object.defineProperty`, and not the value. */
export function hasDescriptor({ key, definition, lateProperty }: SourceField): boolean {
  return lateProperty?.isDescriptor ?? (definition?.type === 'CallExpression' && !key.startsWith('<'));
}

/** The one expression that gives the field its first value, if it is as simple as that. */
export function initialValue(field: SourceField): ES.Node | null | undefined {
  const { writes, host } = field;
  if (writes.length === 0) return hasDescriptor(field) ? undefined : definedValue(field);
  const assignment = writes[0].parent;
  if (writes.length > 1 || assignment.type !== 'AssignmentExpression' || assignment.operator !== '=') return undefined;
  let outer: ES.Node = assignment;
  let value: ES.Node = assignment.right;
  while (/^(?:Assignment|Sequence)Expression$/.test(outer.parent.type)) outer = outer.parent;
  while (value.type === 'AssignmentExpression' && value.operator === '=') value = value.right;
  return isFunction(host.node) && outer.parent.parent === host.node.body ? value : undefined;
}
