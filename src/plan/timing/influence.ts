// Finds the code of the running version that can lead to something which the update changes.
// It goes by names: a variable by its declaration, and a property by its key alone.
import type * as ES from 'estree';
import { DEFAULT_EXPORT } from '../../model/emitted-names.js';
import type { ModuleFile } from '../../model/program.js';
import { isClass, isFunction, keyName, pathText, patternTargets, requiredSpecifier, walk } from '../../source/ast.js';
import { type Binding, isTopLevel, type Site } from '../../source/outline/parts.js';
import type { Linker } from '../link/exports.js';
import { importersIn } from '../link/reach.js';
import { ownNodes } from '../match/tokens.js';
import { isScript, type Script, type Scripts, storedText } from '../script.js';
import { ownId } from '../syntax.js';

/** `.name` for a property, `ID#name` for a top-level variable, `ID` for what a module exports, or a local variable. */
export type MentionedName = string | Binding;

/** One change that a suspended call could meet. `title` is how findings name it. */
export interface TimingCause {
  title: string;
  /** The names that the changed statements assign or call. */
  names: Set<string>;
  /** Whether the changed code now returns or holds something that old code may misread. */
  result: boolean;
  /** How it breaks old calls: their arguments no longer fit, the member is gone, or the class has another parent. */
  breaks?: 'signature' | 'member' | 'parent';
  /** Whether a call shim takes the calls of the old form. */
  isAdapted?: boolean;
}

export interface Mention {
  node: ES.Node;
  name: MentionedName;
}

export function nameOfBinding({ file }: Script, binding: Binding): MentionedName {
  return isTopLevel(binding) ? `${file.id}#${binding.name}` : binding;
}

/** The names by which other code gets the value of `node`. */
export function namesOf(script: Script, node: ES.Node): MentionedName[] {
  const { outline, file } = script;
  const { parent } = node;
  if (!parent) return [];
  const variable = (target: ES.Node): MentionedName[] => {
    const binding = outline.referenceOf.get(target)?.binding;
    return binding ? [nameOfBinding(script, binding)] : [];
  };
  const id = /^(?:Function|Class)Declaration$/.test(node.type) ? (ownId(node)?.name ?? DEFAULT_EXPORT) : undefined;
  const declared = id === undefined ? undefined : outline.scopeOf.get(node)?.parent?.bindings.get(id);
  if (declared) return [nameOfBinding(script, declared)];
  if (parent.type === 'ExportDefaultDeclaration') return [`${file.id}#${DEFAULT_EXPORT}`];
  if (node.type === 'Property') return patternTargets(node.value).flatMap(variable);
  if (parent.type === 'VariableDeclarator') return patternTargets(parent.id).flatMap(variable);
  if (parent.type === 'AssignmentExpression' && parent.right === node) {
    const { left } = parent;
    if (pathText(left) === 'module.exports') return [file.id];
    return left.type === 'MemberExpression'
      ? [`.${keyName(left.property, left.computed)}`, ...namesOf(script, parent)]
      : variable(left);
  }
  const isMember =
    (parent.type === 'Property' || parent.type === 'MethodDefinition' || parent.type === 'PropertyDefinition') &&
    parent.value === node;
  if (isMember) return [`.${keyName(parent.key, parent.computed)}`];
  // A call of a wrapper, such as `memoise(f)`, counts as the function that it wraps.
  const isWrapped = parent.type === 'CallExpression' && (parent.callee !== node || isFunction(node));
  return isWrapped || /^(?:Logical|Conditional|Sequence|Array)Expression$/.test(parent.type)
    ? namesOf(script, parent)
    : [];
}

export function namesOfSite(script: Script, site: Site): MentionedName[] {
  return namesOf(script, site.kind === 'constructor' ? site.parent!.node : site.node);
}

/** Maps names to the changes that using them can lead to: first the changed names, then their users, and so on. */
export class Influence {
  /** The change that each name itself stands for. */
  readonly direct = new Map<MentionedName, TimingCause>();
  /** The changes that each name can lead to, through any number of calls. */
  readonly reached = new Map<MentionedName, Set<TimingCause>>();
  /** The functions that changed code calls. `calledDifferently` has those that it now calls with other arguments. */
  readonly calledByChanged = new Map<MentionedName, TimingCause>();
  readonly calledDifferently = new Map<MentionedName, TimingCause>();
  /** The scripts that mention a name in `reached`, and the edited scripts. */
  readonly scripts = new Set<Script>();
  readonly #all: Scripts;
  readonly #linker: Linker;
  readonly #candidates: Map<string, ModuleFile>;
  readonly #importers: Map<string, string[]>;
  readonly #changedNodes = new Map<ES.Node, TimingCause>();
  /** For each script that has been searched: for each name, the names of the code that uses it. */
  readonly #users = new Map<Script, Map<MentionedName, MentionedName[]>>();
  readonly #queue: MentionedName[] = [];

  /** Only the modules `ids` are searched. */
  constructor(all: Scripts, linker: Linker, ids: Iterable<string>) {
    this.#all = all;
    this.#linker = linker;
    const files = [...ids].map((id) => all.files.get(id)).filter(isScript);
    this.#candidates = new Map(files.map((file) => [file.id, file]));
    this.#importers = importersIn(all);
  }

  add(names: MentionedName[], cause: TimingCause, node?: ES.Node): void {
    if (node) this.#changedNodes.set(node, cause);
    for (const name of names) {
      this.direct.set(name, cause);
      if (!cause.isAdapted) this.#reach(name, [cause]);
    }
  }

  /** Some change that breaks old calls in this way. It serves for a call whose text does not show what it calls. */
  breaking(how: TimingCause['breaks']): TimingCause | undefined {
    return [...this.direct.values(), ...this.#changedNodes.values()].find(
      ({ breaks, isAdapted }) => breaks === how && !isAdapted,
    );
  }

  /** Adds the cause to the functions around `site`, since a changed closure changes what they do. */
  addWithin(script: Script, site: Site, cause: TimingCause): void {
    for (let outer = site.parent; outer?.parent && outer.kind !== 'class'; outer = outer.parent)
      for (const name of namesOfSite(script, outer)) this.#reach(name, [cause]);
  }

  #reach(name: MentionedName, causes: Iterable<TimingCause>): void {
    const known = this.reached.get(name) ?? new Set();
    const size = known.size;
    for (const cause of causes) known.add(cause);
    this.reached.set(name, known);
    if (known.size > size && !this.#queue.includes(name)) this.#queue.push(name);
  }

  /** Spreads each cause to all the code that can lead to it. Call this after every change has been added. */
  spread(): void {
    const searched = new Set<MentionedName>();
    for (let name = this.#queue.shift(); name !== undefined; name = this.#queue.shift()) {
      if (typeof name === 'string' && searched.size < searched.add(name).size)
        for (const id of this.#mentioning(name)) this.scripts.add(this.#all.get(id));
      for (const script of this.scripts)
        for (const user of this.#usersIn(script).get(name) ?? []) this.#reach(user, this.reached.get(name)!);
    }
  }

  #mentioning(name: string): string[] {
    const textOf = (id: string): string => {
      const file = this.#candidates.get(id);
      return file ? storedText(file.script) : '';
    };
    if (name.startsWith('.') && !this.#all.files.has(name.split('#')[0]))
      return [...this.#candidates.keys()].filter((id) => textOf(id).includes(name.slice(1)));
    const [id, variable] = name.split('#');
    const isAnonymous = variable === undefined || variable === DEFAULT_EXPORT || /\b(?:default|as)\b/.test(textOf(id));
    const direct = isAnonymous ? (this.#importers.get(id) ?? []) : [];
    // Only the modules that import a variable's module, directly or not, can use the variable.
    const reach = new Set(variable === undefined ? [] : [id]);
    for (const each of reach) for (const importer of this.#importers.get(each) ?? []) reach.add(importer);
    const named = [...reach].filter((other) => textOf(other).includes(variable));
    return [...direct.filter((other) => this.#candidates.has(other)), ...named];
  }

  #usersIn(script: Script): Map<MentionedName, MentionedName[]> {
    let users = this.#users.get(script);
    if (users) return users;
    this.#users.set(script, (users = new Map()));
    const note = (nodes: ES.Node[], names: MentionedName[]): void => {
      for (const { name } of names.length > 0 ? this.mentionsIn(script, nodes) : [])
        users.set(name, [...(users.get(name) ?? []), ...names]);
    };
    for (const site of script.outline.sites) {
      if (isClass(site.node)) note(site.node.superClass ? [site.node.superClass] : [], namesOfSite(script, site));
      else if (site.parent && site.kind !== 'block') note(ownNodes(site), namesOfSite(script, site));
    }
    for (const node of aliasesIn(script)) note([node], namesOf(script, node));
    return users;
  }

  /** The names that the code uses, also in the functions inside it. */
  mentionsIn(script: Script, nodes: ES.Node[]): Mention[] {
    const found: Mention[] = [];
    for (const root of nodes) {
      walk(root, (node) => {
        for (const name of this.#namesUsedBy(script, node)) found.push({ node, name });
      });
    }
    return found;
  }

  #namesUsedBy(script: Script, node: ES.Node): MentionedName[] {
    if (node.type === 'MemberExpression')
      return [`.${keyName(node.property, node.computed)}`].filter((name) => name !== '.undefined');
    if (node.type === 'Property' && node.parent.type === 'ObjectPattern')
      return [`.${keyName(node.key, node.computed)}`];
    const required = script.file.links[`require:${requiredSpecifier(node)}`];
    if (required !== undefined) return [required];
    const { binding, init } = script.outline.referenceOf.get(node) ?? {};
    if (!binding || init) return [];
    if (binding.kind !== 'import') return [nameOfBinding(script, binding)];
    const source = this.#linker.local(script.file.id, binding.name);
    if (source?.kind === 'variable') return [`${source.id}#${source.name}`];
    return source?.kind === 'property' ? [`.${source.name}`] : source?.kind === 'exports' ? [source.id] : [];
  }

  causeAt(node: ES.Node): TimingCause | undefined {
    return this.#changedNodes.get(node);
  }

  /** The changes that running the code can lead to. */
  causesIn(script: Script, nodes: ES.Node[]): Set<TimingCause> {
    const causes = new Set(this.mentionsIn(script, nodes).flatMap(({ name }) => [...(this.reached.get(name) ?? [])]));
    for (const root of nodes)
      walk(root, (node) => {
        const cause = this.#changedNodes.get(node);
        if (cause) causes.add(cause);
      });
    return causes;
  }
}

/** The values that start-up code gives to other names, as in `exports.a = a` or `const { a } = require('./a')`. */
function aliasesIn({ outline }: Script): ES.Node[] {
  const found: ES.Node[] = [];
  for (const root of outline.sites.flatMap(({ steps = [] }) => steps.flatMap(({ nodes }) => nodes))) {
    walk(root, (node) => {
      const { parent } = node;
      const isValue =
        ('init' in parent && parent.init === node) ||
        ('right' in parent && parent.right === node) ||
        ('value' in parent && parent.value === node);
      const isPicked = node.type === 'Property' && parent.type === 'ObjectPattern';
      // `new X()` is no alias of `X`: calls of its methods are found by their keys.
      if (isValue && node.type !== 'NewExpression' && !isFunction(node) && parent.parent?.type !== 'ObjectPattern')
        found.push(node);
      if (isPicked) found.push(node);
      return !isFunction(node) && !isClass(node);
    });
  }
  return found;
}
