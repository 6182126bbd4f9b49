// Renames a variable, an export or a property wherever it is used.
import { isKey, topLevelStatementOf } from './project.mjs';
import { replace } from './splices.mjs';
import { mentionsAddress } from './values.mjs';

/** An identifier's range takes in its `#` and its type annotation. */
function nameRange({ type, file, start, name }) {
  const from = type === 'PrivateIdentifier' ? start + 1 : start;
  return { file, start: from, end: from + name.length };
}

/** A shorthand such as `{ a }` has two identifiers in one place. */
const distinct = (nodes) => [...new Map(nodes.map((node) => [`${node.file}:${node.start}`, node])).values()];

const isShorthand = ({ parent }) => (parent.type === 'AssignmentPattern' ? parent.parent : parent).shorthand;

/** Puts `text` in the place of a variable, and keeps the key of `{ a }` and the outer name of `import { a }`. */
export function replaceVariable(identifier, text) {
  const { name, parent } = identifier;
  const range = nameRange(identifier);
  if (isShorthand(identifier) && parent.right !== identifier) return replace(range, `${name}: ${text}`);
  if (parent.imported?.start === identifier.start) return replace(range, `${name} as ${text}`);
  if (parent.exported?.start === identifier.start) return replace(range, `${text} as ${name}`);
  return replace(range, text);
}

function isExported({ scope, defs }) {
  return scope.type === 'module' && topLevelStatementOf(defs[0].name).type === 'ExportNamedDeclaration';
}

/** A class has a second variable of its name, for use inside it. */
function identifiersOf(project, { defs: [{ name }] }) {
  const variables = project.variables.filter(({ defs }) => defs[0].name === name);
  const references = variables.flatMap((variable) => project.referencesTo(variable));
  return distinct([name, ...references.map(({ identifier }) => identifier)]);
}

export function renameVariable(project, random) {
  const isTopLevel = random.below(3) > 0;
  const fits = (variable) => (variable.scope.type === 'module') === isTopLevel && variable.scope.type !== 'class';
  const variable = random.pick(project.variables.filter((each) => fits(each) && !isExported(each)));
  if (!variable) return undefined;
  const name = `${variable.name}${random.word()}`;
  const splices = identifiersOf(project, variable).map((identifier) => replaceVariable(identifier, name));
  return { summary: `${project.describe(variable.defs[0].name)} to ${name}`, splices };
}

const identifiersNamed = (project, name) =>
  project.nodes.filter((node) => /^(Private)?Identifier$/.test(node.type) && node.name === name);

function exportedNames(project) {
  const isExports = (node) => node.type === 'AssignmentExpression' && project.textOf(node.left) === 'module.exports';
  const keys = project.nodes.filter(isExports).flatMap(({ right }) => right.properties ?? []);
  const names = [...project.variables.filter(isExported), ...keys.map(({ key }) => key)].map((each) => each?.name);
  return names.filter((name) => name && !mentionsAddress(name));
}

/** Renames every identifier of that name in every module, as a search and replace does. */
export function renameExport(project, random) {
  const old = random.pick(exportedNames(project));
  if (!old) return undefined;
  const name = `${old}${random.word()}`;
  const splices = distinct(identifiersNamed(project, old)).map((node) => replace(nameRange(node), name));
  return { summary: `${old} to ${name}`, splices };
}

/** The names that the program both defines as properties and reads. Others are most likely a package's. */
function ownPropertyNames(project) {
  const keys = project.nodes.filter((node) => node.name && node.parent && isKey(node));
  const isRead = ({ parent }) => parent.type === 'MemberExpression' || parent.parent.type === 'ObjectPattern';
  const isAssigned = ({ parent }) => parent.object?.type === 'ThisExpression' && parent.parent.left === parent;
  const read = new Set(keys.filter(isRead).map(({ name }) => name));
  const defined = keys.filter((key) => !isRead(key) || isAssigned(key)).map(({ name }) => name);
  return [...new Set(defined)].filter((name) => read.has(name) && name !== 'constructor' && !mentionsAddress(name));
}

export function renameProperty(project, random) {
  const old = random.pick(ownPropertyNames(project));
  if (!old) return undefined;
  const name = `${old}${random.word()}`;
  const renamed = (key) => replace(nameRange(key), key.parent.shorthand ? `${name}: ${old}` : name);
  return { summary: `${old} to ${name}`, splices: distinct(identifiersNamed(project, old).filter(isKey)).map(renamed) };
}
