// Reads a migration's names from its text, so that an update can be planned without running it.
import type * as ES from 'estree';
import type { Finding, Place } from '../../model/findings/finding.js';
import type { Converters, MigrationOutline, MigrationPlan } from '../../model/plan-parts/shapes.js';
import type { Condition } from '../../model/plan-parts/timing.js';
import { hasNode, isFunction, keyName, pathText, walk } from '../../source/ast.js';
import { isTopLevel, type Outline } from '../../source/outline/parts.js';

const PARTS = ['renames', 'classes', 'variables', 'when', 'repair', 'callShims', 'adaptors', 'down', 'lazy'];
const FORMAT_HINT = 'docs/migrations.md has the format, and `moult migration new NAME` writes a file in it';

export function badMigration(place: Place, message: string, hint = FORMAT_HINT): Finding {
  return { code: 'bad-migration', severity: 'error', ...place, message, hint };
}

class Malformed extends Error {
  readonly node: ES.Node;

  constructor(node: ES.Node, message: string) {
    super(message);
    this.node = node;
  }
}

class MigrationReader {
  /** Whether a converter is written elsewhere, and so may do anything. Set by `converters`. */
  hasForeignConverter = false;
  readonly keyNodes = new Map<string, ES.Node>();
  readonly #outline: Outline;

  constructor(outline: Outline) {
    this.#outline = outline;
  }

  /** The value of a constant, or else the node itself. */
  #valueOf(node: ES.Node): ES.Node {
    const { declaration, reassigned } = this.#outline.referenceOf.get(node)?.binding ?? {};
    const isConstant =
      declaration?.type === 'VariableDeclarator' && declaration.id.type === 'Identifier' && !reassigned;
    return isConstant && declaration.init && declaration.init.end <= node.start
      ? this.#valueOf(declaration.init)
      : node;
  }

  exported(): ES.Node {
    const { program } = this.#outline;
    let found: ES.Node | undefined;
    walk(program, (node) => {
      if (node.type === 'ExportDefaultDeclaration') found = node.declaration as ES.Node;
      if (node.type === 'ExportSpecifier' && keyName(node.exported, false) === 'default') found = node.local;
      const isExport =
        node.type === 'AssignmentExpression' && /^(?:module\.exports|exports\.default)$/.test(pathText(node.left));
      if (isExport && node.right.type !== 'UnaryExpression') found = node.right;
    });
    if (!found) throw new Malformed(program, 'the migration has no default export');
    return found;
  }

  #text(node: ES.Node, what: string): string {
    const value = this.#valueOf(node);
    if (value.type === 'Literal' && typeof value.value === 'string') return value.value;
    if (value.type !== 'TemplateLiteral') throw new Malformed(node, `${what} must be written out as a string`);
    const part = (index: number): string =>
      value.expressions[index] ? this.#text(value.expressions[index], what) : '';
    return value.quasis.map((quasi, index) => quasi.value.cooked + part(index)).join('');
  }

  entries(node: ES.Node | undefined, what: string, allowed?: string[]): Map<string, ES.Node> {
    const value = node && this.#valueOf(node);
    if (value && value.type !== 'ObjectExpression') throw new Malformed(node, `${what} must be an object literal`);
    const entries = (value?.properties ?? []).flatMap((property): [string, ES.Node][] => {
      if (property.type === 'SpreadElement') return [...this.entries(property.argument, what, allowed)];
      const key = keyName(property.key, property.computed) ?? this.#text(property.key, `each key of ${what}`);
      if (allowed && !allowed.includes(key))
        throw new Malformed(property, `${what} has no part named \`${key}\`; it takes ${allowed.join(', ')}`);
      if (!this.keyNodes.has(key)) this.keyNodes.set(key, property);
      return [[key, property.value]];
    });
    return new Map(entries);
  }

  converters(parts: Map<string, ES.Node>): Converters {
    const keys = (part: string): string[] => [...this.entries(parts.get(part), `\`${part}\``).keys()];
    this.hasForeignConverter ||= [...this.entries(parts.get('classes'), '`classes`').values()].some(
      (each) => !isFunction(each),
    );
    return { classes: keys('classes'), variables: keys('variables') };
  }

  renames(node: ES.Node | undefined): [string, string][] {
    return [...this.entries(node, '`renames`')].map(([from, to]) => [from, this.#text(to, 'a new name')]);
  }

  /**
   * A script that evaluates to `value`, with the declarations that it needs. `when` has to be in this form, because it
   * runs before the migration's file can be loaded.
   */
  standalone(value: ES.Node): string {
    const { text, referenceOf } = this.#outline;
    const needed = new Set<ES.Node>([value]);
    for (const root of needed) {
      walk(root, (node) => {
        const binding = referenceOf.get(node)?.binding;
        if (!binding || !isTopLevel(binding)) return;
        if (binding.kind === 'import' || !binding.declaration)
          throw new Malformed(
            node,
            `\`when\` runs before the update, so it cannot use \`${binding.name}\`; read what it needs with \`state.variable\``,
          );
        needed.add(binding.declaration);
      });
    }
    const source = ({ start, end }: ES.Node): string => text.slice(start, end);
    const declarations = [...needed].slice(1).sort((a, b) => a.start - b.start);
    const statements = declarations.map((node) =>
      node.type === 'VariableDeclarator' ? `let ${source(node)};` : source(node),
    );
    return `(() => {"use strict";${statements.join('\n')}\nreturn Object.values({${source(value.parent)}})[0]})()`;
  }

  flag(node: ES.Node | undefined): boolean {
    const value = node && this.#valueOf(node);
    if (value && (value.type !== 'Literal' || typeof value.value !== 'boolean'))
      throw new Malformed(node, '`lazy` must be true or false');
    return value?.value === true;
  }
}

function hasComputedKey(node: ES.Node): boolean {
  if (node.type === 'MemberExpression') return keyName(node.property, node.computed) === undefined;
  return node.type === 'Property' && keyName(node.key, node.computed) === undefined;
}

/** Whether some function uses its second parameter, a converter's `next`, other than as `next.field`. */
function handsOutDrafts({ sites, scopeOf }: Outline): boolean {
  return sites.some(({ node }) => {
    const draft = isFunction(node) ? node.params[1] : undefined;
    const binding = draft?.type === 'Identifier' ? scopeOf.get(node)!.bindings.get(draft.name) : undefined;
    const references = binding?.references ?? [];
    return references.some((each) => each.node.parent.type !== 'MemberExpression');
  });
}

export function readMigration(
  name: string,
  outline: Outline,
  placeOf: (offset: number) => Place,
): MigrationOutline | Finding {
  const reader = new MigrationReader(outline);
  try {
    const exported = reader.exported();
    const parts = reader.entries(exported, 'a migration', PARTS);
    const when = parts.get('when');
    const facts = {
      renames: reader.renames(parts.get('renames')),
      ...reader.converters(parts),
      down: reader.converters(reader.entries(parts.get('down'), '`down`', ['classes', 'variables'])),
      callShims: ['callShims', 'adaptors'].flatMap((part) => [
        ...reader.entries(parts.get(part), `\`${part}\``).keys(),
      ]),
      when: when && reader.standalone(when),
      lazy: reader.flag(parts.get('lazy')),
      handsOutDrafts: reader.hasForeignConverter || handsOutDrafts(outline),
      computesKeys: reader.hasForeignConverter || handsOutDrafts(outline) || hasNode(outline.program, hasComputedKey),
    };
    const places = Object.fromEntries([...reader.keyNodes].map(([key, node]) => [key, placeOf(node.start)]));
    return { name, place: placeOf(exported.start), places, ...facts };
  } catch (error) {
    if (error instanceof Malformed) return badMigration(placeOf(error.node.start), error.message);
    throw error;
  }
}

/** The migrations that undo these, in the order in which they run. */
export function inverted(migrations: MigrationOutline[]): MigrationPlan[] {
  return migrations.toReversed().map(({ renames, classes, variables, down, ...rest }) => ({
    ...rest,
    source: undefined,
    ...down,
    renames: renames.map(([from, to]) => [to, from]),
    down: { classes, variables },
    callShims: [],
    when: undefined,
    lazy: false,
  }));
}

/** `src/user.ts#User.name` in its parts. */
export function splitName(text: string): { file: string; name?: string; field?: string } {
  const [, file, name, field] = /^(?:\.\/)?([^#]*)(?:#([^.[]*)\.?(.+)?)?$/s.exec(text)!;
  return { file, name, field };
}

export function conditionsOf(migrations: MigrationOutline[]): Condition[] {
  return migrations.flatMap(({ name, places, when }) => (when ? [{ name, place: places['when'], code: when }] : []));
}
