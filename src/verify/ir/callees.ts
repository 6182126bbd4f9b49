// Which functions a function may call, going by the names in its text.
import { type Node, walk } from '../../source/contracts/syntax.js';
import type { FunctionDeclaration } from './declarations.js';
import { isContainer, isPrimitive, type Type } from './types.js';

const nameOf = ({ type, name, value }: Node): string => (type === 'PrivateIdentifier' ? `#${name}` : (name ?? value));

function codeOf({ facts: { node, role, owner }, module }: FunctionDeclaration): Node[] {
  const fields =
    role === 'constructor'
      ? owner!.ancestors.flatMap(({ members }) => members.filter(({ type }) => type === 'PropertyDefinition'))
      : [];
  const ghosts = module.clauses.filter(
    ({ keyword, start }) => keyword === 'ghost' && node && node.start <= start && start < node.end,
  );
  return role === 'module'
    ? [module.program]
    : [...(node ? [node] : []), ...fields, ...ghosts.flatMap((clause) => clause.nodes)];
}

/** The type of a field of `this`, or of a module's variable whose name the function does not take for another. */
function knownType(
  object: Node,
  { facts: { owner, role }, module }: FunctionDeclaration,
  declared: Set<string>,
): Type | undefined {
  const found = object.type === 'Identifier' && !declared.has(object.name) ? module.lookup(object.name) : undefined;
  const isOwnField =
    object.type === 'MemberExpression' &&
    !object.computed &&
    object.object.type === 'ThisExpression' &&
    role !== 'static';
  return isOwnField
    ? owner?.shape.fields().get(owner.keyFor(nameOf(object.property)))?.type
    : found?.kind === 'variable'
      ? found.type()
      : undefined;
}

export function calleesOf(caller: FunctionDeclaration): FunctionDeclaration[] {
  const [names, methods, accessors, declared] = [0, 1, 2, 3].map(() => new Set<string>());
  const code = codeOf(caller);
  for (const root of code)
    walk(root, (node) => {
      for (const pattern of [node.id, node.param, ...(node.type.includes('Function') ? (node.params ?? []) : [])])
        if (pattern) walk(pattern, ({ name }) => void declared.add(name));
    });
  for (const root of code)
    walk(root, (node, parent) => {
      const isBuiltIn = (): boolean | undefined =>
        knownType(node.object, caller, declared)?.every((atom) => isContainer(atom) || isPrimitive(atom));
      if (node.type === 'MemberExpression' && !isBuiltIn())
        for (const each of parent?.callee === node ? [methods, accessors] : [accessors])
          each.add(nameOf(node.property));
      if (node.type === 'Property' && parent?.type === 'ObjectPattern') accessors.add(nameOf(node.key));
      if (node.type === 'Identifier' && parent?.callee === node) names.add(node.name);
    });
  const named = [...names].map((name) => caller.module.lookup(name));
  const classes = [
    ...named.filter((each) => each?.kind === 'class'),
    ...(caller.facts.role === 'constructor' ? [caller.facts.owner!.parent] : []),
  ];
  const isNamed = ({ name, facts: { owner, role } }: FunctionDeclaration): boolean =>
    (role === 'get' || role === 'set' ? accessors : methods).has(owner ? name.slice(name.indexOf('.') + 1) : name);
  return [
    ...named.filter((each) => each?.kind === 'function'),
    ...classes.flatMap((each) => each?.methods.get('constructor') ?? []),
    ...caller.module.project
      .functions()
      .filter((each) => (each.facts.owner || each.module !== caller.module) && isNamed(each)),
  ];
}
