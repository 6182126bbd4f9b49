// Tells whether a module exports anything, and whether an importer uses what it loads.
import { type Node, parseSync } from 'oxc-parser';
import type { ModuleFormat } from '../model/program.js';
import { descend, isNamed } from './descend.js';

function hasNode(script: string, format: ModuleFormat, test: (node: Node) => boolean): boolean {
  const sourceType = format === 'module' ? format : 'commonjs';
  let isFound = false;
  descend(parseSync('script.js', script, { sourceType, preserveParens: false }).program, true, (node) => {
    isFound ||= test(node);
    return true;
  });
  return isFound;
}

/** Whether the script exports anything. True if in doubt. */
export function exportsAnything(script: string, format: ModuleFormat): boolean {
  return hasNode(script, format, (node) =>
    format === 'module'
      ? node.type.startsWith('Export')
      : node.type === 'ThisExpression' || isNamed(node, 'exports') || isNamed(node, 'module'),
  );
}

function onlyLoads(node: Node, offset: number): boolean {
  if (node.type === 'ImportDeclaration') return node.source.start === offset && node.specifiers.length === 0;
  // `export *` uses no name itself. The names that others import through it are checked when they are linked.
  if (node.type === 'ExportAllDeclaration') return node.source.start === offset && !node.exported;
  if (node.type !== 'ExpressionStatement') return false;
  const call = node.expression.type === 'AwaitExpression' ? node.expression.argument : node.expression;
  if (call.type === 'ImportExpression') return call.source.start === offset;
  return call.type === 'CallExpression' && call.arguments[0]?.start === offset;
}

/** Whether the script does more than load the module whose specifier is at `offset`. */
export function usesResult(script: string, format: ModuleFormat, offset: number): boolean {
  return !hasNode(script, format, (node) => onlyLoads(node, offset));
}
