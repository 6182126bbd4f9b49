// Splits start-up code into steps.
import type * as ES from 'estree';
import { DEFAULT_EXPORT } from '../../model/emitted-names.js';
import { defaultExported, isClass, isFunction, keyName, pathText, runs, walk } from '../ast.js';
import {
  type Binding,
  type BlockSite,
  type ClassSite,
  isBlockSite,
  isClassSite,
  type Outline,
  type Site,
  type Step,
  type StepKind,
} from './parts.js';

export function addSteps(outline: Outline, site: Site): void {
  site.steps = [];
  if (isClassSite(site)) return addClassSteps(outline, site);
  if (isFunction(site.node)) addStep(outline, site, 'params', site.node.params);
  const statements = statementsOf(site).map(unwrapExport);
  for (const node of statements) if (node.type === 'FunctionDeclaration') addStep(outline, site, 'hoisted', [node]);
  for (const node of statements) {
    if (node.type === 'VariableDeclaration' && !node.kind.includes('using')) {
      for (const declarator of node.declarations) addStep(outline, site, 'declarator', [declarator]);
    } else if (doesSomething(node)) addStep(outline, site, 'statement', [node]);
  }
}

export function statementsOf({ node }: Site): ES.Node[] {
  const block = isFunction(node) ? node.body : node;
  return block.type === 'BlockStatement' || block.type === 'Program' ? block.body : [];
}

/** The declaration inside an `export`. For `export default EXPRESSION`, the statement itself is returned. */
export function unwrapExport(node: ES.Node): ES.Node {
  if (node.type === 'ExportNamedDeclaration') return node.declaration ?? node;
  if (node.type !== 'ExportDefaultDeclaration') return node;
  const declaration = defaultExported(node);
  const isDeclaration =
    declaration.type === 'FunctionDeclaration' || (declaration.type === 'ClassDeclaration' && declaration.id);
  return isDeclaration ? declaration : node;
}

function doesSomething(node: ES.Node): boolean {
  if ('directive' in node && node.directive) return false;
  return !/^(?:Import|ExportNamed|ExportAll|Function)Declaration$|^EmptyStatement$/.test(node.type);
}

function addClassSteps(outline: Outline, site: ClassSite): void {
  const { superClass, body } = site.node;
  addStep(outline, site, 'heritage', superClass ? [superClass] : []);
  const methods = new Map<string, ES.Node[]>();
  for (const member of body.body) {
    if (member.type !== 'MethodDefinition' || member.kind === 'constructor' || member.key.type === 'PrivateIdentifier')
      continue;
    methods.set(memberKey(member), [...(methods.get(memberKey(member)) ?? []), member]);
  }
  for (const members of methods.values()) addStep(outline, site, 'member', members);
  for (const member of body.body) {
    const isStatic = member.type === 'StaticBlock' || (member.type === 'PropertyDefinition' && member.static);
    if (isStatic) addStep(outline, site, 'static', [member]);
  }
}

export function memberKey(member: ES.MethodDefinition | ES.PropertyDefinition): string {
  return `${member.static ? 'static ' : ''}${keyName(member.key, member.computed) ?? `[${pathText(member.key)}]`}`;
}

function addStep(outline: Outline, site: Site, kind: StepKind, nodes: ES.Node[]): void {
  const step: Step = { index: outline.parts.length, kind, site, nodes, declares: [], assigns: [], blocks: [] };
  outline.parts.push(step);
  site.steps!.push(step);
  if (kind === 'statement' || kind === 'declarator' || kind === 'static') outline.stepOf.set(nodes[0], step);
  if (kind === 'statement') step.blocks = blocksOf(outline, nodes[0]).map((block) => addBlock(outline, site, block));
  if (site.kind !== 'class') findVariables(outline, step);
}

/** Start-up code is often wrapped in `try` or `if`. Those blocks are traced statement by statement too. */
function blocksOf(outline: Outline, node: ES.Node | null | undefined): ES.BlockStatement[] {
  if (node?.type === 'IfStatement')
    return [...blocksOf(outline, node.consequent), ...blocksOf(outline, node.alternate)];
  if (node?.type === 'TryStatement') return blocksOf(outline, node.block);
  if (node?.type !== 'BlockStatement' || runs(node, ({ type }) => type === 'ReturnStatement')) return [];
  // In sloppy code, a function declared in a block also assigns a variable outside it, so such a block gets no steps.
  const hoists =
    node.body.some(({ type }) => type === 'FunctionDeclaration') && !outline.scopeOf.get(node)!.owner.strict;
  return hoists ? [] : [node];
}

function addBlock(outline: Outline, outer: Site, node: ES.BlockStatement): BlockSite {
  const parent = isBlockSite(outer) ? outer.parent : outer;
  const site: BlockSite = {
    index: outline.parts.length,
    kind: 'block',
    node,
    parent,
    children: [],
    strict: outer.strict,
    uses: new Set(),
  };
  outline.parts.push(site);
  outline.sites.push(site);
  outline.siteOf.set(node, site);
  parent.children.push(site);
  addSteps(outline, site);
  return site;
}

/** The variable that a declaration sets without a reference that writes to it, as in `class A {}` or `let a;`. */
function nameDeclaredBy(node: ES.Node): string | undefined {
  if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') return node.id?.name ?? DEFAULT_EXPORT;
  if (node.type === 'ExportDefaultDeclaration') return DEFAULT_EXPORT;
  if (node.type !== 'VariableDeclarator' || node.init || node.id.type !== 'Identifier') return undefined;
  return node.parent.type === 'VariableDeclaration' && node.parent.kind === 'var' ? undefined : node.id.name;
}

function findVariables(outline: Outline, step: Step): void {
  const own = outline.scopeOf.get(step.site.node)!;
  const [node] = step.nodes;
  if (step.kind === 'params') step.declares = [...own.bindings.values()].filter(({ kind }) => kind === 'param');
  else {
    const name = nameDeclaredBy(node);
    const binding = name === undefined ? undefined : own.bindings.get(name);
    if (binding) step.declares = [binding];
  }
  const assigns = new Set(step.declares);
  if (step.kind === 'statement' || step.kind === 'declarator') addAssigned(outline, step, assigns);
  step.assigns = [...assigns];
}

function addAssigned(outline: Outline, step: Step, assigns: Set<Binding>): void {
  const [root] = step.nodes;
  const owner = step.site.kind === 'block' ? step.site.parent : step.site;
  walk(root, (node) => {
    const { binding, write, init } = outline.referenceOf.get(node) ?? {};
    if (write && binding && binding.scope.owner === owner && isReadyAfter(binding, root)) {
      if (init && step.kind === 'declarator' && !assigns.has(binding)) step.declares.push(binding);
      assigns.add(binding);
    }
    return !isFunction(node) && !isClass(node) && !outline.siteOf.has(node);
  });
}

/** Whether the variable exists outside the step, and can be read once the step has run. */
function isReadyAfter({ scope, kind, declaration }: Binding, root: ES.Node): boolean {
  if (kind === 'import' || (scope.node.start >= root.start && scope.node.end <= root.end && scope.parent)) return false;
  return kind === 'var' || kind === 'function' || kind === 'param' || (declaration?.start ?? 0) <= root.start;
}
