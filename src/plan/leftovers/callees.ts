// Finds the project's function that a name stands for, also in another module.
import type * as ES from 'estree';
import { isClass, isFunction, keyName, pathText, requiredSpecifier, runs, walk } from '../../source/ast.js';
import { methodsOf } from '../../source/outline/fields.js';
import type { Binding, Site } from '../../source/outline/parts.js';
import { valueOf } from '../diff/blocks.js';
import type { Linker } from '../link/exports.js';
import { ownNodes } from '../match/tokens.js';
import { isScript, type Script, type Scripts } from '../script.js';

export interface ProjectFunction {
  script: Script;
  site: Site;
}

function functionIn(script: Script, node: ES.Node | null | undefined): ProjectFunction | undefined {
  const value = node?.type === 'VariableDeclarator' ? node.init : node;
  if (value?.type === 'Identifier')
    return functionIn(script, script.outline.referenceOf.get(value)?.binding?.declaration);
  return value && isFunction(value) ? { script, site: script.outline.siteOf.get(value) } : undefined;
}

/** What a module exports as `name`, or as a whole. CommonJS does not declare that, so its assignments are searched. */
function exportedBy(script: Script, name: string | undefined): ProjectFunction | undefined {
  const { outline } = script;
  const targets = name === undefined ? ['module.exports'] : [`exports.${name}`, `module.exports.${name}`];
  const isExport = ({ node: { parent } }: Site): boolean =>
    (parent.type === 'AssignmentExpression' && targets.includes(pathText(parent.left))) ||
    (parent.type === 'Property' && name !== undefined && keyName(parent.key, parent.computed) === name);
  const site = outline.module.children.find((each) => isFunction(each.node) && isExport(each));
  if (site) return { script, site };
  if (name !== undefined) return functionIn(script, outline.top.bindings.get(name)?.declaration);
  const whole = outline.module.steps?.find(
    ({ nodes: [node] }) =>
      node?.type === 'ExpressionStatement' &&
      node.expression.type === 'AssignmentExpression' &&
      targets.includes(pathText(node.expression.left)),
  );
  return whole && functionIn(script, valueOf(whole));
}

export class Callees {
  readonly #scripts: Scripts;
  readonly #linker: Linker;

  constructor(scripts: Scripts, linker: Linker) {
    this.#scripts = scripts;
    this.#linker = linker;
  }

  #script(id: string | undefined): Script | undefined {
    const file = this.#scripts.files.get(id ?? '');
    return isScript(file) && file.project ? this.#scripts.get(file.id) : undefined;
  }

  /** Takes `f`, `this.f`, and `module.f` for an imported or required module. */
  resolve(script: Script, written: ES.Node): ProjectFunction | undefined {
    // Compiled TypeScript calls an import as `(0, module.f)()`.
    const node = written.type === 'SequenceExpression' ? written.expressions[written.expressions.length - 1] : written;
    if (isFunction(node)) return functionIn(script, node);
    const member = node.type === 'MemberExpression' ? keyName(node.property, node.computed) : undefined;
    const root = node.type === 'MemberExpression' ? node.object : node;
    if (root.type === 'ThisExpression') return this.#method(script, root, member);
    const binding = script.outline.referenceOf.get(root)?.binding;
    if (!binding || binding.kind === 'param') return undefined;
    if (binding.kind === 'import') return this.#imported(script, binding, member);
    const { declaration } = binding;
    const own = member === undefined ? functionIn(script, declaration) : undefined;
    if (own || declaration?.type !== 'VariableDeclarator' || !declaration.init) return own;
    let specifier: string | undefined;
    runs(declaration.init, (inner) => (specifier ??= requiredSpecifier(inner)) !== undefined);
    const home = this.#script(script.file.links[`require:${specifier}`]);
    return home && exportedBy(home, member ?? (declaration.id.type === 'Identifier' ? undefined : binding.name));
  }

  #imported(script: Script, { name }: Binding, member: string | undefined): ProjectFunction | undefined {
    const source = this.#linker.local(script.file.id, name);
    const home = this.#script(source?.id);
    if (!source || !home) return undefined;
    if (source.kind !== 'variable') return exportedBy(home, source.kind === 'property' ? source.name : member);
    return member === undefined ? functionIn(home, home.outline.top.bindings.get(source.name)?.declaration) : undefined;
  }

  #method(script: Script, start: ES.Node, name: string | undefined): ProjectFunction | undefined {
    let node = start;
    while (node.parent && !isClass(node)) node = node.parent;
    const method = isClass(node) ? methodsOf(script.outline, script.outline.siteOf.get(node)).get(name) : undefined;
    return method?.type === 'MethodDefinition' ? functionIn(script, method.value) : undefined;
  }

  /** The function and the project's functions that it may call or pass on, however indirectly. */
  reachedFrom(script: Script, nodes: ES.Node[]): ProjectFunction[] {
    const found = new Map<Site, ProjectFunction>();
    const visit = (home: Script, root: ES.Node): void =>
      walk(root, (node) => {
        const mayName = node.type === 'Identifier' || node.type === 'MemberExpression' || isFunction(node);
        const fn = mayName ? this.resolve(home, node) : undefined;
        if (fn && !found.has(fn.site)) found.set(fn.site, fn);
        return !isFunction(node);
      });
    for (const node of nodes) visit(script, node);
    // The loop also visits the functions that it adds.
    for (const fn of found.values()) for (const root of ownNodes(fn.site)) visit(fn.script, root);
    return [...found.values()];
  }
}
