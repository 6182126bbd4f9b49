import { lstatSync, realpathSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { ResolverFactory } from 'oxc-resolver';
import type { LinkKey, LinkKind } from '../model/program.js';
import { builtinLink, splitKey } from './links.js';
import { isOwn, isRelative, isTypescript, OWN_LINK, realFile } from './location.js';
import { resolveTypescript } from './typescript/resolve.js';

export type Resolution =
  | { kind: 'file'; path: string; query: string }
  | { kind: 'builtin'; link: string }
  /** A URL that is no file, such as `data:`. */
  | { kind: 'foreign' }
  | { kind: 'missing'; reason: string };

/** Resolves as a freshly started process would. Node's own resolver remembers the disk as it once was. */
export class Resolver {
  readonly #conditions: string[];
  readonly #factories: Record<LinkKind, ResolverFactory>;
  readonly #realFolders = new Map<string, string>();
  readonly #known = new Map<string, Resolution>();

  constructor(conditions: string[] = []) {
    const conditionNames = ['node', 'node-addons', 'module-sync', ...conditions];
    const extensions = ['.js', '.json', '.node'];
    const require = new ResolverFactory({ conditionNames: [...conditionNames, 'require'], extensions });
    const forImport = { conditionNames: [...conditionNames, 'import'], extensions, fullySpecified: true };
    this.#conditions = conditions;
    this.#factories = { require, import: require.cloneWithOptions({ ...forImport, nodePath: false }) };
  }

  resolve(key: LinkKey, importer: string): Resolution {
    const question = `${dirname(importer)}\0${isTypescript(importer)}\0${key}`;
    const answer = this.#known.get(question) ?? this.#resolve(...splitKey(key), importer);
    this.#known.set(question, answer);
    return answer.kind === 'file' && isOwn(answer.path) ? { kind: 'builtin', link: OWN_LINK } : answer;
  }

  #resolve(kind: LinkKind, specifier: string, importer: string): Resolution {
    if (isBuiltin(specifier) || specifier === 'moult') return { kind: 'builtin', link: builtinLink(specifier) };
    if (specifier.startsWith('node:')) return { kind: 'missing', reason: 'Node has no such built-in module' };
    if (kind === 'import' && /^(?!file:)[a-z][\w+.-]+:/i.test(specifier)) return { kind: 'foreign' };
    const typescript = isTypescript(importer);
    const request = { kind, conditions: this.#conditions };
    const preferred = typescript ? resolveTypescript(specifier, importer, request) : undefined;
    if (preferred) return { kind: 'file', path: preferred, query: '' };
    const asNode = this.#asNode(kind, specifier, importer);
    if (asNode.kind === 'file') return asNode;
    if (typescript) return this.#asNode('require', specifier, importer);
    const path = resolveTypescript(specifier, importer, request);
    return path ? { kind: 'file', path, query: '' } : asNode;
  }

  #asNode(kind: LinkKind, specifier: string, importer: string): Resolution {
    if (kind === 'import' && (isRelative(specifier) || /^(?:\/|file:)/.test(specifier)))
      return this.#asPlainPath(specifier, importer) ?? asUrl(specifier, importer);
    const { path, error = 'not found' } = this.#factories[kind].sync(dirname(importer), specifier);
    return path ? { kind: 'file', path, query: '' } : { kind: 'missing', reason: error };
  }

  /** The common case, with one call of the system for each file. */
  #asPlainPath(specifier: string, importer: string): Resolution | undefined {
    if (!/^\.[\w./-]*\w$/.test(specifier)) return undefined;
    const path = join(dirname(importer), specifier);
    const folder = dirname(path);
    try {
      if (!lstatSync(path).isFile()) return undefined;
      if (!this.#realFolders.has(folder)) this.#realFolders.set(folder, realpathSync.native(folder));
      return { kind: 'file', path: join(this.#realFolders.get(folder)!, basename(path)), query: '' };
    } catch {
      return undefined;
    }
  }
}

function asUrl(specifier: string, importer: string): Resolution {
  try {
    const url = new URL(specifier, pathToFileURL(importer));
    const path = realFile(fileURLToPath(url));
    return path ? { kind: 'file', path, query: url.search + url.hash } : { kind: 'missing', reason: 'no such file' };
  } catch (error) {
    return { kind: 'missing', reason: (error as Error).message };
  }
}
