// Pass: finds the ES modules that the update has to evaluate, and their order. New CommonJS modules are left to Node,
// which loads them when `require` asks.
import type { PassExplanation } from '../../model/explanation.js';
import type { ModuleFile } from '../../model/program.js';
import type { ModuleDiffs } from '../diff/module.js';
import { evaluationOrder, importersIn } from '../link/reach.js';
import { decisionAt } from './decisions.js';
import { moduleName, type PlanInput } from './input.js';
import { withModules } from './match-functions.js';

export interface NewModules {
  /** The ES modules that have not run yet, including migrations. */
  created: ModuleFile[];
  /** The ids of the created and the edited ES modules, and of what they import, in the order of a fresh start. */
  order: string[];
  /** The diffs of the edited and the created modules. */
  diffs: ModuleDiffs;
}

export function findNewModules(input: PlanInput, edited: ModuleDiffs): NewModules {
  const { after, isLoaded } = input;
  const migrations = [...after.files.values()].filter(({ root, transient }) => root && transient);
  const order = evaluationOrder(after, [...edited.keys(), ...migrations.map(({ id }) => id)], isLoaded);
  const ids = order.filter((id) => !isLoaded(id));
  return { created: ids.map((id) => after.get(id).file), order, diffs: withModules(input, edited, ids) };
}

export function explainNewModules(input: PlanInput, { created }: NewModules): PassExplanation {
  const importers = importersIn(input.after);
  const why = ({ id }: ModuleFile): string => {
    const names = new Set(importers.get(id)?.map((importer) => moduleName(input, importer)));
    return names.size > 0 ? `it is imported by ${[...names].join(', ')}` : 'it is a migration that has not run';
  };
  const onDemand = [...input.after.files.values()].filter(
    (file) => !input.before.files.has(file.id) && !created.includes(file) && (file.transient || importers.has(file.id)),
  );
  return {
    pass: 'find-new-modules',
    purpose: 'Which modules are new, and which of them the update evaluates',
    decisions: [
      ...created.map((file) => decisionAt({ file: file.name }, 'the new module is evaluated', why(file))),
      ...onDemand.map((file) =>
        decisionAt({ file: file.name }, 'the new module loads when code asks for it', why(file)),
      ),
    ],
  };
}
