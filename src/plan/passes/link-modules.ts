// Pass: resolves the imports and exports of each planned module. Node's links between ES modules cannot be changed, so
// the runtime supplies every name for which Node's link would now give the wrong value.
import { DEFAULT_EXPORT } from '../../model/emitted-names.js';
import type { PassDecision, PassExplanation } from '../../model/explanation.js';
import type { ExportSource, Plan } from '../../model/plan.js';
import type { ModuleDiff } from '../diff/module.js';
import { linksIn } from '../link/exports.js';
import { detachVariables, link, type Linked, type Linkers } from '../link/linking.js';
import { decisionAt } from './decisions.js';
import type { AffectedModules } from './find-affected.js';
import { moduleName, type PlanInput } from './input.js';

export interface LinkedModules extends Pick<Plan, 'facades' | 'namespaces'> {
  modules: { diff: ModuleDiff; linked: Linked }[];
}

/** Also records the new links in each diff's `lineage`. */
export function linkModules(input: PlanInput, affected: AffectedModules): LinkedModules {
  const linkers: Linkers = {
    ...input.linkers,
    isNative: nativeTest(input, affected),
    isReturning: (id) => input.returning.has(id),
  };
  const result: LinkedModules = { modules: [], facades: {}, namespaces: {} };
  for (const { lineage, versions } of affected.diffs.values()) detachVariables(lineage, versions.next.script);
  for (const [id, diff] of affected.diffs) {
    const linked = link(linkers, diff.lineage, diff.versions.old?.script, diff.versions.next.script);
    result.modules.push({ diff, linked });
    if (linked.facade) result.facades[id] = linked.facade;
    for (const source of [...Object.values(linked.imports), ...Object.values(linked.exports)])
      addNamespace(input, result.namespaces, source);
  }
  return result;
}

function nativeTest(input: PlanInput, { affected, diffs }: AffectedModules): Linkers['isNative'] {
  const { running, after, linkers, returning } = input;
  // A JSON module has no lineage that would show an update, so it is assumed to have had one.
  const mayHaveBeenUpdated = (id: string): boolean =>
    Object.hasOwn(running.lineages, id) || after.files.get(id)?.format === 'json';
  function isNative(source: ExportSource, importer: string, seen: string[] = []): boolean {
    const { id } = source;
    if (id.startsWith('node:') || seen.includes(id)) return true;
    if (source.kind === 'namespace')
      return Object.values(linkers.after.members(id)).every((member) =>
        isNative(member, importer, member.kind === 'namespace' ? [...seen, id] : []),
      );
    // Node copies what an ES module imports from CommonJS, so the importer does not see a later change.
    if (source.kind !== 'variable') return !affected.has(id) && !(returning.has(importer) && mayHaveBeenUpdated(id));
    const lineage = diffs.get(id)?.lineage ?? running.lineages[id];
    return lineage?.attached.includes(source.name) ?? true;
  }
  return isNative;
}

function addNamespace(input: PlanInput, namespaces: Plan['namespaces'], { kind, id }: ExportSource): void {
  if (kind !== 'namespace' || Object.hasOwn(namespaces, id)) return;
  namespaces[id] = input.linkers.after.members(id);
  for (const member of Object.values(namespaces[id])) {
    // Node copies a CommonJS module's exports once, so they count as constant, like variables that are never
    // reassigned.
    member.isConstant =
      member.kind !== 'variable' || !input.after.get(member.id).outline.top.bindings.get(member.name)?.reassigned;
    addNamespace(input, namespaces, member);
  }
}

export function explainLinks(input: PlanInput, { modules }: LinkedModules): PassExplanation {
  return {
    pass: 'link-modules',
    purpose: 'Which imports and exports of loaded ES modules are linked anew',
    decisions: modules.flatMap(({ diff, linked }) => linkDecisions(input, diff, linked)),
  };
}

function linkDecisions(input: PlanInput, { versions, lineage }: ModuleDiff, linked: Linked): PassDecision[] {
  if (!versions.old) return [];
  const { script } = versions.next;
  const imports = [...linksIn(script).imports].flatMap(([name, { node }]) => {
    if (!Object.hasOwn(linked.imports, name) || Object.hasOwn(lineage.imports, name)) return [];
    const decision = `the import \`${name}\` is linked to ${describeSource(input, linked.imports[name])}`;
    const isNew = !versions.old?.outline.top.bindings.has(name);
    const reason = linked.rebound.includes(name) ? 'the name means something else now' : "Node's link is out of date";
    return decisionAt(script.placeOf(node.start), decision, isNew ? 'the import is new' : reason);
  });
  const exports = Object.entries(linked.exports).map(([name, source]) => {
    const decision = `the export \`${name}\` is linked to ${describeSource(input, source)}`;
    return decisionAt({ file: script.file.name }, decision, 'the module as Node loaded it does not provide that');
  });
  return [...imports, ...exports];
}

function describeSource(input: PlanInput, source: ExportSource): string {
  const module = moduleName(input, source.id);
  if (source.kind === 'namespace' || source.kind === 'exports') return `the ${source.kind} of ${module}`;
  return source.name === DEFAULT_EXPORT ? `the default export of ${module}` : `\`${source.name}\` of ${module}`;
}
