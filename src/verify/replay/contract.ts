// Checks a contract around a real call. For the calls made inside it, only preconditions are checked.
import { inspect, types } from 'node:util';
import { count } from '../../base/text.js';
import type { Clause } from '../../source/contracts/clauses.js';
import { calledName, nameOf, type Node } from '../../source/contracts/tree.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import { type Atom, isPrimitive, type Type, typeText } from '../ir/types.js';
import type { Copy } from './copy.js';
import { HeapState } from './heap-state.js';
import { Inconclusive, Violation, violationOf } from './monitor.js';
import { PRIVATE, propertyFor } from './private-names.js';
import { codeOf, parametersText } from './program.js';

/** One call, as its clauses see it. */
interface ReplayedCall {
  copy: Copy;
  self: unknown;
  args: unknown[];
}

export const shown = (value: unknown): string =>
  inspect(value, { depth: 4, breakLength: Infinity }).replace(/'?\$private\$(\w+)'?/g, '#$1');
export const outcomeText = ({ result, isThrown }: { result: unknown; isThrown: boolean }): string =>
  isThrown ? `throws ${types.isNativeError(result) ? String(result) : shown(result)}` : `returns ${shown(result)}`;

const clausesOf = ({ facts }: FunctionDeclaration, ...keywords: string[]): Clause[] =>
  facts.clauses.filter(({ keyword }) => keywords.includes(keyword));
const isContainer = (value: unknown): boolean => Array.isArray(value) || types.isMap(value) || types.isSet(value);

export function hasType(value: unknown, type: Type): boolean {
  const fits = (atom: Atom): boolean => {
    if (isPrimitive(atom))
      return (
        (value === null ? 'null' : typeof value) === atom.kind && (atom.literal === undefined || atom.literal === value)
      );
    if (atom.kind === 'array')
      return Array.isArray(value) && Array.from(value).every((item) => hasType(item, atom.args[0]));
    return atom.kind === 'parameter' || Object(value) === value;
  };
  return type.some(fits);
}

/** Runs one expression of a clause. `wrap` may change its code first. */
function valueIn(
  { copy, self, args }: ReplayedCall,
  layer: FunctionDeclaration,
  clause: Clause,
  result?: unknown,
  node = clause.nodes[0],
  wrap = (code: string) => code,
): any {
  const { module, facts } = layer.facts.standsFor?.earlier ?? layer;
  const names = parametersText(module, facts.node);
  const test = copy.compiled(
    layer.module,
    `function (${clause.keyword === 'ensures' ? 'result' : '$'}, ${names}) { return ${wrap(codeOf(clause, node, names))}; }`,
  );
  return copy.monitor.inClause(() => test.call(self, result, ...args));
}

export function brokenClause(
  call: ReplayedCall,
  layer: FunctionDeclaration,
  keywords: string[],
  result?: unknown,
): Clause | undefined {
  return clausesOf(layer, ...keywords).find((clause) => !valueIn(call, layer, clause, result));
}

export function unmetPrecondition(call: ReplayedCall, callee: FunctionDeclaration): Clause | undefined {
  const layer = callee.layers.find((each) => clausesOf(each, 'requires').length > 0);
  return layer && brokenClause(call, layer, ['requires']);
}

export function checkPreconditions(copy: Copy, callee: FunctionDeclaration, self: unknown, args: unknown[]): void {
  const unmet = copy.monitor.isInClause ? undefined : unmetPrecondition({ copy, self, args }, callee);
  if (unmet) copy.monitor.fail(new Violation(`\`requires ${unmet.text}\` of \`${callee.name}\` does not hold`));
}

export function brokenInvariant(
  copy: Copy,
  { objects }: HeapState,
  modules = copy.project.modules,
): Clause | undefined {
  const broken = (module: Module, clauses: Clause[], self?: object): Clause[] =>
    clauses.filter(
      (clause) =>
        !copy.monitor.inClause(() =>
          copy.compiled(module, `function () { return ${codeOf(clause, clause.nodes[0], '')}; }`).call(self),
        ),
    );
  const classes = copy.project.classes().filter(({ clauses }) => clauses.length > 0);
  const ofObjects = [...objects.keys()].flatMap((object) =>
    classes.flatMap((each) => (copy.isInstance(object, each) ? broken(each.module!, each.clauses, object) : [])),
  );
  return ofObjects[0] ?? modules.flatMap((module) => broken(module, module.invariantClauses))[0];
}

/** The code for the slots that a `modifies` expression names: pairs of an object and a key, or an object alone. */
function slotsCode(clause: Clause, node: Node, code: string): string {
  if (calledName(node) === 'each') return `[...${code.slice(4)}.values()].map((item) => [item])`;
  if (node.type !== 'MemberExpression') return `[[${code}], [null, '${nameOf(node)}']]`;
  const key = node.computed
    ? ''
    : propertyFor((node.property.type === 'PrivateIdentifier' ? '#' : '') + node.property.name);
  return `[[${codeOf(clause, node.object, '')}, '${key}'], [${code}]]`;
}

function frameOf(call: ReplayedCall, layer: FunctionDeclaration): (object: object, key: string | undefined) => boolean {
  const named: [unknown, string?][] = clausesOf(layer, 'modifies').flatMap((clause) =>
    clause.nodes.flatMap(
      (node) => valueIn(call, layer, clause, undefined, node, (code) => slotsCode(clause, node, code)) ?? [],
    ),
  );
  const slots = named.map(([object, key]) => [object === null ? call.copy.monitor.variables : object, key]);
  const containers = slots.flatMap(([object, key]) =>
    key === undefined && Object(object) === object ? Object.values(object as object) : [],
  );
  return (object, key) =>
    slots.some(
      (slot) =>
        slot[0] === object && (slot[1] === undefined || slot[1] === key?.replace(/ in .*/, '') || key === undefined),
    ) ||
    (isContainer(object) && containers.includes(object));
}

/**
 * Those of `root` and the methods it overrides whose clauses of this kind apply. The base method always counts, since a
 * missing clause there means that nothing is allowed.
 */
const layersWith = (root: FunctionDeclaration, keyword: string): FunctionDeclaration[] =>
  root.layers.filter((layer, i, all) => clausesOf(layer, keyword).length > 0 || i === all.length - 1);

function checkThrow(call: ReplayedCall, root: FunctionDeclaration, error: unknown): void {
  const { copy } = call;
  for (const layer of layersWith(root, 'throws')) {
    const matching = clausesOf(layer, 'throws').filter(
      ({ errorClass }) => error instanceof copy.valueOf(layer.module.lookup(errorClass!)),
    );
    if (matching.length === 0) copy.monitor.fail(new Violation('it throws what no `throws` allows'));
    for (const clause of matching) if (!valueIn(call, layer, clause)) copy.monitor.fail(violationOf(clause));
  }
}

/**
 * Checks the clauses after a return. `cells` counts only the new objects that are still reachable, since no others can
 * be seen.
 */
function checkReturn(call: ReplayedCall, root: FunctionDeclaration, result: unknown, cells: number): void {
  const { monitor } = call.copy;
  const clause = root.layers.map((layer) => brokenClause(call, layer, ['ensures'], result)).find(Boolean);
  const type = root.facts.role === 'constructor' ? undefined : root.resultType;
  if (clause) monitor.fail(violationOf(clause));
  if (type && !hasType(result, type))
    monitor.fail(new Violation(`the result does not have the type ${typeText(type)}`));
  for (const layer of root.layers)
    for (const each of clausesOf(layer, 'allocates', 'inplace'))
      if (cells > (each.keyword === 'inplace' ? 0 : (monitor.old(() => valueIn(call, layer, each)) as number)))
        monitor.fail(new Violation(`it makes ${count(cells, 'cell')}, which \`${each.keyword}\` does not allow`, each));
}

/**
 * Splits `values` into `this`, if there is one, and the arguments. Throws `Inconclusive` if they break a precondition
 * or an invariant.
 */
export function admitted(copy: Copy, root: FunctionDeclaration, values: unknown[]): ReplayedCall {
  const [self, ...args] = root.self && root.facts.role !== 'constructor' ? values : [undefined, ...values];
  const isWrong =
    brokenInvariant(copy, new HeapState([...values, copy.monitor.variables])) ??
    unmetPrecondition({ copy, self, args }, root);
  return isWrong ? copy.monitor.fail(new Inconclusive()) : { copy, self, args };
}

export function checkContract(copy: Copy, root: FunctionDeclaration, values: unknown[]): void {
  const { monitor } = copy;
  const call = admitted(copy, root, values);
  const frames = layersWith(root, 'modifies').map((layer) => frameOf(call, layer));
  monitor.entering(undefined, call.self, call.args, () => {
    const { past } = monitor.activations[0];
    const outcome = monitor.outcomeOf(() => copy.invoke(root.facts.standsFor?.now ?? root, call.self, call.args));
    const { result, isThrown } = outcome;
    const self = root.facts.role === 'constructor' && !isThrown ? result : call.self;
    const now = new HeapState([self, ...call.args, monitor.variables, ...(isThrown ? [] : [result])]);
    monitor.outcome = outcomeText(outcome);
    if (isThrown) checkThrow(call, root, result);
    else
      checkReturn(
        { ...call, self },
        root,
        result,
        [...now.objects.keys()].filter((object) => !past.objects.has(object) && object !== self).length,
      );
    const invariant = brokenInvariant(copy, now);
    const change = past.changes().find(([object, name]) => frames.some((allows) => !allows(object, name)));
    if (invariant) monitor.fail(violationOf(invariant));
    const what = change?.[1] ? `\`${change[1].replace(PRIVATE, '#')}\`` : 'a container';
    if (change)
      monitor.fail(
        new Violation(`${what} is changed, which \`modifies\` does not allow`, {
          file: root.module.name,
          line: root.facts.line,
        }),
      );
  });
}
