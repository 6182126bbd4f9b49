// Estimates which functions a function may call, from the names in its text.
import { bindingOf, isField, nameOf, type Node, walk } from '../../source/contracts/tree.js';
import type { FunctionDeclaration } from './declarations.js';
import { stringIn } from './read-types.js';
import { isContainer, isPrimitive, type Type } from './types.js';

const memberKey = (node: Node): string | undefined =>
  node.type === 'PrivateIdentifier' ? `#${node.name}` : (nameOf(node) ?? stringIn(node));

/**
 * The code that a call runs: the function, its `//@ ghost` statements, and for a constructor the field initialisers.
 */
function codeOf({ facts: { node, role, owner }, module }: FunctionDeclaration): Node[] {
  const fields =
    owner && role === 'constructor' ? owner.ancestors.flatMap(({ members }) => members.filter(isField)) : [];
  const ghosts = module.clauses.filter(
    ({ keyword, start }) => keyword === 'ghost' && node && node.start <= start && start < node.end,
  );
  return role === 'module'
    ? [module.program]
    : [...(node ? [node] : []), ...fields, ...ghosts.flatMap((clause) => clause.nodes)];
}

/** The type of a field of `this`, or of a module's variable that none of the `declared` names shadows. */
function knownType(
  object: Node,
  { facts: { owner, role }, module }: FunctionDeclaration,
  declared: Set<string | undefined>,
): Type | undefined {
  const found = object.type === 'Identifier' && !declared.has(object.name) ? module.lookup(object.name) : undefined;
  const isOwnField =
    object.type === 'MemberExpression' &&
    !object.computed &&
    object.object.type === 'ThisExpression' &&
    role !== 'static';
  return isOwnField
    ? owner?.shape.fields().get(owner.keyFor(memberKey(object.property) ?? ''))?.type
    : found?.kind === 'variable'
      ? found.type()
      : undefined;
}

function declaredIn(code: Node[]): Set<string | undefined> {
  const declared = new Set<string | undefined>();
  for (const root of code)
    walk(root, (node) => {
      const parameters = node.type.includes('Function') && 'params' in node ? node.params : [];
      for (const pattern of [bindingOf(node), ...parameters])
        if (pattern) walk(pattern, (part) => void declared.add(nameOf(part)));
    });
  return declared;
}

export function calleesOf(caller: FunctionDeclaration): FunctionDeclaration[] {
  const names = new Set<string>();
  const methods = new Set<string | undefined>();
  const accessors = new Set<string | undefined>();
  const code = codeOf(caller);
  const declared = declaredIn(code);
  const isBuiltIn = (object: Node): boolean | undefined =>
    knownType(object, caller, declared)?.every((atom) => isContainer(atom) || isPrimitive(atom));
  for (const root of code)
    walk(root, (node, parent) => {
      const isCalled = parent && 'callee' in parent && parent.callee === node;
      if (node.type === 'MemberExpression' && !isBuiltIn(node.object))
        for (const each of isCalled ? [methods, accessors] : [accessors]) each.add(memberKey(node.property));
      if (node.type === 'Property' && parent?.type === 'ObjectPattern') accessors.add(memberKey(node.key));
      if (node.type === 'Identifier' && isCalled) names.add(node.name);
    });
  const named = [...names].map((name) => caller.module.lookup(name));
  const classes = [
    ...named.filter((each) => each?.kind === 'class'),
    ...(caller.facts.role === 'constructor' ? [caller.facts.owner?.parent] : []),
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
