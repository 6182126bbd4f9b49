// Adds, removes and reorders statements, class members, and the entries of object and array literals.
import { isNearAddress, variantOf } from './literals.mjs';
import { isFunction, topLevelStatementOf } from './project.mjs';
import { contains, insert, replace } from './splices.mjs';

const BLOCKS = { Program: 'body', BlockStatement: 'body', SwitchCase: 'consequent', ClassBody: 'body' };
const TABLES = { ObjectExpression: 'properties', ArrayExpression: 'elements' };

function listsOf(project, kinds) {
  const owners = project.nodes.filter((node) => node.type in kinds);
  return owners.map((node) => node[kinds[node.type]].filter((item) => item && !isNearAddress(project, item)));
}

/** Whether removing the statement would leave a name unbound. */
function declaresUsedName(project, statement) {
  if (!statement.type.endsWith('Declaration')) return false;
  const own = project.variables.filter(({ defs }) => contains(statement, defs[0].name));
  const isUsedOutside = (variable) => variable.references.some(({ identifier }) => !contains(statement, identifier));
  return statement.type.startsWith('Export') || own.some(isUsedOutside);
}

export function removeStatement(project, random) {
  const statements = listsOf(project, BLOCKS).flat();
  const statement = random.pick(statements.filter((each) => !declaresUsedName(project, each)));
  return statement && { summary: project.describe(statement), splices: [replace(statement, '')] };
}

export function removeEntry(project, random) {
  const entry = random.pick(listsOf(project, TABLES).flat());
  if (!entry) return undefined;
  const [comma] = /^(\s*,)?/.exec(project.files[entry.file].slice(entry.end));
  return { summary: project.describe(entry), splices: [replace({ ...entry, end: entry.end + comma.length }, '')] };
}

function swapNeighbours(project, random, kinds) {
  const pairs = listsOf(project, kinds).flatMap((items) => items.slice(1).map((item, index) => [items[index], item]));
  if (pairs.length === 0) return undefined;
  const [first, second] = random.pick(pairs);
  const splices = [replace(first, project.textOf(second)), replace(second, project.textOf(first))];
  return { summary: `${project.describe(first)} and the next`, splices };
}

export const swapStatements = (project, random) => swapNeighbours(project, random, BLOCKS);
export const swapEntries = (project, random) => swapNeighbours(project, random, TABLES);

/** Copies a statement with a change, as one does to add a route or a listener. */
export function addStatement(project, random) {
  const statements = listsOf(project, BLOCKS).flat();
  const model = random.pick(statements.filter(({ type }) => /^(Expression|If)Statement$/.test(type)));
  if (!model) return undefined;
  const splice = insert(model.file, model.start, `${variantOf(project, model, random)}\n`);
  return { summary: `like ${project.describe(model)}`, splices: [splice] };
}

export function addEntry(project, random) {
  const model = random.pick(listsOf(project, TABLES).flat());
  if (!model) return undefined;
  const isProperty = model.type === 'Property';
  const text = isProperty ? `extra${random.word()}: ${random.below(100)}` : variantOf(project, model, random);
  return { summary: `before ${project.describe(model)}`, splices: [insert(model.file, model.start, `${text}, `)] };
}

export function addField(project, random) {
  const body = random.pick(project.nodes.filter(({ type }) => type === 'ClassBody'));
  if (!body) return undefined;
  const field = `\n  extra${random.word()} = ${random.pick(['0', "'none'", '[]', 'new Map()'])};`;
  return { summary: `to ${project.describe(body.parent)}`, splices: [insert(body.file, body.start + 1, field)] };
}

/** Declares a variable at the top level, and counts a function's calls in it. */
export function addCounter(project, random) {
  const body = random.pick(project.nodes.filter((node) => node.type === 'BlockStatement' && isFunction(node.parent)));
  if (!body) return undefined;
  const name = `calls${random.word()}`;
  const splices = [
    insert(body.file, topLevelStatementOf(body).start, `let ${name} = 0;\n`),
    insert(body.file, body.start + 1, `\n${name} += 1;`),
  ];
  return { summary: `to ${project.describe(body.parent)}`, splices };
}
