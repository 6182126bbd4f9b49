// Pass: finds the loaded modules that are gone, have moved, have another text, or whose imports resolve differently.
import type * as ES from 'estree';
import type { PassDecision, PassExplanation } from '../../model/explanation.js';
import type { Lineage } from '../../model/lineage.js';
import type { ModuleFile } from '../../model/program.js';
import { hasNode } from '../../source/ast.js';
import { linksOf } from '../../source/links.js';
import { isTooDeep } from '../../source/nesting.js';
import { mustGet } from '../../store/contents.js';
import { firstLineage } from '../link/linking.js';
import { inOrder } from '../match/module-version.js';
import { isScript } from '../script.js';
import { decisionAt } from './decisions.js';
import type { PlanInput } from './input.js';

/** Each list holds only modules that the program has loaded. The others have nothing to update. */
export interface FileChanges {
  dropped: ModuleFile[];
  /** See `Plan.partingLineages`. */
  partingLineages: Record<string, Lineage>;
  /** The modules that an earlier update dropped, and that come back. */
  returning: ModuleFile[];
  /** The JSON modules with another value. */
  json: ModuleFile[];
  /** The scripts that read their own path, and now have another. */
  moved: ModuleFile[];
  /** The scripts with another text, or with a specifier that resolves to another module. */
  edited: ModuleFile[];
}

const MAY_ASK_FOR_PATH = /__dirname|__filename|\bmeta\b/;

export function compareFiles(input: PlanInput): FileChanges {
  const { running, before, after, isLoaded, returning } = input;
  const dropped = running.files.filter(({ id }) => isLoaded(id) && !after.files.has(id));
  const partingLineages = lineagesToKeep(input, dropped);
  const changes: FileChanges = { dropped, partingLineages, returning: [], json: [], moved: [], edited: [] };
  for (const file of after.files.values()) {
    const old = before.files.get(file.id);
    if (!old || !isLoaded(file.id)) continue;
    if (returning.has(file.id)) changes.returning.push(file);
    if (file.format === 'json' && old.format === 'json' && !isSameJson(old, file)) changes.json.push(file);
    if (!isScript(old) || !isScript(file) || old.format !== file.format) continue;
    if (old.path !== file.path && readsOwnPath(input, file)) changes.moved.push(file);
    const isRelinked = linksOf(old).some(([key, to]) => (file.links[key] ?? to) !== to);
    if (old.script !== file.script || isRelinked) changes.edited.push(file);
  }
  return changes;
}

function lineagesToKeep({ running, before, linkers }: PlanInput, dropped: ModuleFile[]): Record<string, Lineage> {
  const lineages: Record<string, Lineage> = {};
  for (const file of dropped) {
    if (!isScript(file) || file.format !== 'module' || running.lineages[file.id]) continue;
    const script = before.get(file.id);
    const parts = { ids: inOrder(script), nextId: script.outline.parts.length };
    lineages[file.id] = { ...firstLineage(linkers.before, script, file.script), ...parts };
  }
  return lineages;
}

function isSameJson(a: ModuleFile, b: ModuleFile): boolean {
  const normal = ({ script }: ModuleFile): string => JSON.stringify(JSON.parse(mustGet(script)));
  if (a.script === b.script) return true;
  return ![a, b].some(({ script }) => isTooDeep(mustGet(script))) && normal(a) === normal(b);
}

function readsOwnPath({ after }: PlanInput, { id, script }: ModuleFile): boolean {
  return MAY_ASK_FOR_PATH.test(mustGet(script)) && hasNode(after.get(id).outline.program, asksForPath);
}

function asksForPath(node: ES.Node): boolean {
  if (node.type === 'MetaProperty') return node.meta.name === 'import';
  return node.type === 'Identifier' && (node.name === '__dirname' || node.name === '__filename');
}

export function explainFiles({ before }: PlanInput, changes: FileChanges): PassExplanation {
  const each = (files: ModuleFile[], decision: string, reason: string): PassDecision[] =>
    files.map(({ name }) => decisionAt({ file: name }, decision, reason));
  const whyEdited = ({ id, script }: ModuleFile): string =>
    before.files.get(id)?.script === script ? 'one of its imports resolves to another module' : 'its text differs';
  return {
    pass: 'compare-files',
    purpose: 'Which of the loaded modules are gone or differ',
    decisions: [
      ...each(changes.dropped, 'the module is gone', 'the new version does not import it'),
      ...each(changes.returning, 'the module comes back', 'an earlier update dropped it, and it is imported again'),
      ...each(changes.json, 'the JSON is merged into the live object', 'its value differs'),
      ...each(changes.moved, 'the module has moved', 'it reads its own path, which is now another'),
      ...changes.edited.map((file) => decisionAt({ file: file.name }, 'the module is compared', whyEdited(file))),
    ],
  };
}
