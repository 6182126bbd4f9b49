// Extracts and inlines functions and constants.
import { isNearAddress, literalsOf } from './literals.mjs';
import { ancestorsOf, isFunction, topLevelStatementOf } from './project.mjs';
import { replaceVariable } from './renames.mjs';
import { contains, insert, replace } from './splices.mjs';

const EXTRACTABLE = /^((Call|New|Binary|Logical|Conditional|Object|Array)Expression|TemplateLiteral)$/;
const TIED_TO_ITS_PLACE = /^((This|Await|Yield)Expression|Super|PrivateIdentifier)$/;

const isLocal = ({ resolved }) => resolved.scope.type !== 'module';
const isTied = (project, node) => project.nodes.some((it) => TIED_TO_ITS_PLACE.test(it.type) && contains(node, it));
const declareAbove = (node, text) => insert(node.file, topLevelStatementOf(node).start, `${text}\n`);

export function extractFunction(project, random) {
  const node = random.pick(project.nodes.filter((each) => EXTRACTABLE.test(each.type)));
  if (!node || isTied(project, node) || isNearAddress(project, node)) return undefined;
  const locals = project.freeReferencesOf(node).filter(isLocal);
  if (locals.some((reference) => reference.isWrite())) return undefined;
  const parameters = [...new Set(locals.map(({ identifier }) => identifier.name))];
  const call = `compute${random.word()}(${parameters.join(', ')})`;
  const declaration = `function ${call} {\n  return ${project.textOf(node)};\n}`;
  return { summary: project.describe(node), splices: [declareAbove(node, declaration), replace(node, call)] };
}

export function extractConstant(project, random) {
  const literal = random.pick(literalsOf(project));
  if (!literal) return undefined;
  const name = random.word().toUpperCase();
  const splices = [declareAbove(literal, `const ${name} = ${literal.raw};`), replace(literal, name)];
  return { summary: project.describe(literal), splices };
}

/** What a function returns, if that is all it does. */
function resultOf({ body }) {
  if (body.type !== 'BlockStatement') return body;
  return body.body.length === 1 && body.body[0].type === 'ReturnStatement' ? body.body[0].argument : undefined;
}

function inlinableFunctionOf({ defs: [{ type, node }] }) {
  const value = type === 'FunctionName' ? node : node.init;
  if (!value || !isFunction(value) || value.async || value.generator) return undefined;
  return resultOf(value) && value.params.every((parameter) => parameter.type === 'Identifier') ? value : undefined;
}

function inlinedCall(project, callee, call) {
  const result = resultOf(callee);
  const indexOf = ({ resolved }) => callee.params.indexOf(resolved.defs[0].name);
  const textFor = (argument) => (argument ? `(${project.textOf(argument)})` : 'undefined');
  const uses = project.freeReferencesOf(result).filter((reference) => indexOf(reference) >= 0);
  const splices = uses.map((use) => replaceVariable(use.identifier, textFor(call.arguments[indexOf(use)])));
  return replace(call, `(${project.textOf(result, splices)})`);
}

const readsOf = (project, variable) =>
  project.referencesTo(variable).flatMap((reference) => (reference.init ? [] : [reference.identifier]));

/** Removes a variable's declaration, unless it is exported or declares others too. */
function removalOf({ defs: [{ type, node }] }) {
  const statement = type === 'FunctionName' ? node : node.parent;
  const isAlone = (statement.declarations?.length ?? 1) === 1;
  return isAlone && /^(Program|BlockStatement)$/.test(statement.parent.type) ? [replace(statement, '')] : [];
}

/** Inlines one call, and removes the function if nothing else uses it. */
export function inlineFunction(project, random) {
  const isCalled = (node) => node.parent.type === 'CallExpression' && node.parent.callee === node;
  const callsOf = (variable) => readsOf(project, variable).filter(isCalled);
  const variable = random.pick(project.variables.filter((it) => inlinableFunctionOf(it) && callsOf(it).length > 0));
  if (!variable) return undefined;
  const callee = inlinableFunctionOf(variable);
  const { parent: call } = random.pick(callsOf(variable));
  if (ancestorsOf(call).includes(callee) || isTied(project, callee)) return undefined;
  const removal = readsOf(project, variable).length === 1 ? removalOf(variable) : [];
  return { summary: project.describe(call), splices: [inlinedCall(project, callee, call), ...removal] };
}

export function inlineConstant(project, random) {
  const literals = new Set(literalsOf(project));
  const isConstant = ({ defs: [{ node, parent }] }) => parent?.kind === 'const' && literals.has(node.init);
  const variable = random.pick(project.variables.filter(isConstant));
  if (!variable) return undefined;
  const { node } = variable.defs[0];
  const splices = readsOf(project, variable).map((identifier) => replaceVariable(identifier, node.init.raw));
  return { summary: project.describe(node), splices: [...splices, ...removalOf(variable)] };
}
