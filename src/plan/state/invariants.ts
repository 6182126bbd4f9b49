// Decides whose invariants an update has to test.
import type * as ES from 'estree';
import { mustGet } from '../../instrument/store.js';
import { CLASS_INVARIANTS, MODULE_INVARIANTS } from '../../model/contracts.js';
import type { Program } from '../../model/program.js';
import type { Script } from '../script.js';
import type { Surroundings } from './drafts.js';
import type { Subject } from './subjects.js';

const textOf = ({ outline }: Script, node: ES.Node | undefined): string =>
  node ? outline.text.slice(node.start, node.end) : '';

/** The code of a class's own invariants, or nothing. */
export function invariantsText({ script, node }: Subject): string {
  const members = node.type === 'ClassDeclaration' || node.type === 'ClassExpression' ? node.body.body : [];
  return textOf(
    script,
    members.find((each) => 'key' in each && (each.key as ES.Literal).value === CLASS_INVARIANTS),
  );
}

function moduleText(script: Script): string {
  const isIt = (node: ES.Node): boolean => node.type === 'FunctionDeclaration' && node.id.name === MODULE_INVARIANTS;
  return textOf(script, script.outline.program.body.find(isIt));
}

/** The modules with new invariants. If data is migrated, all that have any. */
export function guardedModules({ diffs }: Surroundings, { files }: Program, isMigrating: boolean): string[] {
  if (isMigrating)
    return files
      .filter(({ scriptMap, script }) => scriptMap && mustGet(script).includes(`function ${MODULE_INVARIANTS}(`))
      .map(({ id }) => id);
  return [...diffs].flatMap(
    ([
      id,
      {
        sides: { old, next },
      },
    ]) => (old && !['', moduleText(old.script)].includes(moduleText(next.script)) ? id : []),
  );
}
