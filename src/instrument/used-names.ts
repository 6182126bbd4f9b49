// Lists the property and variable names in a project's script. The list is cached, so that a snapshot need not parse.
import type { UsedNames } from '../model/emitted-code.js';
import { keyName, walk } from '../source/ast.js';
import { writeTargets } from '../source/outline/fields.js';
import type { Outline } from '../source/outline/parts.js';

export function namesIn({ program, scopeOf }: Outline): UsedNames {
  const used = new Set<string | undefined>();
  const assigned = new Set<string | undefined>();
  walk(program, (node) => {
    if (node.type === 'MemberExpression') used.add(keyName(node.property, node.computed));
    else if (node.type === 'Property' && node.parent.type === 'ObjectPattern')
      used.add(keyName(node.key, node.computed));
    for (const target of writeTargets(node))
      if (target.type === 'MemberExpression') assigned.add(keyName(target.property, target.computed));
  });
  const bindings = [...scopeOf.values()].flatMap((scope) => [...scope.bindings.values()]);
  return {
    members: [...used].flatMap((name) => (name === undefined ? [] : [[name, assigned.has(name)]])),
    variables: bindings.flatMap(({ name, kind, declaration }) =>
      declaration && kind !== 'param' ? [[name, declaration.start]] : [],
    ),
  };
}
