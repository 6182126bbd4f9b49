// Parses a program's files, and answers questions about their syntax trees and variables.
import { analyze } from 'eslint-scope';
import { parseSync, visitorKeys } from 'oxc-parser';
import { contains, spliced } from './splices.mjs';

export const isSource = (file) => /\.[cm]?[jt]s$/.test(file);
export const isFunction = ({ type }) => /^(Arrow)?Function(Declaration|Expression)$/.test(type);
export const isRequire = (node) => node?.type === 'CallExpression' && node.callee.name === 'require';
export const mentions = (text, name) => text.split(/[^\w$]+/).includes(name);

/** Whether the identifier names a property, as `b` does in `a.b` and `{ b: 1 }`. */
export const isKey = (node) => !node.parent.computed && [node.parent.key, node.parent.property].includes(node);

export function ancestorsOf(node) {
  return node.parent ? [node.parent, ...ancestorsOf(node.parent)] : [];
}

export const topLevelStatementOf = (node) => [node, ...ancestorsOf(node)].at(-2);

const parse = (file, text) => parseSync(file, text, { range: true, preserveParens: false, showSemanticErrors: true });

export function parses(file, text) {
  if (isSource(file)) return parse(file, text).errors.length === 0;
  try {
    if (file.endsWith('.json')) JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function* walk(node, file, parent) {
  yield Object.assign(node, { file, parent });
  const children = visitorKeys[node.type].flatMap((key) => node[key] ?? []);
  for (const child of children) if (child) yield* walk(child, file, node);
}

function moduleOf(file, text) {
  const { program } = parse(file, text);
  const { scopes } = analyze(program, { ecmaVersion: 2024, sourceType: 'module', childVisitorKeys: visitorKeys });
  const nodes = [...walk(program, file, null)];
  return {
    file,
    program,
    nodes,
    variables: scopes.flatMap((scope) => scope.variables).filter(({ defs }) => defs.length > 0),
    // eslint-scope takes the keys of a TypeScript type for references.
    references: scopes.flatMap((scope) => scope.references).filter(({ identifier }) => !isKey(identifier)),
    usesImport: program.body.some(({ type }) => /^(Import|Export)/.test(type)) || file.endsWith('.mjs'),
  };
}

/** Each node has its `file` and its `parent`. */
export class Project {
  constructor(files) {
    this.files = files;
    this.names = Object.keys(files).toSorted();
    this.modules = this.names.filter(isSource).map((file) => moduleOf(file, files[file]));
    this.nodes = this.modules.flatMap((module) => module.nodes);
    this.variables = this.modules.flatMap((module) => module.variables);
    this.references = this.modules.flatMap((module) => module.references);
  }

  moduleOf({ file }) {
    return this.modules.find((module) => module.file === file);
  }

  /** The text of a range, with some splices inside it applied. */
  textOf({ file, start, end }, splices = []) {
    const shifted = splices.map((splice) => ({ ...splice, start: splice.start - start, end: splice.end - start }));
    return spliced(this.files[file].slice(start, end), shifted);
  }

  /** Such as "app.js:3 `const a = 1;`". */
  describe(range) {
    const line = this.files[range.file].slice(0, range.start).split('\n').length;
    return `${range.file}:${line} \`${this.textOf(range).split('\n')[0].slice(0, 48)}\``;
  }

  referencesTo(variable) {
    return this.references.filter(({ resolved }) => resolved === variable);
  }

  /** The references inside `node` to the program's variables that are declared outside it. */
  freeReferencesOf(node) {
    const isFree = ({ resolved }) => resolved?.defs.length > 0 && !contains(node, resolved.defs[0].name);
    return this.references.filter((reference) => contains(node, reference.identifier) && isFree(reference));
  }

  topLevelVariablesOf(statement) {
    return this.variables.filter(({ scope, defs }) => scope.type === 'module' && contains(statement, defs[0].name));
  }
}
