// Writes decorator metadata as further decorators, so that an import is kept exactly if the metadata uses its value.
import { isBuiltin } from 'node:module';
import { TYPESCRIPT_HELPERS } from '../../model/emitted-names.js';
import type { MetadataAnnotation, Decorated } from './annotations.js';
import type { EmitOptions } from './config/options.js';
import type { TextEdit } from './edits.js';
import { MetadataKinds, type TypeSources } from './symbols/metadata-kinds.js';
import { canLoad } from './symbols/resolve-types.js';
import { type Declaration, declarationsIn, type DottedName } from './symbols/symbols.js';

type Import = Extract<Declaration, { kind: 'import' }>;

const quote = JSON.stringify;

/** The test at run time that tsc emits for a type whose declaration it cannot find. */
function ifConstructor(path: string[]): string {
  const [first, ...rest] = path;
  const name = path.join('?.');
  const isDefined = rest.length > 0 ? `typeof ${first} !== "undefined" && ` : '';
  return `${isDefined}typeof ${name} === "function" ? ${name} : Object`;
}

export class MetadataWriter {
  readonly #file: string;
  readonly #sources: TypeSources;
  readonly #kinds: MetadataKinds;
  readonly #strictNullChecks: boolean;
  readonly #isModule: boolean;
  /** The namespace imports that the metadata needs added, by their names. */
  readonly #namespaces = new Map<string, TextEdit>();

  constructor(file: string, sources: TypeSources, { strictNullChecks }: EmitOptions, isModule: boolean) {
    this.#file = file;
    this.#sources = sources;
    this.#kinds = new MetadataKinds(sources, strictNullChecks);
    this.#strictNullChecks = strictNullChecks;
    this.#isModule = isModule;
  }

  edits(decorated: Decorated[]): TextEdit[] {
    const edits = decorated.map(({ at, type, paramtypes, returntype }) => {
      const entries = Object.entries({
        type: type && this.#expression(type),
        paramtypes: paramtypes && `[${paramtypes.map((each) => this.#expression(each)).join(', ')}]`,
        returntype: returntype && this.#expression(returntype),
      });
      const given = entries.filter(([, value]) => value !== undefined);
      const text = given
        .map(([key, value]) => ` @${TYPESCRIPT_HELPERS}.decorateMetadata("design:${key}", ${value})`)
        .join('');
      return { start: at, end: at, text };
    });
    return [...this.#namespaces.values(), ...edits];
  }

  #expression(annotation: MetadataAnnotation): string {
    if (typeof annotation === 'string') return annotation === 'nullish' ? 'void 0' : annotation;
    if ('path' in annotation) return this.#named(annotation);
    const parts = annotation.parts.filter((part) => this.#strictNullChecks || part !== 'nullish');
    const [first = 'void 0', ...rest] = parts.map((part) => this.#expression(part));
    return rest.every((other) => other === first) ? first : 'Object';
  }

  #named(reference: DottedName): string {
    const found = this.#sources.lookup.find(reference, this.#file);
    const kind = this.#kinds.of(found);
    if (kind === 'class') return found.some(({ typeOnly }) => typeOnly) ? 'Function' : reference.path.join('.');
    // A global interface may merely extend a built-in class such as `Date`, so the name is tested at run time.
    if (kind === undefined || (kind === 'Object' && reference.table === undefined)) return this.#unknown(reference);
    return kind;
  }

  #unknown({ table, path }: DottedName): string {
    if (table === undefined) return path.join('.') === 'ReadonlyArray' ? 'Array' : ifConstructor(path);
    const declarations = declarationsIn(this.#sources.symbolsOf(this.#file).tables[table], path[0]);
    const origin = declarations.find((each) => each.kind === 'import');
    if (!origin) return 'Object';
    if (!isBuiltin(origin.specifier) && !canLoad(origin.specifier, this.#file, false)) return 'Object';
    if (origin.typeOnly) return 'Object';
    // An ES module fails to link if it imports a name that is only a type, so the name is read from a namespace import.
    const isRisky = this.#isModule && origin.name !== '*';
    return ifConstructor(isRisky ? [this.#namespaceOf(origin), origin.name, ...path.slice(1)] : path);
  }

  #namespaceOf({ specifier, at = 0 }: Import): string {
    const name = `_types_${specifier.replace(/[^A-Za-z\d]/g, (character) => `_${character.charCodeAt(0)}_`)}`;
    if (!this.#namespaces.has(name))
      this.#namespaces.set(name, { start: at, end: at, text: `import * as ${name} from ${quote(specifier)}; ` });
    return name;
  }
}
