// Writes into a file all that tsc would learn from other files, such as the values of a `const enum`, so that it can be
// compiled alone. The edits are part of the cache key, so a change elsewhere recompiles only the files it affects.
import type { ScriptFormat } from '../format.js';
import { type EmitOptions, emitOptionsOf } from './config/options.js';
import type { TextEdit } from './edits.js';
import type { Access, FileFacts, UnusedImport } from './facts.js';
import { MetadataWriter } from './metadata.js';
import { evaluate, literalOf, valueOf } from './symbols/constants.js';
import { type FoundDeclaration, isValue } from './symbols/lookup.js';
import type { TypeSources } from './symbols/metadata-kinds.js';
import { canLoad } from './symbols/resolve-types.js';
import { type Constant, declarationsIn, type DottedName } from './symbols/symbols.js';

/** A file that is to be compiled alone, with the means to look into others. */
export interface IsolatedFile {
  file: string;
  facts: FileFacts;
  options: EmitOptions;
  format: ScriptFormat;
  sources: TypeSources;
}

const isOnlyType = (found: FoundDeclaration[]): boolean => found.length > 0 && !found.some(isValue);

function load(specifier: string, at: number): TextEdit {
  return { start: at, end: at, text: `import ${JSON.stringify(specifier)}; ` };
}

function isInlined({ declaration }: FoundDeclaration, { isolated }: EmitOptions): boolean {
  return declaration.kind === 'member' && declaration.isConst && (!isolated || declaration.ambient);
}

function inlined({ reference, start, ends }: Access, { file, options, sources: { lookup } }: IsolatedFile): TextEdit[] {
  let found = lookup.find({ ...reference, path: reference.path.slice(0, 1) }, file);
  for (let index = 1; index < ends.length && found.length > 0; index += 1) {
    found = lookup.membersOf(found, reference.path[index]);
    const member = found.find((each) => isInlined(each, options));
    const value = member && valueOf(member, lookup);
    if (value !== undefined) return [{ start, end: ends[index], text: literalOf(value) }];
  }
  return [];
}

function referencesIn(constant: Constant): DottedName[] {
  if (typeof constant !== 'object') return [];
  return 'path' in constant ? [constant] : constant.operands.flatMap(referencesIn);
}

/**
 * The import to keep when a name in an enum's initialiser is replaced by its value. tsc still loads the module of a
 * constant, but that of an enum member only under `isolatedModules`.
 */
function loadsFor(reference: DottedName, { file, facts, options, sources }: IsolatedFile): TextEdit[] {
  const isMember = sources.lookup.find(reference, file).some(({ declaration }) => declaration.kind === 'member');
  if (reference.table === undefined || (isMember && !options.isolated)) return [];
  return declarationsIn(facts.symbols.tables[reference.table], reference.path[0]).flatMap((origin) =>
    origin.kind === 'import' && origin.at !== undefined && !origin.typeOnly ? load(origin.specifier, origin.at) : [],
  );
}

/**
 * Replaces enum initialisers by their values. A string member must get no reverse mapping, and the transformer
 * recognises a string only in a literal.
 */
function folded(unit: IsolatedFile): TextEdit[] {
  return unit.facts.initializers.flatMap(({ start, end, constant }) => {
    const value = evaluate(constant, unit.file, unit.sources.lookup);
    if (value === undefined) return [];
    return [{ start, end, text: literalOf(value) }, ...referencesIn(constant).flatMap((each) => loadsFor(each, unit))];
  });
}

/** Whether tsc leaves the declaration out, because it writes the values of its members wherever they are used. */
function isErasedEnum({ declaration, file }: FoundDeclaration): boolean {
  if (declaration.kind !== 'enum' || !declaration.isConst) return false;
  const { configured, isolated, preservesConstEnums } = emitOptionsOf(file);
  return configured && !isolated && !preservesConstEnums;
}

function exportedTypes({ file, facts, sources }: IsolatedFile): TextEdit[] {
  const isAbsent = (found: FoundDeclaration[]): boolean =>
    found.length > 0 && found.every((each) => !isValue(each) || isErasedEnum(each));
  return facts.exports
    .filter(({ name }) => isAbsent(sources.lookup.exported(name, file)))
    .map(({ start, end, isSpecifier }) =>
      isSpecifier ? { start, end: start, text: 'type ' } : { start, end, text: ';' },
    );
}

/**
 * Whether an unused import still loads its module. With no tsconfig.json, an import on which Node would fail is taken
 * to be written for tsc, and does not.
 */
function isLoaded({ specifier, names }: UnusedImport, { file, options, sources }: IsolatedFile): boolean {
  if (options.configured) return true;
  return (
    canLoad(specifier, file, true) && !names.some((name) => isOnlyType(sources.lookup.imported(name, specifier, file)))
  );
}

/**
 * Edits that treat an unused import as tsc does. The transformer would keep `import {}` and drop re-exports of types.
 */
function unusedImport(unused: UnusedImport, unit: IsolatedFile): TextEdit[] {
  const { specifier, start, end, form } = unused;
  const { unusedImports: mode } = unit.options;
  if (mode === 'keep') return form === 'export' ? [load(specifier, start)] : [];
  const loads = mode === 'load' && isLoaded(unused, unit);
  if (form === 'empty') return loads ? [] : [{ start, end, text: 'export {};' }];
  return loads ? [load(specifier, start)] : [];
}

/** Drops repeated edits, and those inside text that another replaces. */
function outermost(edits: TextEdit[]): TextEdit[] {
  const kept: TextEdit[] = [];
  const isInsertion = ({ start, end }: TextEdit): number => Number(start === end);
  for (const edit of edits.toSorted((a, b) => a.start - b.start || isInsertion(b) - isInsertion(a) || b.end - a.end)) {
    const last = kept.at(-1);
    if (!last || (edit.start >= last.end && (edit.start !== last.start || edit.text !== last.text))) kept.push(edit);
  }
  return kept;
}

/** The edits that let the file be compiled alone, sorted by position. */
export function isolatingEdits(unit: IsolatedFile): TextEdit[] {
  const { file, facts, options, format, sources } = unit;
  const metadata = options.metadata && new MetadataWriter(file, sources, options, format === 'module');
  return outermost([
    ...folded(unit),
    ...facts.accesses.flatMap((access) => inlined(access, unit)),
    ...exportedTypes(unit),
    ...facts.unusedImports.flatMap((unused) => unusedImport(unused, unit)),
    ...(metadata ? metadata.edits(facts.decorated) : []),
  ]);
}
