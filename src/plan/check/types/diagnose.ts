// Finds the type errors of one version.
import { sep } from 'node:path';
import { lineOf } from '../../../source/decode.js';
import { locate } from '../../../source/location.js';
import { MIGRATIONS } from '../../../source/project-files.js';
import type { TypeProblem } from './compare.js';
import { Compiler, type FileProblem, type RawCompilerOptions, type Problem } from './compiler.js';
import { type FileGroup, groupsOf } from './groups.js';
import { withoutNoise } from './noise.js';
import { settingsOf } from './options.js';
import { textIn, type CheckedVersion } from './version.js';

const FIRST_SEMANTIC_CODE = 2000;

/** One syntax error stops the compiler from checking any file, so broken files that are not modules are left out. */
function checkGroup(compiler: Compiler, group: FileGroup, label: string, options: RawCompilerOptions): Problem[] {
  const { folder, modules, others } = group;
  const check = (rest: string[]): Problem[] =>
    compiler.check(folder, label, [...new Set([...modules, ...rest])], options);
  const problems = check(others);
  const broken = new Set(problems.filter(({ code }) => code < FIRST_SEMANTIC_CODE).map(({ path }) => path));
  const sound = others.filter((path) => !broken.has(path) || modules.includes(path));
  return sound.length < others.length ? check(sound) : problems;
}

/**
 * For a project whose `strict` setting is unknown: keeps the errors that also occur with `strict`. That option adds
 * errors, but also removes some by narrowing.
 */
function confirmed(problems: FileProblem[], strictly: () => Problem[]): FileProblem[] {
  if (problems.length === 0) return [];
  const placeOf = ({ path, line, column }: Problem): string => [path, line, column].join();
  const places = new Set(strictly().map(placeOf));
  return problems.filter((problem) => places.has(placeOf(problem)));
}

function problemsOf(compiler: Compiler, group: FileGroup): FileProblem[] {
  const { attempts, isGuessed } = settingsOf(group);
  let fault: Problem | undefined;
  for (const [index, options] of attempts.entries()) {
    const label = `${group.label} ${index}`;
    const all = checkGroup(compiler, group, label, options);
    fault = all.find(({ path }) => path === undefined);
    if (fault) continue;
    const inFiles = all.filter((problem): problem is FileProblem => problem.path !== undefined);
    const problems = withoutNoise(inFiles, (path) => group.config?.files.has(path) === true);
    const strictly = (): Problem[] => checkGroup(compiler, group, `${label} strict`, { ...options, strict: true });
    return isGuessed ? confirmed(problems, strictly) : problems;
  }
  throw new Error(fault?.message);
}

/** Whether the file's errors count in this group. A module that several groups import counts only in its own group. */
function isJudgedBy(group: FileGroup, groups: FileGroup[], path: string): boolean {
  if (group.javascript) return path.includes(`${sep}${MIGRATIONS}${sep}`);
  return group.modules.includes(path) || !groups.some(({ modules }) => modules.includes(path));
}

function described(version: CheckedVersion, { path, line, column, code, message }: FileProblem): TypeProblem[] {
  const { name, project } = locate(path, version.dir);
  const excerpt = lineOf(textIn(version, path) ?? '', line);
  const local = message.replaceAll(`${version.dir}${sep}`, '');
  return project ? [{ file: name, line, column, excerpt, code, message: local }] : [];
}

export function diagnose(version: CheckedVersion, project: string, keepsState: boolean): TypeProblem[] {
  if (version.modules.length === 0) return [];
  const compiler = new Compiler(version, project, keepsState);
  try {
    const groups = groupsOf(version, compiler);
    const problems = groups.flatMap((group) =>
      problemsOf(compiler, group).filter(({ path }) => isJudgedBy(group, groups, path)),
    );
    const found = problems.flatMap((problem) => described(version, problem));
    return [...new Map(found.map((each) => [[each.file, each.line, each.column, each.code].join(), each])).values()];
  } finally {
    compiler.close();
  }
}
