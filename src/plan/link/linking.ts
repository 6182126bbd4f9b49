// Decides which of a module's top-level names can keep using the bindings that Node created when it loaded the module.
// The runtime supplies the other names.
import type { Finding } from '../../model/findings/finding.js';
import type { Lineage } from '../../model/lineage.js';
import type { Facade } from '../../model/loader.js';
import type { ExportSource, ScriptPlan } from '../../model/plan.js';
import type { Script } from '../script.js';
import { type Linker, linksIn, type ImportedName } from './exports.js';

export interface Linkers {
  before: Linker;
  after: Linker;
  /** Whether Node's own link from `importer` still gives the current value of `source`. */
  isNative(source: ExportSource, importer: string): boolean;
  /** Whether an earlier update dropped the module, so that it has missed the updates since. */
  isReturning(id: string): boolean;
}

/** The part of a script's plan that linking decides. */
export type Linked = Pick<ScriptPlan, 'variables' | 'imports' | 'rebound' | 'storedNamespaces' | 'exports'> & {
  facade: Facade | undefined;
};

function variablesOf({ outline }: Script): string[] {
  return [...outline.top.bindings.values()].filter(({ kind }) => kind !== 'import').map(({ name }) => name);
}

function keysOf(linker: Linker, sources: Record<string, ExportSource | undefined>): Record<string, string> {
  return Object.fromEntries(Object.entries(sources).map(([name, source]) => [name, linker.keyOf(source)]));
}

function importsOf(linker: Linker, script: Script): Record<string, ExportSource> {
  const sources = [...linksIn(script).imports].map(([name, request]) => [name, linker.resolve(request)]);
  return Object.fromEntries(sources.filter(([, source]) => source));
}

/** The lineage of a module that no update has touched. `loaded` is undefined if Node has not loaded it. */
export function firstLineage(linker: Linker, loaded: Script | undefined, origin: string): Lineage {
  const isModule = loaded?.file.format === 'module';
  return {
    origin,
    ids: [],
    nextId: 0,
    native: [...(loaded?.outline.top.bindings.keys() ?? [])],
    attached: loaded ? variablesOf(loaded) : [],
    stored: [],
    imports: isModule ? keysOf(linker, importsOf(linker, loaded)) : {},
    exports: isModule ? keysOf(linker, linker.members(loaded.file.id)) : {},
    hasFacade: !loaded,
    exposed: {},
    forms: {},
    privates: {},
  };
}

/** If a variable's name becomes an import, the variable that Node created is never used again. */
export function detachVariables(lineage: Lineage, next: Script): void {
  const { imports } = linksIn(next);
  lineage.attached = lineage.attached.filter((name) => !imports.has(name));
  lineage.stored = lineage.stored.filter((name) => !imports.has(name));
}

export function isAttached({ attached, imports }: Lineage, name: string): boolean {
  return attached.includes(name) || Object.hasOwn(imports, name);
}

function stillServed(
  { after, isNative }: Linkers,
  id: string,
  served: Record<string, string>,
  now: Record<string, ExportSource>,
): Record<string, string> {
  return Object.fromEntries(
    Object.entries(served).filter(
      ([name, key]) => Object.hasOwn(now, name) && after.keyOf(now[name]) === key && isNative(now[name], id),
    ),
  );
}

/** Whether a function uses the namespace other than as `name.member`, and so may have stored it. */
function mayBeStored(script: Script | undefined, name: string): boolean {
  const references = script?.outline.top.bindings.get(name)?.references ?? [];
  return references.some(
    ({ node, site }) => site.kind !== 'module' && !('object' in node.parent && node.parent.object === node),
  );
}

/** Links the module's new version, and updates `lineage`. Call `detachVariables` for every module first. */
export function link(linkers: Linkers, lineage: Lineage, old: Script | undefined, next: Script): Linked {
  const { before, after } = linkers;
  const { id, format } = next.file;
  const { bindings } = next.outline.top;
  const added = variablesOf(next).filter((name) => !lineage.attached.includes(name) && !lineage.stored.includes(name));
  lineage.stored.push(...added);
  const variables = Object.fromEntries(
    added.map((name) => [name, /^(?:let|const|class|fixed)$/.test(bindings.get(name)!.kind)]),
  );
  if (format !== 'module')
    return { variables, imports: {}, rebound: [], storedNamespaces: [], exports: {}, facade: undefined };
  const imports = importsOf(after, next);
  const members = after.members(id);
  const isRebound = (name: string): boolean =>
    before.keyOf(before.local(id, name)) !== after.keyOf(after.local(id, name));
  const linked = lineage.imports;
  lineage.imports = stillServed(linkers, id, linked, imports);
  const losesNamespace = (name: string): boolean =>
    imports[name]?.kind === 'namespace' && Object.hasOwn(linked, name) && !Object.hasOwn(lineage.imports, name);
  const mayHaveMoved = (name: string): boolean =>
    linkers.isReturning(id) && Object.hasOwn(imports, name) && !Object.hasOwn(lineage.imports, name);
  const rebound = [...bindings.keys()].filter(
    (name) => old?.outline.top.bindings.has(name) && (isRebound(name) || losesNamespace(name) || mayHaveMoved(name)),
  );
  const served = stillServed(linkers, id, lineage.exports, members);
  const supplied = Object.keys(members).filter((name) => !Object.hasOwn(served, name));
  lineage.hasFacade ||= supplied.length > 0 || Object.keys(served).length < Object.keys(lineage.exports).length;
  lineage.exports = served;
  const exports = Object.fromEntries(supplied.map((name) => [name, members[name]]));
  return {
    variables,
    imports,
    rebound,
    storedNamespaces: rebound.filter((name) => imports[name]?.kind === 'namespace' && mayBeStored(old, name)),
    exports,
    facade: lineage.hasFacade ? { native: Object.keys(served), supplied } : undefined,
  };
}

export function missingExports(linker: Linker, script: Script, nameOf: (id: string) => string): Finding[] {
  const { imports, exports } = linksIn(script);
  const requests = [...imports.values(), ...exports.values()].filter(
    (each): each is ImportedName & { id: string } => typeof each !== 'string' && each.id !== undefined,
  );
  return requests
    .filter((request) => !linker.resolve(request))
    .map(({ id, name, node }) => ({
      code: 'missing-export',
      severity: 'error',
      ...script.placeOf(node.start),
      message: `${nameOf(id)} has no export named \`${name}\``,
      hint: 'export it there, or stop importing it, then update again',
    }));
}
