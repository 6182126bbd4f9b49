// Names the constructs that decide how a file is compiled.
import type { Node } from 'oxc-parser';
import type * as oxc from 'oxc-parser';
import { hasValues, statementsOf } from './symbols/bind.js';
import { partsOf, type SymbolScope } from './symbols/scope.js';
import { declarationsIn } from './symbols/symbols.js';

export type Feature =
  /** Node's type stripping would not run the file. */
  | 'beyond-stripping'
  | 'decorator'
  | 'accessor'
  | 'decorated-static-or-computed'
  /** A namespace that exports a variable, or that is declared in parts. */
  | 'open-namespace'
  /** A class with parameter properties and initialised fields, whose order depends on the target. */
  | 'fields-after-parameters'
  | 'import-require'
  | 'export-assignment';

function isOpen(node: oxc.TSModuleDeclaration | oxc.TSGlobalDeclaration, scope: SymbolScope): boolean {
  const name = partsOf(node.id)?.[0].name ?? '';
  const siblings = declarationsIn(scope.tableOf(name, 'namespace') ?? {}, name);
  const exportsVariable = (statement: Node): boolean =>
    statement.type === 'ExportNamedDeclaration' &&
    statement.declaration?.type === 'VariableDeclaration' &&
    (statement.declaration.kind !== 'const' ||
      statement.declaration.declarations.some(({ id }) => id.type !== 'Identifier'));
  return (
    siblings.filter((each) => each.kind === 'namespace' && each.hasValues).length > 1 ||
    statementsOf(node).some(exportsVariable)
  );
}

function hasFieldsAfterParameters({ body }: oxc.ClassBody): boolean {
  const hasProperties = (member: Node): boolean =>
    member.type === 'MethodDefinition' && member.value.params.some(({ type }) => type === 'TSParameterProperty');
  return (
    body.some(hasProperties) &&
    body.some((member) => member.type === 'PropertyDefinition' && !member.static && member.value)
  );
}

function isDecorated(node: Node): boolean {
  if ('decorators' in node && (node.decorators?.length ?? 0) > 0) return true;
  return node.type === 'MethodDefinition' && node.value.params.some(isDecorated);
}

function featuresOfClass(body: oxc.ClassBody): Feature[] {
  const features: Feature[] = [];
  const isUnusual = (member: Node): boolean =>
    'static' in member && 'computed' in member && (member.static || member.computed);
  if (hasFieldsAfterParameters(body)) features.push('fields-after-parameters');
  if (body.body.some((member) => isUnusual(member) && isDecorated(member)))
    features.push('decorated-static-or-computed');
  return features;
}

/** The features that the node itself shows. `scope` is the scope around the node. */
export function featuresOf(node: Node, scope: SymbolScope): Feature[] {
  switch (node.type) {
    case 'Decorator':
      return ['beyond-stripping', 'decorator'];
    case 'AccessorProperty':
      return ['beyond-stripping', 'accessor'];
    case 'TSModuleDeclaration':
      if (!hasValues(node)) return [];
      return isOpen(node, scope) ? ['beyond-stripping', 'open-namespace'] : ['beyond-stripping'];
    case 'ClassBody':
      return featuresOfClass(node);
    case 'TSExternalModuleReference':
      return ['beyond-stripping', 'import-require'];
    case 'TSExportAssignment':
      return ['beyond-stripping', 'export-assignment'];
    case 'TSEnumDeclaration':
    case 'TSParameterProperty':
    case 'TSImportEqualsDeclaration':
    case 'TSTypeAssertion':
    case 'JSXElement':
    case 'JSXFragment':
      return ['beyond-stripping'];
    default:
      return [];
  }
}
