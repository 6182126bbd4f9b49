// Rewrites a module so that it calls the built-ins that moult found when it started, whatever the program has put in
// their place since. While nothing is replaced, the result does what the source does.
//
//   for (const [key, state] of slots) queue.push(Object.keys(state));
//   for (const {0: key, 1: state} of $.iterate(slots)) $.push$1(queue, $.Object_keys(state));
import { visitorKeys } from 'oxc-parser';
import { GLOBALS, MAX_ARITY, METHODS, originalName, STATICS } from './catalogue.mjs';

const PREFIX = '$builtIns';
const COLLECTIONS = new Set(['Map', 'Set']);
const TAKES_ITERABLE = /^(?:Promise\.(?:all|allSettled|any|race)|WeakMap|WeakSet)$/;

const helper = (name) => `${PREFIX}.${name}`;

function childrenOf(node) {
  const children = [];
  for (const key of visitorKeys[node.type]) {
    const value = node[key];
    for (const child of Array.isArray(value) ? value : [value]) if (child) children.push(child);
  }
  // The key and the value of a shorthand property start at the same place.
  return children.sort((a, b) => a.start - b.start || b.end - a.end);
}

/** Such as `Array.prototype.slice`, or undefined if the node is more than names and dots. */
function pathOf(node) {
  if (node.type === 'Identifier') return node.name;
  const start = isNamedMember(node) && !node.optional && pathOf(node.object);
  return start ? `${start}.${node.property.name}` : undefined;
}

function isNamedMember(node) {
  return node.type === 'MemberExpression' && !node.computed && node.property.type === 'Identifier';
}

/** Whether a `?.` in or before this link may cut its chain short. */
function maySkip(node) {
  if (node.type !== 'MemberExpression' && node.type !== 'CallExpression') return false;
  return node.optional || maySkip(node.object ?? node.callee);
}

function isRead(node, parent) {
  const isTarget = parent.type === 'AssignmentExpression' && parent.left === node;
  return !isTarget && parent.callee !== node && parent.type !== 'UpdateExpression' && parent.operator !== 'delete';
}

const isOwnObject = ({ type }) => type === 'ThisExpression' || type === 'Super';
const isSpread = ({ type }) => type === 'SpreadElement';

class Printer {
  /** The globals that the module mentions. */
  globals = new Set();
  /** The names of built-in methods that it calls. */
  methods = new Set();
  /** The places that stay open to the program, each with what to write instead. */
  gaps = [];
  #text;
  #parents = new Map();
  #patterns = 0;

  constructor(text) {
    this.#text = text;
  }

  print(node, parent) {
    this.#parents.set(node, parent);
    return this[node.type]?.(node, parent) ?? this.#copy(node);
  }

  /** The node's text, with each child as `printChild` gives it. */
  #copy(node, printChild = (child) => this.print(child, node)) {
    let text = '';
    let position = node.start;
    for (const child of childrenOf(node)) {
      if (child.start < position) continue;
      text += this.#text.slice(position, child.start) + printChild(child);
      position = child.end;
    }
    return text + this.#text.slice(position, node.end);
  }

  #iterated(node, parent) {
    return `${helper(node.name === 'arguments' ? 'iterateList' : 'iterate')}(${this.print(node, parent)})`;
  }

  /** The node's text, where `source` is the child that it iterates over, and `pattern` takes the items. */
  #iterating(node, source, pattern) {
    return this.#copy(node, (child) => {
      if (child === source) return this.#iterated(child, node);
      this.#parents.set(child, node);
      return child === pattern ? this.#copy(child) : this.print(child, node);
    });
  }

  #arguments(node) {
    return node.arguments.map((argument) => this.print(argument, node));
  }

  Identifier({ name }) {
    if (GLOBALS.has(name)) this.globals.add(name);
    return name;
  }

  ForOfStatement(node) {
    return this.#iterating(node, node.right);
  }

  ForInStatement(node) {
    const [left, right, body] = [node.left, node.right, node.body].map((child) => this.print(child, node));
    return `for (${left} of ${helper('keysIn')}(${right})) ${body}`;
  }

  YieldExpression(node) {
    return node.delegate ? this.#iterating(node, node.argument) : undefined;
  }

  SpreadElement(node, parent) {
    return parent.type === 'ObjectExpression' ? undefined : this.#iterating(node, node.argument);
  }

  VariableDeclarator(node) {
    return node.init && node.id.type === 'ArrayPattern' ? this.#iterating(node, node.init, node.id) : undefined;
  }

  AssignmentExpression(node, parent) {
    // The value of the whole assignment becomes the iterator, so nothing may use it.
    const isStatement = parent.type === 'ExpressionStatement';
    return isStatement && node.left.type === 'ArrayPattern' ? this.#iterating(node, node.right, node.left) : undefined;
  }

  /** A pattern with no expression of its own to wrap: a parameter, a loop's variable, or part of another pattern. */
  ArrayPattern(node) {
    if (node.elements.at(-1)?.type === 'RestElement') {
      this.gaps.push({ start: node.start, advice: 'take this array pattern apart in a declaration of its own' });
      return this.#copy(node);
    }
    const items = node.elements.flatMap((item, index) => (item ? [`${index}: ${this.print(item, node)}`] : []));
    const length = this.#isAssigned(node) ? helper('discarded.length') : `${PREFIX}${this.#patterns++}`;
    return `{ length: ${length} = ${helper('notAList')}(), ${items} }`;
  }

  /** Whether the pattern assigns to variables that exist, and declares none. */
  #isAssigned(pattern) {
    const parent = this.#parents.get(pattern);
    if (/^(?:\w+Pattern|Property|RestElement)$/.test(parent.type)) return this.#isAssigned(parent);
    return parent.left === pattern;
  }

  MemberExpression(node, parent) {
    if (!isNamedMember(node) || node.property.name !== 'size' || isOwnObject(node.object)) return undefined;
    const continuesChain = parent.object === node && maySkip(node);
    return isRead(node, parent) && !continuesChain ? `${helper('size')}(${this.print(node.object, node)})` : undefined;
  }

  NewExpression(node) {
    const [first] = node.arguments;
    const name = pathOf(node.callee);
    if (first && COLLECTIONS.has(name)) return `${helper(`new${name}`)}(${this.#arguments(node)})`;
    return first && TAKES_ITERABLE.test(name) ? this.#iterating(node, first) : undefined;
  }

  CallExpression(node) {
    if (!isNamedMember(node.callee) || node.optional) return undefined;
    const path = pathOf(node.callee) ?? '';
    if (TAKES_ITERABLE.test(path)) return `${helper(originalName(path))}(${this.#iterated(node.arguments[0], node)})`;
    if (STATICS.has(path)) return `${helper(originalName(path))}(${this.#arguments(node)})`;
    const [, owner, method] = /^(\w+)\.prototype\.(\w+)\.call$/.exec(path) ?? [];
    if (METHODS.get(method)?.includes(owner)) {
      this.methods.add(method);
      return `${helper(`${owner}_prototype_${method}`)}(${this.#arguments(node)})`;
    }
    const { object, property } = node.callee;
    return METHODS.has(property.name) && !isOwnObject(object) ? this.#methodCall(node) : undefined;
  }

  #methodCall(node) {
    const { object, property } = node.callee;
    const { name } = property;
    this.methods.add(name);
    const receiver = this.print(object, node.callee);
    const args = this.#arguments(node);
    if (maySkip(node.callee)) return `${helper(`${name}$`)}(${receiver})?.(${args})`;
    const isFixed = args.length <= MAX_ARITY && !node.arguments.some(isSpread);
    const dispatched = isFixed
      ? `${helper(`${name}$${args.length}`)}(${[receiver, ...args]})`
      : `${helper(`${name}$n`)}(${receiver}, [${args}])`;
    if (object.type !== 'Identifier' || (name !== 'call' && name !== 'apply')) return dispatched;
    // The dispatcher's frame would use up one of the ten in a stack trace of the code that is called.
    const direct = `${helper(`Function_prototype_${name}`)}(${[receiver, ...args]})`;
    return `(typeof ${receiver} === 'function' ? ${direct} : ${dispatched})`;
  }
}

function declaredNames({ body }) {
  return body
    .map((statement) => statement.declaration ?? statement)
    .flatMap((statement) => statement.specifiers ?? statement.declarations ?? [statement])
    .map(({ id, local }) => (id ?? local)?.name);
}

/** `originals` is the id of the module that `originalsModule` writes. */
export function rewrite(text, program, originals) {
  const printer = new Printer(text);
  const body = printer.print(program);
  const declared = declaredNames(program);
  const globals = [...printer.globals].filter((name) => !declared.includes(name));
  const from = `from ${JSON.stringify(originals)};`;
  const imports = `import * as ${PREFIX} ${from} import { ${globals.map((name) => `original_${name} as ${name}`)} } ${from}`;
  return { code: `${body}\n${imports}`, methods: [...printer.methods], gaps: printer.gaps };
}
