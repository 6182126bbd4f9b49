// Edits to one literal or operator.
import { ancestorsOf, isKey, isRequire } from './project.mjs';
import { contains, insert, replace } from './splices.mjs';
import { changedValue, mentionsAddress } from './values.mjs';

const OPERATORS = { '<': '<=', '<=': '<', '>': '>=', '>=': '>', '===': '!==', '!==': '===', '+': '-', '*': '+' };

const namesModule = (node) => node.parent.source === node || isRequire(node.parent);
const isInType = (node) => ancestorsOf(node).some(({ type }) => /^TS(Type|Interface|LiteralType)/.test(type));

/** Whether the line on which `node` starts mentions an address or a port. */
export function isNearAddress(project, { file, start }) {
  const text = project.files[file];
  return mentionsAddress(text.slice(text.lastIndexOf('\n', start) + 1).split('\n')[0]);
}

/** The strings, numbers and booleans that the program computes with. */
export function literalsOf(project) {
  return project.nodes
    .filter((node) => node.type === 'Literal' && ['string', 'number', 'boolean'].includes(typeof node.value))
    .filter((node) => !namesModule(node) && !node.parent.directive && !isKey(node) && !isInType(node))
    .filter((node) => !isNearAddress(project, node));
}

function changed(literal, random) {
  if (typeof literal.value !== 'string') return replace(literal, String(changedValue(literal.value, random)));
  return insert(literal.file, literal.end - 1, changedValue('', random));
}

/** The text of `node`, with another value for its first literal if it has one. */
export function variantOf(project, node, random) {
  const literal = literalsOf(project).find((each) => contains(node, each));
  return project.textOf(node, literal ? [changed(literal, random)] : []);
}

export function changeLiteral(project, random) {
  const literal = random.pick(literalsOf(project));
  return literal && { summary: project.describe(literal), splices: [changed(literal, random)] };
}

export function changeTemplate(project, random) {
  const templates = project.nodes.filter((node) => node.type === 'TemplateLiteral' && !isNearAddress(project, node));
  const template = random.pick(templates);
  if (!template) return undefined;
  const splice = insert(template.file, template.end - 1, changedValue('', random));
  return { summary: project.describe(template), splices: [splice] };
}

export function changeOperator(project, random) {
  const isChangeable = (node) => node.type === 'BinaryExpression' && node.operator in OPERATORS;
  const node = random.pick(project.nodes.filter((each) => isChangeable(each) && !isNearAddress(project, each)));
  if (!node) return undefined;
  const gap = { file: node.file, start: node.left.end, end: node.right.start };
  const text = project.textOf(gap).replace(node.operator, OPERATORS[node.operator]);
  return { summary: project.describe(node), splices: [replace(gap, text)] };
}
