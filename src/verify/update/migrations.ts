// Reads renames and converters from the text of migrations, so that converters can be proved like other functions.
import type * as TS from 'oxc-parser';
import { splitName } from '../../plan/state/migration-text.js';
import { isFunction, type Node } from '../../source/contracts/tree.js';
import { FunctionDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import { keyOf } from '../ir/read-types.js';
import type { Type } from '../ir/types.js';
import { Unsupported } from '../unsupported.js';

type WrittenProperty = TS.ObjectProperty | TS.ObjectMethodProperty;

/** A converter as a migration has it, such as `'account.ts#Account'(old, next) {…}`. */
export interface ConverterSource {
  module: Module;
  /** `FILE#NAME` */
  target: string;
  property: WrittenProperty;
}

export interface MigrationSteps {
  renames: [from: string, to: string][];
  classes: ConverterSource[];
  variables: ConverterSource[];
}

export interface Migrations extends MigrationSteps {
  down: MigrationSteps;
  /** The parts that cannot be proved. */
  unread: Unsupported[];
}

function unwrapped(module: Module, node: Node): Node {
  const found = node.type === 'Identifier' ? module.lookup(node.name) : undefined;
  if (found?.kind === 'variable' && found.isConstant && found.node.init && found.node.start < node.start)
    return unwrapped(module, found.node.init);
  return node.type === 'TSAsExpression' || node.type === 'TSSatisfiesExpression'
    ? unwrapped(module, node.expression)
    : node;
}

function partsOf(module: Module, given: Node | undefined): Map<string, WrittenProperty> {
  const parts = new Map<string, WrittenProperty>();
  if (!given) return parts;
  const node = unwrapped(module, given);
  const unwritten = (): Unsupported =>
    new Unsupported('a part of a migration that is not written out', module.lineOf(node.start), module.name);
  if (node.type !== 'ObjectExpression') throw unwritten();
  for (const property of node.properties) {
    const key = keyOf(property);
    if (property.type !== 'Property' || key === undefined) throw unwritten();
    parts.set(key, property);
  }
  return parts;
}

function stepsOf(module: Module, parts: Map<string, WrittenProperty>): MigrationSteps {
  const entries = (name: string): [string, WrittenProperty][] =>
    [...partsOf(module, parts.get(name)?.value)].map(([key, node]) => [key.replace(/^\.\//, ''), node]);
  const converters = (name: string): ConverterSource[] =>
    entries(name).map(([target, property]) => ({ module, target, property }));
  const renames = entries('renames').map(([from, { value, start }]): [string, string] => {
    if (value.type !== 'Literal' || typeof value.value !== 'string')
      throw new Unsupported('a new name that is not written out', module.lineOf(start), module.name);
    return [from, value.value.replace(/^\.\//, '')];
  });
  return { renames, classes: converters('classes'), variables: converters('variables') };
}

export function readMigrations(modules: Module[]): Migrations {
  const none = (): MigrationSteps => ({ renames: [], classes: [], variables: [] });
  const all: Migrations = { ...none(), down: none(), unread: [] };
  for (const module of modules) {
    try {
      const exported = module.program.body.find((each) => each.type === 'ExportDefaultDeclaration');
      if (!exported) throw new Unsupported('a migration without `export default`', 1, module.name);
      const parts = partsOf(module, exported.declaration);
      const up = stepsOf(module, parts);
      const down = stepsOf(module, partsOf(module, parts.get('down')?.value));
      all.renames.push(...up.renames);
      for (const key of ['classes', 'variables'] as const) all[key].push(...up[key]);
      for (const key of ['classes', 'variables'] as const) all.down[key].unshift(...down[key]);
      all.down.renames.unshift(...up.renames.map(([from, to]): [string, string] => [to, from]));
      const repair = parts.get('repair');
      if (repair) throw new Unsupported('`repair`', module.lineOf(repair.start), module.name);
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      all.unread.push(error);
    }
  }
  return all;
}

/** What a file, or something in one, is called after the renames. */
export function renamed(name: string, renames: MigrationSteps['renames']): string {
  return renames.reduce(
    (now, [from, to]) =>
      now === from || now.startsWith(from + (splitName(from).name ? '.' : '#')) ? to + now.slice(from.length) : now,
    name,
  );
}

export function declarationOf(
  { module, target, property }: ConverterSource,
  parameters: Type[],
  result?: Type,
): FunctionDeclaration {
  const node = property.value;
  const line = module.lineOf(property.start);
  if (!isFunction(node)) throw new Unsupported('a converter that is written elsewhere', line, module.name);
  const clauses = module.clausesAt(property.start, 'ensures', 'relation');
  return new FunctionDeclaration({
    name: splitName(target).name!,
    module,
    node,
    line,
    clauses,
    role: 'converter',
    target,
    signature: { parameters, result },
  });
}
