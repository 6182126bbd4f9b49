// Drafts the questions about stored data that no converter can name, which the migration's `repair` has to answer.
import type { Leftover, Storage } from '../../model/plan-parts/leftovers.js';
import type { ShapePlan } from '../../model/plan-parts/shapes.js';
import { codeOf } from '../match/tokens.js';
import type { Script } from '../script.js';
import { type MigrationVersions, scriptIn } from './versions.js';

function holderOf(storage: Storage, file: string): string {
  if (storage.in === 'container' && storage.variable) {
    const [name, ...keys] = storage.variable.path;
    return [`state.variable("${file}#${name}")`, ...keys].join('.');
  }
  if (storage.in === 'instance') return `the objects of ${storage.className}`;
  return 'key' in storage ? `each stored .${storage.key}` : 'the stored copies';
}

function questionAbout(leftover: Leftover, file: string): string | undefined {
  if (leftover.kind === 'form')
    return `the values in ${holderOf(leftover.storage, file)} are now ${leftover.expects.text}: convert them`;
  if (leftover.kind === 'index')
    return `fill state.variable("${file}#${leftover.name}") from what ${leftover.beside.path.join('.')} holds`;
  if (leftover.kind !== 'copy' || !leftover.isCompared) return undefined;
  const source = leftover.constants[0]?.path.join('.') ?? String(leftover.literal);
  return `${holderOf(leftover.storage, file)} may hold the old value of ${source}: give it the new one`;
}

/** Whether an edited file declares the name in other words than before. */
function isRedeclared({ before, after }: MigrationVersions, name: string): boolean {
  const textIn = (script: Script | undefined): string | undefined => {
    const declaration = script?.outline.top.bindings.get(name)?.declaration;
    return script && declaration && codeOf(script.outline, declaration);
  };
  return after.edited.some((script) => textIn(script) !== textIn(scriptIn(before, script.file.id)));
}

/** A field of one of the `shapes` needs no question here, since its class gets a converter. */
export function questionsAboutLeftovers(
  versions: MigrationVersions,
  leftovers: Leftover[],
  shapes: ShapePlan[],
): string[] {
  const converted = new Set(shapes.flatMap(({ fields }) => fields.map(({ key }) => key)));
  const { scripts } = versions.after.classIndex;
  const questions = leftovers
    .filter((each) => !('storage' in each && 'key' in each.storage && converted.has(each.storage.key)))
    .filter(({ isEdited, constants }) => isEdited || constants.some(({ path }) => isRedeclared(versions, path[0])))
    .flatMap((leftover) => questionAbout(leftover, scripts.get(leftover.module).file.name) ?? []);
  return [...new Set(questions)];
}
