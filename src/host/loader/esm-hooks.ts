// The `resolve` and `load` hooks for `import`.
import {
  createRequire,
  type LoadFnOutput,
  type LoadHookContext,
  type ResolveFnOutput,
  type ResolveHookContext,
} from 'node:module';
import type { ModuleFile } from '../../model/program.js';
import { decode, readText } from '../../source/decode.js';
import { builtinLink } from '../../source/links.js';
import { isTypescript } from '../../source/location.js';
import { probe, resolveTypescript } from '../../source/typescript/resolve.js';
import { isOwn, OWN_INDEX, OWN_LINK } from '../../store/own-folder.js';
import { isRegister, OWN_REGISTER } from '../own-build.js';
import type { Catalog } from './catalog.js';
import { resolveAheadOfNode } from './fresh-resolve.js';
import { bridgeSource, facadeSource } from './generated.js';
import type { HookSteps } from './hook-steps.js';
import { needsWrapper, wrappedBy } from './import-wrappers.js';
import { FOREIGN_HOOK, runnableScript, type ModuleRecorder, type Runnable } from './record.js';
import { marked, nativeUrl, parseOnBehalf, placeOf, REQUIRED_FACADE, urlOf } from './urls.js';

type Resolving = HookSteps<ResolveHookContext, ResolveFnOutput>;
type Loading = HookSteps<LoadHookContext, LoadFnOutput>;

const found = (url: string): ResolveFnOutput => ({ url, shortCircuit: true });
const asModule = (source: string): LoadFnOutput => ({ format: 'module', source, shortCircuit: true });

/** Resolves a specifier that Node could not, by TypeScript's laxer rules, such as for a missing extension. */
function lastResort(specifier: string, parentURL: string | undefined): string | undefined {
  try {
    if (specifier.startsWith('file:'))
      return [probe(placeOf(specifier).path)].find((path) => path && isTypescript(path));
    const { path } = placeOf(parentURL ?? '');
    return isTypescript(path) ? createRequire(path).resolve(specifier) : resolveTypescript(specifier, path);
  } catch {
    return undefined;
  }
}

/** Resolves and loads whatever is imported. */
export class EsmHooks {
  readonly #catalog: Catalog;
  readonly #recorder: ModuleRecorder;
  /** The sources of facades and bridges, by URL. */
  readonly #generated = new Map<string, () => string>();

  /** The ids of the modules that are imported through a wrapper of import-in-the-middle (see import-wrappers.ts). */
  readonly #wrapped = new Set<string>();

  constructor(catalog: Catalog, recorder: ModuleRecorder) {
    this.#catalog = catalog;
    this.#recorder = recorder;
  }

  *resolve(request: string, context: ResolveHookContext): Resolving {
    const catalog = this.#catalog;
    const { parentURL = '' } = context;
    if (this.#generated.has(parentURL) || parentURL.endsWith(REQUIRED_FACADE)) return found(request);
    const [id, specifier] = parseOnBehalf(request) ?? [catalog.idByUrl.get(parentURL), request];
    const importer = catalog.get(id);
    const routed = catalog.route(importer, `import:${specifier}`);
    const result = routed ? found(urlOf(routed)) : yield* this.#search(specifier, importer, context);
    if (result.url.startsWith('node:')) catalog.link(importer, `import:${specifier}`, result.url.replace(/\?.*/, ''));
    if (!result.url.startsWith('file:') || this.#generated.has(result.url)) return result;
    const real = wrappedBy(result.url);
    if (real && /^file:\/+node:/.test(real)) return this.#wrappedBuiltin(importer, specifier, result);
    const { path, query } = placeOf(real ?? result.url);
    const target = isOwn(path) ? OWN_LINK : (routed?.id ?? catalog.idAt(path, query));
    catalog.link(importer, `import:${specifier}`, target);
    if (target === OWN_LINK) return real ? { ...result, url: real } : result;
    if (real && needsWrapper(catalog, path)) return (this.#wrapped.add(target), result);
    // TypeScript lets JSON be imported without `with { type: 'json' }`, so the attribute is added here.
    const attributes =
      importer && isTypescript(importer.path) && path.endsWith('.json') ? { importAttributes: { type: 'json' } } : {};
    return { ...result, ...attributes, url: this.#urlFor(target, real ?? result.url) };
  }

  #wrappedBuiltin(importer: ModuleFile | undefined, specifier: string, result: ResolveFnOutput): ResolveFnOutput {
    this.#catalog.link(importer, `import:${specifier}`, builtinLink(specifier));
    return result;
  }

  *#search(specifier: string, importer: ModuleFile | undefined, context: ResolveHookContext): Resolving {
    if (specifier === 'moult') return found(urlOf({ path: OWN_INDEX }));
    if (isRegister(specifier)) return found(urlOf({ path: OWN_REGISTER }));
    const inherited = this.#catalog.inheritedLink(importer, `import:${specifier}`);
    if (inherited) return found(urlOf(inherited));
    const ahead = importer && resolveAheadOfNode('import', specifier, importer.path, this.#catalog.generation);
    if (ahead) return found(urlOf({ path: ahead }));
    const parentURL = importer ? urlOf(importer) : context.parentURL;
    try {
      return yield [specifier, { ...context, parentURL }];
    } catch (error) {
      // A worker's entry need not be on disk any more.
      if (specifier.startsWith('file:') && this.#catalog.isInherited(placeOf(specifier).path)) return found(specifier);
      const path = lastResort(specifier, parentURL);
      if (path === undefined) throw error;
      return found(urlOf({ path }));
    }
  }

  #urlFor(id: string, url: string): string {
    const catalog = this.#catalog;
    const file = catalog.get(id);
    const facade = catalog.facades.get(id);
    const native = nativeUrl(catalog, id, url);
    if (facade) return this.#generate(url, `${facade.generation}:${id}`, () => facadeSource(id, facade, native));
    if (catalog.generation === 0 || (file?.format !== 'commonjs' && file?.format !== 'json')) return native;
    return this.#generate(url, `${catalog.generation}:${id}`, () => bridgeSource(catalog, file));
  }

  #generate(base: string, mark: string, source: () => string): string {
    const url = marked(base, mark);
    this.#generated.set(url, source);
    return url;
  }

  *load(url: string, context: LoadHookContext): Loading {
    const catalog = this.#catalog;
    const generated = this.#generated.get(url);
    if (generated) return asModule(generated());
    const { path, query } = url.startsWith('file:') ? placeOf(url) : { path: undefined, query: '' };
    if (path === undefined || isOwn(path) || wrappedBy(url)) return yield [url, context];
    const inherited = catalog.inherit(path, query);
    if (inherited?.format === 'commonjs' && inherited.entry) return yield [url, { ...context, format: 'commonjs' }];
    if (inherited && inherited.format !== 'module') return this.#serve(url, { file: inherited, code: '' });
    const known = catalog.at(path, query);
    if (known?.format === 'module') return this.#serve(url, this.#recorder.recall(known));
    const text = isTypescript(path) ? readText(path) : undefined;
    if (text !== undefined) return yield* this.#loadTypescript(url, context, text);
    const result = yield [url, context];
    // CommonJS is left to Node, which passes it on to the hooks of `require`.
    if ((result.format !== 'module' && result.format !== 'json') || result.source == null) return result;
    const loaded = decode(result.source);
    const written = readText(path);
    if (written === undefined) return result;
    const script = { format: result.format, text: written, script: written } as const;
    if (loaded === written)
      return this.#serve(url, known ? { file: known, code: '' } : this.#recorder.record(path, query, script));
    const { file } = this.#recorder.record(path, query, script, FOREIGN_HOOK);
    catalog.emit({ kind: 'loaded', id: file.id, url });
    return result;
  }

  *#loadTypescript(url: string, context: LoadHookContext, text: string): Loading {
    const { path, query } = placeOf(url);
    const required = this.#catalog.at(path);
    if (required?.format === 'commonjs') return this.#serve(url, { file: required, code: '' });
    const script = runnableScript(path, text);
    if (script.format === 'module') return this.#serve(url, this.#recorder.record(path, query, script));
    // Only Node can make a module `require.main`.
    if (path === this.#catalog.entry) return yield [url, { ...context, format: 'commonjs' }];
    return this.#serve(url, this.#recorder.record(path, '', script));
  }

  #serve(url: string, { file, code }: Runnable): LoadFnOutput {
    if (file.format !== 'module') return asModule(bridgeSource(this.#catalog, file));
    if (this.#wrapped.has(file.id)) file.wrapped = true;
    this.#catalog.emit({ kind: 'loaded', id: file.id, url });
    return asModule(code);
  }
}
