// Prints the types of the migrated objects and variables, before and after, as TypeScript. The types import nothing, so
// they still compile when both versions are gone.
import type { ValueType } from '../../model/plan-parts/shapes.js';
import { isOptional } from '../state/types.js';
import { indented, isIndirect, propertyName, quoted } from './quoting.js';
import type { SketchEntry, Sketch } from './sketch.js';

/** An update ignores a type whose name two files declare, so these must not be names that a project would choose. */
export const TYPE_NAMES = ['MigratedClasses', 'MigratedVariables'] as const;

/** The built-in classes that need no `@types`. The index is the number of type arguments that they take. */
const BUILT_IN = [
  /^(?:Date|RegExp|Error|(?:Big)?(?:Int|Uint|Float)\d+Array)$/,
  /^(?:Array|(?:Weak)?Set|Promise)$/,
  /^(?:Weak)?Map$/,
];

/** Named types are written out in place, so those that refer to each other would grow without this limit. */
const MAX_DEPTH = 3;

function block(lines: string[]): string {
  return ['{', ...indented(lines.flatMap((line) => line.split('\n'))), '}'].join('\n');
}

function instanceText(name: string, items: ValueType[], depth: number): string {
  const arity = BUILT_IN.findIndex((pattern) => pattern.test(name));
  if (arity < 0) return name === 'Object' ? 'Record<string, any>' : 'any';
  const args = Array.from({ length: arity }, (_, index) => (items[index] ? typeText(items[index], depth) : 'any'));
  return arity === 0 ? name : `${name}<${args.join(', ')}>`;
}

function recordText(properties: Record<string, ValueType>, rest: ValueType | undefined, depth: number): string {
  const keys = Object.keys(properties);
  if (keys.length === 0) return `Record<string, ${rest ? typeText(rest, depth) : 'any'}>`;
  const mark = (type: ValueType): string => (type.kind === 'union' && isOptional(type) ? '?' : '');
  const named = keys.filter((key) => !isIndirect(key));
  return block([
    ...named.map((key) => `${propertyName(key)}${mark(properties[key])}: ${typeText(properties[key], depth + 1)};`),
    ...(named.length < keys.length ? ['[key: symbol]: any;'] : []),
    ...(rest ? ['[key: string]: any;'] : []),
  ]);
}

function typeText(type: ValueType, depth = 0): string {
  switch (type.kind) {
    case 'any':
      return 'any';
    case 'literal':
      return typeof type.value === 'string' ? quoted(type.value) : String(type.value);
    case 'primitive':
      return type.name === 'function' ? '((...args: any[]) => any)' : type.name;
    case 'union': {
      const parts = new Set(type.of.map((each) => typeText(each, depth)));
      return parts.has('any') || parts.size === 0 ? 'any' : [...parts].join(' | ');
    }
    case 'instance':
      return instanceText(type.name, type.items, depth);
    case 'record':
      return depth < MAX_DEPTH ? recordText(type.properties, type.rest, depth) : 'any';
  }
}

function shapesText(name: string, entries: Map<string, SketchEntry>): string {
  const shapes = [...entries].map(
    ([key, { old, next }]) => `${quoted(key)}: ${block([`old: ${typeText(old)};`, `next: ${typeText(next)};`])};`,
  );
  return `export type ${name} = ${shapes.length > 0 ? block(shapes) : 'Record<string, { old: any; next: any }>'};`;
}

export function printTypes({ classes, variables }: Sketch): string {
  const head =
    '// The shapes before and after one migration. Edit them where `any` says too little or a type is wrong.';
  return `${[head, shapesText(TYPE_NAMES[0], classes), shapesText(TYPE_NAMES[1], variables)].join('\n\n')}\n`;
}
