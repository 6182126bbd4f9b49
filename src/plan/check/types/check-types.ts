// Reports the type errors that the new version has and the running one does not.
import { join } from 'node:path';
import type { Finding } from '../../../model/findings/finding.js';
import type { Plan } from '../../../model/plan.js';
import type { Program } from '../../../model/program.js';
import { readText } from '../../../source/decode.js';
import { isTypescript } from '../../../source/location.js';
import { newProblems, type TypeProblem } from './compare.js';
import { nextVersion, runningVersion } from './version.js';

const MAX_FINDINGS = 50;
const MAX_EXCERPT = 200;

/** The `name` in package.json, or else `module`. It stays the same when each release has a folder of its own. */
function projectName({ dir }: Program, module: string): string {
  return /"name":\s*"(.*?)"/.exec(readText(join(dir, 'package.json')) ?? '')?.[1] ?? module;
}

function typeError({ code, message, excerpt, ...place }: TypeProblem, left: number): Finding {
  const more = left > 0 ? ` and the ${left} further new errors that \`tsc\` lists` : '';
  return {
    code: 'type-error',
    severity: 'error',
    ...place,
    ...(excerpt.length <= MAX_EXCERPT && { excerpt }),
    message: message.replace(/$/m, ` (TS${code})`),
    hint: `the running version does not have this error; correct it${more}, then update again`,
  };
}

function unchecked(file: string, error: unknown): Finding {
  const message = `types were not checked: ${error instanceof Error ? error.message : String(error)}`;
  const hint = "run `tsc --noEmit` yourself, and see that moult's optional dependencies are installed";
  return { code: 'types-unchecked', severity: 'warning', file, line: 1, message, hint };
}

/** The compiler is loaded only for a project that has TypeScript modules, and only if something has changed. */
export async function checkTypes(running: Program, { program: target, outcome }: Plan): Promise<Finding[]> {
  const module = target.files.find(({ project, path }) => project && isTypescript(path));
  const isSame = outcome === 'unchanged' && JSON.stringify(running.typed) === JSON.stringify(target.typed);
  if (!module || isSame) return [];
  try {
    const { diagnose } = await import('./diagnose.js');
    const project = projectName(target, module.name);
    const next = diagnose(nextVersion(target), project, true);
    // The old version is checked only if the new one has errors. It reuses the new one's incremental state, unsaved.
    const added = next.length > 0 ? newProblems(diagnose(runningVersion(running, target), project, false), next) : [];
    const left = (index: number): number => (index === MAX_FINDINGS - 1 ? added.length - MAX_FINDINGS : 0);
    return added.slice(0, MAX_FINDINGS).map((problem, index) => typeError(problem, left(index)));
  } catch (error) {
    return [unchecked(module.name, error)];
  }
}
