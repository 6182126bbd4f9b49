// Resolves specifiers to files, by Node's rules and TypeScript's.
import { lstatSync, realpathSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { ResolverFactory } from 'oxc-resolver';
import { messageOf } from '../base/errors.js';
import type { LinkKey, LinkKind, ResolveSettings } from '../model/program.js';
import { isOwn, OWN_LINK } from '../store/own-folder.js';
import { builtinLink, splitKey } from './links.js';
import { isRelative, isTypescript, realFile } from './location.js';
import { resolveTypescript } from './typescript/resolve.js';

export type Resolution =
  | { kind: 'file'; path: string; query: string }
  | { kind: 'builtin'; link: string }
  /** A URL that is no file, such as `data:`. */
  | { kind: 'foreign' }
  | { kind: 'missing'; reason: string };

/** Resolves as a freshly started process would. Node's own resolver cannot, because it caches what was on the disk. */
export class Resolver {
  readonly #conditions: string[];
  readonly #factories: Record<LinkKind, ResolverFactory>;
  readonly #realFolders = new Map<string, string>();
  readonly #known = new Map<string, Resolution>();
  readonly #preservesSymlinks: boolean;

  /** Without `lookup`, it resolves as Node does by default, with this process's NODE_PATH. */
  constructor(conditions: string[] = [], lookup?: ResolveSettings) {
    const { preservesSymlinks = false, globalPaths = [] } = lookup ?? {};
    const conditionNames = ['node', 'node-addons', 'module-sync', ...conditions];
    const shared = { extensions: ['.js', '.json', '.node'], symlinks: !preservesSymlinks };
    const paths = { modules: ['node_modules', ...globalPaths], nodePath: lookup === undefined };
    const require = new ResolverFactory({ ...shared, ...paths, conditionNames: [...conditionNames, 'require'] });
    const forImport = { ...shared, conditionNames: [...conditionNames, 'import'], fullySpecified: true };
    this.#factories = { require, import: require.cloneWithOptions({ ...forImport, nodePath: false }) };
    this.#conditions = conditions;
    this.#preservesSymlinks = preservesSymlinks;
  }

  /** The path by which Node knows the file at `path`, or nothing if there is no file. */
  fileAt(path: string): string | undefined {
    const real = realFile(path);
    return real && this.#preservesSymlinks ? path : real;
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
      return this.#asPlainPath(specifier, importer) ?? this.#asUrl(specifier, importer);
    const { path, error = 'not found' } = this.#factories[kind].sync(dirname(importer), specifier);
    return path ? { kind: 'file', path, query: '' } : { kind: 'missing', reason: error };
  }

  /** A fast path for plain relative specifiers, with one system call for each file. */
  #asPlainPath(specifier: string, importer: string): Resolution | undefined {
    if (!/^\.[\w./-]*\w$/.test(specifier)) return undefined;
    const path = join(dirname(importer), specifier);
    const folder = dirname(path);
    try {
      if (!lstatSync(path).isFile()) return undefined;
      if (this.#preservesSymlinks) return { kind: 'file', path, query: '' };
      const realFolder = this.#realFolders.get(folder) ?? realpathSync.native(folder);
      this.#realFolders.set(folder, realFolder);
      return { kind: 'file', path: join(realFolder, basename(path)), query: '' };
    } catch {
      return undefined;
    }
  }

  #asUrl(specifier: string, importer: string): Resolution {
    try {
      const url = new URL(specifier, pathToFileURL(importer));
      const path = this.fileAt(fileURLToPath(url));
      return path ? { kind: 'file', path, query: url.search + url.hash } : { kind: 'missing', reason: 'no such file' };
    } catch (error) {
      return { kind: 'missing', reason: messageOf(error) };
    }
  }
}
