// Moves a top-level declaration, with those that it needs, to a new module or to another one in the same folder.
import { basename, dirname, extname, join } from 'node:path';
import { isRequire, mentions, topLevelStatementOf } from './project.mjs';
import { contains, insert, replace } from './splices.mjs';

const MOST_MOVED = 4;

const declarationOf = (statement) => (statement.type === 'ExportNamedDeclaration' ? statement.declaration : statement);
const isImport = (statement) => statement.type === 'ImportDeclaration' || isRequire(statement.declarations?.[0].init);
const isMovable = (statement) =>
  /^(Variable|Function|Class)Declaration$/.test(declarationOf(statement)?.type) && !isImport(statement);

/** The statement, and those that declare what it uses, directly or not, in the order of the file. */
function withDependencies(project, statement) {
  const found = new Set([statement]);
  for (const each of found) {
    for (const { resolved } of project.freeReferencesOf(each)) found.add(topLevelStatementOf(resolved.defs[0].name));
  }
  return [...found].toSorted((one, other) => one.start - other.start);
}

/** TypeScript projects differ in whether they import `./a.ts`, `./a.js` or `./a`. */
function specifierOf(project, file) {
  const sources = project.nodes.filter(({ type }) => type === 'ImportDeclaration').map(({ source }) => source.value);
  const model = file.endsWith('.ts') && sources.find((source) => source.startsWith('.') && !source.endsWith('.json'));
  if (!model) return `./${basename(file)}`;
  return `./${basename(file, '.ts')}${/\.[jt]s$/.exec(model)?.[0] ?? ''}`;
}

/** A module that `from` loads already is ready in time, and makes no cycle. */
function chooseTarget(project, random, from, variables) {
  const isLoaded = (file) => project.files[from].includes(`${specifierOf(project, file)}'`);
  const isFree = (file) => variables.every(({ name }) => !mentions(project.files[file], name));
  const siblings = project.modules.map(({ file }) => file).filter((file) => dirname(file) === dirname(from));
  const existing = random.pick(siblings.filter((file) => file !== from && isLoaded(file) && isFree(file)));
  const added = join(dirname(from), `${random.word().toLowerCase()}${extname(from)}`);
  return existing && random.below(3) > 0 ? existing : added;
}

function arrival(project, { module, target, imports, moved, names }) {
  const present = project.files[target] ?? '';
  const missing = imports.map((statement) => project.textOf(statement)).filter((text) => !present.includes(text));
  const declarations = moved.map((statement) => project.textOf(declarationOf(statement)));
  const exports = module.usesImport
    ? [`export { ${names.join(', ')} };`]
    : names.map((name) => `module.exports.${name} = ${name};`);
  return insert(target, present.length, `${[...missing, ...declarations, ...exports].join('\n')}\n`);
}

function departure(project, { module, target, moved, names }) {
  const list = `{ ${names.join(', ')} }`;
  const source = `'${specifierOf(project, target)}'`;
  const link = module.usesImport ? `import ${list} from ${source};\n` : `const ${list} = require(${source});\n`;
  const exportsOf = (statement) => project.topLevelVariablesOf(statement).map(({ name }) => name);
  const remainder = (statement) => (statement.declaration ? `export { ${exportsOf(statement).join(', ')} };` : '');
  const first = module.program.body.find((statement) => !statement.directive && !isImport(statement));
  return [insert(module.file, first.start, link), ...moved.map((each) => replace(each, remainder(each)))];
}

export function moveDeclaration(project, random) {
  const chosen = random.pick(project.modules.flatMap(({ program }) => program.body.filter(isMovable)));
  if (!chosen) return undefined;
  const needed = withDependencies(project, chosen);
  const moved = needed.filter((statement) => !isImport(statement));
  const variables = moved.flatMap((statement) => project.topLevelVariablesOf(statement));
  const isLeftBehind = (node) => !moved.some((statement) => contains(statement, node));
  const writes = variables.flatMap(({ references }) => references).filter((reference) => reference.isWrite());
  if (moved.length > MOST_MOVED || !moved.every(isMovable)) return undefined;
  if (writes.some(({ identifier }) => isLeftBehind(identifier))) return undefined;

  const target = chooseTarget(project, random, chosen.file, variables);
  const names = variables.map(({ name }) => name);
  const move = { module: project.moduleOf(chosen), target, imports: needed.filter(isImport), moved, names };
  const summary = `${names.join(', ')} from ${chosen.file} to ${target}`;
  return { summary, splices: [...departure(project, move), arrival(project, move)] };
}
