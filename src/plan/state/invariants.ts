// Decides which classes and modules have `//@` invariants that an update has to test.
import type * as ES from 'estree';
import { CLASS_INVARIANTS, MODULE_INVARIANTS } from '../../model/contracts.js';
import type { ModuleFile, Program } from '../../model/program.js';
import { keyName, walk } from '../../source/ast.js';
import { linksOf } from '../../source/links.js';
import { isTopLevel } from '../../source/outline/parts.js';
import { codeOf } from '../match/tokens.js';
import { isScript, type Script, storedText } from '../script.js';
import type { StateVersions } from './drafts.js';
import { type ClassIndex, type ObjectMaker, makersIn } from './object-makers.js';

type ClassElement = ES.ClassBody['body'][number];

const membersOf = ({ node }: ObjectMaker): ClassElement[] =>
  node.type === 'ClassDeclaration' || node.type === 'ClassExpression' ? node.body.body : [];
const nameOf = (member: ClassElement): string | undefined =>
  'key' in member ? keyName(member.key, member.computed) : undefined;

/** The method that holds a class's own invariants. */
export const invariantsIn = (maker: ObjectMaker): ClassElement | undefined =>
  membersOf(maker).find((each) => nameOf(each) === CLASS_INVARIANTS);

/** A fingerprint of the code, and of the constants, functions and methods that it uses, however indirectly. */
function meaningOf(classIndex: ClassIndex, home: Script, root: ES.Node | undefined, line: ObjectMaker[] = []): string {
  const parts = new Map<ES.Node, Script>(root && [[root, home]]);
  for (const [part, script] of parts)
    walk(part, (node) => {
      const binding = script.outline.referenceOf.get(node)?.binding;
      const found = binding && isTopLevel(binding) ? classIndex.declarationOf(script, binding) : undefined;
      if (found) parts.set(found.node, found.script);
      const key = node.type === 'MemberExpression' ? keyName(node.property, node.computed) : undefined;
      for (const owner of key === undefined ? [] : line)
        for (const member of membersOf(owner))
          if (nameOf(member) === key && member.type === 'MethodDefinition') parts.set(member, owner.script);
    });
  return [...parts].map(([part, { outline }]) => codeOf(outline, part)).join();
}

export function hasNewInvariants({ before, after }: StateVersions, old: ObjectMaker, next: ObjectMaker): boolean {
  const meaning = (classIndex: ClassIndex, maker: ObjectMaker): string => {
    const line = classIndex.chainOf(maker);
    return line.map((each) => meaningOf(classIndex, each.script, invariantsIn(each), line)).join('');
  };
  return (
    after.classIndex.chainOf(next).some(invariantsIn) &&
    meaning(before.classIndex, old) !== meaning(after.classIndex, next)
  );
}

/** The loaded TypeScript files that contain `marker`, and that have changed or import a file that has. */
function affectedWith(marker: string, { before, after, isLoaded }: StateVersions): ModuleFile[] {
  const old = before.classIndex.scripts.files;
  const files = [...after.classIndex.scripts.files.values()];
  const importers = new Map<string, ModuleFile[]>();
  for (const file of files.filter(({ project }) => project))
    for (const [, id] of linksOf(file)) if (!importers.get(id)?.push(file)) importers.set(id, [file]);
  const affected = new Set(files.filter(({ id, script }) => old.get(id)?.script !== script));
  for (const { id } of affected) for (const importer of importers.get(id) ?? []) affected.add(importer);
  return [...affected].filter(
    (file) =>
      file.scriptMap && isScript(old.get(file.id)) && isLoaded(file.id) && storedText(file.script).includes(marker),
  );
}

/** The classes whose invariants may have changed. An invariant can use a function that another module has changed. */
export function guardedClasses(context: StateVersions): ObjectMaker[] {
  return affectedWith(CLASS_INVARIANTS, context).flatMap(({ id }) =>
    makersIn(context.before.classIndex.scripts.get(id)).filter(invariantsIn),
  );
}

/**
 * The modules whose invariants have to be tested: those whose invariants changed, or in a migration all that have any.
 */
export function guardedModules(context: StateVersions, { files }: Program, isMigrating: boolean): string[] {
  const marker = `function ${MODULE_INVARIANTS}(`;
  const isIt = (node: ES.Node): boolean => node.type === 'FunctionDeclaration' && node.id.name === MODULE_INVARIANTS;
  const meaning = (classIndex: ClassIndex, id: string): string =>
    meaningOf(classIndex, classIndex.scripts.get(id), classIndex.scripts.get(id).outline.program.body.find(isIt));
  const guarded = isMigrating
    ? files.filter(({ scriptMap, script }) => scriptMap && storedText(script).includes(marker))
    : affectedWith(marker, context).filter(
        ({ id }) => meaning(context.before.classIndex, id) !== meaning(context.after.classIndex, id),
      );
  return guarded.map(({ id }) => id);
}
