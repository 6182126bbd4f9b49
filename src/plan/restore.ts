// Plans how the data of one version is restored into a fresh start of another, for a handover or a checkpoint. No code
// is replaced, so only state is planned.
import { spansOf } from '../instrument/emit/spans.js';
import type { Finding } from '../model/findings/finding.js';
import { kindOfFinding } from '../model/findings/table.js';
import type { ModuleFile, PastProgram, Program } from '../model/program.js';
import { type RestorePlan, samePlan } from '../model/restore.js';
import { linksOf } from '../source/links.js';
import { freshId } from '../source/location.js';
import { ModuleDiff } from './diff/module.js';
import { loadedTarget } from './diff/script-plan.js';
import { Linker } from './link/exports.js';
import { foreignNames } from './link/foreign-names.js';
import { firstLineage } from './link/linking.js';
import { shuffledNames } from './match/minified.js';
import { inOrder, matchVersions, ModuleVersion } from './match/module-version.js';
import { holdsData, startOf, type StartUpVariable, variablesIn } from './scaffold/start-up-variables.js';
import { isScript, type Script, Scripts } from './script.js';
import type { ShapeVersion } from './state/field-diff.js';
import { conditionsOf } from './state/migration-text.js';
import { ClassIndex } from './state/object-makers.js';
import { StatePlanner } from './state/state.js';
import { Usage } from './state/usage.js';
import { initOf } from './syntax.js';

/**
 * The id that a fresh start gives each module of the target. If two modules are now one file, only the first gets an
 * id.
 */
function freshIds({ dir, files }: Program): Map<string, string> {
  const byFresh = files
    .toReversed()
    .map(({ id, path, query = '' }) => [freshId(dir, path, query, () => false), id] as const);
  return new Map([...new Map(byFresh)].map(([fresh, id]) => [id, fresh]));
}

function renumbered(program: Program, ids: Map<string, string>): Program {
  const idOf = (id: string): string => (id.startsWith('node:') ? id : (ids.get(id) ?? `gone:${id}`));
  const files = program.files.map((file): ModuleFile => {
    const links = Object.fromEntries(linksOf(file).map(([key, id]) => [key, idOf(id)]));
    return { ...file, id: idOf(file.id), links };
  });
  const { dir, conditions, typed, migrated } = program;
  return { dir, files, conditions, typed, migrated };
}

/**
 * The new script must keep the ids of a fresh start, so the match runs backwards: the old script takes the new one's
 * ids.
 */
function diffOf(linker: Linker, old: Script, fresh: Script): ModuleDiff {
  const { old: next, next: earlier, nextId } = matchVersions(fresh, old);
  return new ModuleDiff({ old: earlier, next, nextId }, firstLineage(linker, fresh, fresh.file.script));
}

function sitesOf({ outline, idOf }: ModuleVersion): Record<string, number> {
  const spans = Object.entries(spansOf({ outline, idOf, tag: '' }));
  return Object.fromEntries(spans.map(([id, span]) => [span.join('-'), Number(id)]));
}

function continuedLiterals({ versions: { old, next } }: ModuleDiff): Record<string, string> {
  const present = new Set(next.literals().map(({ node }) => next.literalId(node)));
  return Object.fromEntries(Object.entries(old?.literalIds ?? {}).filter(([, id]) => present.has(id)));
}

/**
 * Maps each removed variable to an added one that it may be: one of the same name, or in its module with its
 * initialiser.
 */
function lookalikesIn(diffs: ModuleDiff[]): Record<string, string> {
  const variables = (status: string): { id: string; name: string; value: string }[] =>
    diffs.flatMap(({ allSteps }) =>
      allSteps
        .filter((diff) => diff.status === status && diff.step.kind === 'declarator')
        .flatMap(({ version, step }) => {
          const value = version.nodePrint(initOf(step.nodes[0]));
          return step.declares.map(({ name }) => ({ id: version.script.file.id, name, value }));
        }),
    );
  const added = variables('added');
  return Object.fromEntries(
    variables('removed').flatMap(({ id, name, value }) => {
      const counterpart = added.find((each) => each.name === name || (each.id === id && each.value === value));
      return counterpart ? [[`${id}#${name}`, `${counterpart.id}#${counterpart.name}`]] : [];
    }),
  );
}

/** The same for variables that gather data, and may have gone to another file, where they may have another name. */
function movedLookalikes(before: Scripts, after: Scripts): Record<string, string> {
  const onlyIn = (scripts: Scripts, other: Scripts): StartUpVariable[] =>
    [...scripts.files.values()]
      .filter(
        (file) => file.project && !file.transient && isScript(file) && other.files.get(file.id)?.script !== file.script,
      )
      .flatMap(({ id }) => {
        const kept = isScript(other.files.get(id)) ? variablesIn(other.get(id)) : undefined;
        return [...variablesIn(scripts.get(id)).values()].filter(
          (each) => holdsData(each) && !kept?.has(each.binding.name),
        );
      });
  const nameOf = ({ script, binding }: StartUpVariable): string => `${script.file.id}#${binding.name}`;
  const added = onlyIn(after, before);
  return Object.fromEntries(
    onlyIn(before, after).flatMap((old) => {
      const counterpart = added.find(
        (each) => each.binding.name === old.binding.name || startOf(each) === startOf(old),
      );
      return counterpart ? [[nameOf(old), nameOf(counterpart)]] : [];
    }),
  );
}

/**
 * Each file of `target` must have the id of the module of `old` that it replaces. To go back to an earlier version,
 * pass as `leftBy` the migrations to undo.
 */
export function planRestore(old: Program, target: Program, leftBy?: PastProgram['leftBy']): RestorePlan {
  const ids = freshIds(target);
  const running = { ...renumbered(old, ids), lineages: {}, dormant: [], startUpCalls: {} };
  const program = renumbered({ ...target, files: target.files.filter(({ id }) => ids.has(id)) }, ids);
  const before = new Scripts(running.files);
  const after = new Scripts(program.files, before);
  const [oldLinker, linker] = [before, after].map((scripts) => new Linker(scripts, foreignNames(scripts)));
  const altered = running.files.filter((file) => isScript(file) && after.files.get(file.id)?.script !== file.script);
  const edited = altered.filter(({ id }) => isScript(after.files.get(id)));
  const diffs = new Map(edited.map(({ id }) => [id, diffOf(linker, before.get(id), after.get(id))]));
  const versionOf = (scripts: Scripts, links: Linker, version: 'old' | 'next'): ShapeVersion => ({
    classIndex: new ClassIndex(scripts, links),
    usage: new Usage(scripts),
    moduleOf: ({ script }) =>
      diffs.get(script.file.id)?.versions[version] ?? new ModuleVersion(script, inOrder(script)),
  });
  const dropped = altered.filter(({ id }) => !after.files.has(id)).map(({ id }) => id);
  const planner = new StatePlanner({
    before: versionOf(before, oldLinker, 'old'),
    after: versionOf(after, linker, 'next'),
    diffs,
    isLoaded: (id) => before.files.has(id),
    past: leftBy && { ...program, lineages: {}, leftBy },
    linker,
    running,
    target: program,
    dropped,
  });
  const result = { ...samePlan(old, renumbered(old, ids)), isRollback: leftBy !== undefined };
  const state = planner.plan(({ script }) => loadedTarget(script));
  const timing = { calls: [], callShims: [], conditions: conditionsOf(state.migrations) };
  const findings: Finding[] = planner.findings;
  const oldVersion = (id: string): ModuleVersion =>
    diffs.get(id)?.versions.old ?? new ModuleVersion(before.get(id), inOrder(before.get(id)));
  return {
    ...result,
    plan: { ...result.plan, program, state, timing, findings, changes: planner.changes },
    sites: Object.fromEntries([...diffs.keys(), ...dropped].map((id) => [id, sitesOf(oldVersion(id))])),
    literals: Object.fromEntries([...diffs].map(([id, diff]) => [id, continuedLiterals(diff)])),
    lookalikes: {
      ...movedLookalikes(before, after),
      ...lookalikesIn([...diffs.values()].filter(({ versions }) => versions.next.script.file.project)),
    },
    shuffled: [...diffs.keys()].filter((id) => shuffledNames(before.get(id), after.get(id))),
  };
}

/** Whether a finding about an update in place also holds when the new version starts afresh. */
export function concernsAFreshStart({ code }: Finding): boolean {
  return kindOfFinding(code).holdsForFreshStart ?? false;
}
