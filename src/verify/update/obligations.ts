// Lists all that has to be proved for an update.
import { join } from 'node:path';
import { splitName } from '../../plan/state/migration-text.js';
import { readText } from '../../source/decode.js';
import { isTypescript } from '../../source/location.js';
import { MIGRATIONS, typescriptNames } from '../../source/project-files.js';
import { type ProofCase, type UpdateObligations, hashed } from '../case.js';
import { findingsIn } from '../find-subjects.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import { unsupportedAt } from '../verifier.js';
import { type Direction, objectCases, variableCases } from './data.js';
import { functionCases } from './functions.js';
import { type ConverterSource, renamed } from './migrations.js';
import { axiomCases, requiredCases } from './required-contracts.js';
import { OLD, type UpdateJob, UpdateVersions } from './versions.js';

function outside(file: string, line: number, message: string): ProofCase {
  return {
    title: { name: '(migration)', kind: 'converter', file, line },
    judge: () => unsupportedAt(file, line, message),
  };
}

function directionsOf(versions: UpdateVersions, file: string, oldFile: string): Direction[] {
  const { old, next, migrations } = versions.joint(file, oldFile);
  return [
    { from: old, to: next, steps: migrations, label: 'converter' },
    { from: next, to: old, steps: migrations.down, label: 'down' },
  ];
}

/**
 * The old version's file and name of a class or type. If no rename covers a class that has moved to another file, it is
 * found by its name.
 */
function formerOf(versions: UpdateVersions, module: Module, name: string): { file: string; name: string } | undefined {
  const former = splitName(versions.formerName(`${module.name}#${name}`));
  const files = [former.file, ...versions.whole.modules.map((each) => each.name)];
  const file = files.find((each, index) => {
    const old = versions.oldModule(each);
    return index === 0
      ? old?.lookupType(former.name!) || old?.lookup(former.name!)
      : old?.classes.some((one) => one.name === name) &&
          !versions.whole.modules[index - 1].classes.some((one) => one.name === name);
  });
  return file === undefined ? undefined : { file, name: former.name! };
}

function dataCases(versions: UpdateVersions, module: Module): ProofCase[] {
  const { classes, renames, down } = versions.migrations;
  const targets = [...classes, ...down.classes]
    .map(({ target }) => splitName(renamed(target, renames)))
    .filter(({ file }) => file === module.name);
  const names = new Set([...module.classes.map(({ name }) => name), ...targets.map(({ name }) => name!)]);
  const ofObjects = [...names].flatMap((name) => {
    const former = formerOf(versions, module, name);
    const [up, back] = former ? directionsOf(versions, module.name, former.file) : [];
    return former ? [...objectCases(up, name, former.name), ...objectCases(back, former.name, name)] : [];
  });
  const oldFile = versions.formerName(module.name);
  return [
    ...ofObjects,
    ...(versions.oldPath(oldFile) ? directionsOf(versions, module.name, oldFile).flatMap(variableCases) : []),
  ];
}

/** For an update package, gives each case its hash, and marks the converters that no clause applies to. */
function named(
  versions: UpdateVersions,
  file: string,
  cases: ProofCase[],
  oldFile = versions.formerName(file),
): ProofCase[] {
  if (!versions.job.isPackaged || cases.length === 0) return cases;
  const modules = versions.around(file, oldFile);
  // A part of a migration that cannot be read may touch anything, so it matters if any module has an invariant.
  const concerned = file === '' ? versions.whole.modules : modules;
  const isBare = !concerned.some(({ clauses }) =>
    clauses.some(({ keyword }) => file !== '' || keyword === 'invariant'),
  );
  return hashed(cases, modules).map((each) =>
    isBare && each.title.kind === 'converter' ? { ...each, title: { ...each.title, isBare } } : each,
  );
}

function pairedIn(cases: ProofCase[]): (method: FunctionDeclaration) => boolean {
  const titles = new Set(cases.map(({ title }) => `${title.file} ${title.name}`));
  return ({ module, name }) => titles.has(`${module.name.replace(OLD, '')} ${name} (old and new)`);
}

function hostCases(versions: UpdateVersions, isPaired: (method: FunctionDeclaration) => boolean): ProofCase[] {
  const required = typescriptNames(versions.job.old)
    .filter(isTypescript)
    .flatMap((file) => {
      const old =
        !file.startsWith(`${MIGRATIONS}/`) &&
        readText(join(versions.job.old, file))?.includes('//@') &&
        versions.oldModule(file);
      return !old
        ? []
        : named(versions, renamed(file, versions.migrations.renames), requiredCases(versions, old, isPaired), file);
    });
  const declared = versions.whole.modules
    .filter(({ name, functions }) => versions.job.names.includes(name) && functions.some(({ hasBody }) => !hasBody))
    .flatMap(({ name }) => named(versions, name, axiomCases(versions, versions.nextModule(name)!)));
  return [...required, ...declared];
}

function casesOf(versions: UpdateVersions, job: UpdateJob): ProofCase[] {
  const { whole, migrations } = versions;
  const own = whole.modules.filter(({ name }) => job.names.includes(name) && !name.endsWith('.d.ts'));
  const isChanged = ({ name, source }: Module): boolean => versions.oldModule(name)?.source !== source;
  const converters: ConverterSource[] = [migrations, migrations.down].flatMap(({ classes, variables }) => [
    ...classes,
    ...variables,
  ]);
  const isConverted = ({ name }: Module): boolean =>
    converters.some(({ target }) => splitName(renamed(target, migrations.renames)).file === name);
  const hasClauses = (module: Module): boolean =>
    module.clauses.length + (versions.oldModule(module.name)?.clauses.length ?? 0) > 0;
  const cases = own.flatMap(({ path }) => {
    const { first: module, modules } = versions.project([path]);
    if (
      !isConverted(module) &&
      !(modules.some(hasClauses) && modules.some((each) => isChanged(each) || isConverted(each)))
    )
      return [];
    const data = dataCases(versions, module);
    return named(versions, module.name, [...functionCases(versions, module, pairedIn(data)), ...data]);
  });
  const isCovered = ({ module, target }: ConverterSource): boolean =>
    own.some(({ name }) => name === splitName(renamed(target, migrations.renames)).file) &&
    cases.some(({ title }) => title.file === module.name);
  const unread = [
    ...converters
      .filter((each) => !isCovered(each))
      .map(({ module, property, target }) =>
        outside(
          module.name,
          module.lineOf(property.start),
          `a converter for \`${target}\`, which is not in TypeScript files of both versions`,
        ),
      ),
    ...migrations.unread.map(({ file, line, message }) => outside(file!, line!, message)),
  ];
  return [...cases, ...named(versions, '', unread), ...(job.isPackaged ? hostCases(versions, pairedIn(cases)) : [])];
}

export function updateObligations(job: UpdateJob): UpdateObligations {
  const versions = new UpdateVersions(job);
  const migrations = new Set(
    [...versions.migrations.classes, ...versions.migrations.variables].map(({ module }) => module),
  );
  const marked = versions.whole.modules.filter(({ text }) => text.includes('//@'));
  return { findings: [...marked, ...migrations].flatMap(findingsIn), cases: () => casesOf(versions, job) };
}
