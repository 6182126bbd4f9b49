// The planner's entry for commands: reads the new version, plans the update, and gathers every finding.
import { type Finding, internalError } from '../model/findings/finding.js';
import { kindOfFinding } from '../model/findings/table.js';
import type { Plan } from '../model/plan.js';
import type { Program, RunningProgram } from '../model/program.js';
import { checkTypes } from './check/types/check-types.js';
import type { PlannerOptions } from './passes/input.js';
import { planUpdate } from './plan.js';
import { unfilledHoles } from './scaffold/holes.js';

/** The version to update to, with what was found while its files were read. */
export interface TargetProgram {
  program: Program;
  findings: Finding[];
}

/** What is known before the commit. `plan` is absent only if a finding has made planning impossible. */
export interface Proposal {
  plan?: Plan;
  findings: Finding[];
}

/** Whether some file is missing or does not parse. A plan would then only report the consequences of that. */
export function isUnreadable(findings: Finding[]): boolean {
  return findings.some(({ code, severity }) => severity === 'error' && kindOfFinding(code).stopsPlanning);
}

export function withoutRepeats(findings: Finding[]): Finding[] {
  const key = ({ code, file, line, column, message }: Finding): string => [code, file, line, column, message].join();
  return [...new Map(findings.map((finding) => [key(finding), finding])).values()];
}

/** A module that lists a folder in order to load its files goes without a deleted one as a fresh start does. */
function afterListing(finding: Finding, { inputs, program }: Plan): Finding {
  if (finding.code !== 'missing-module' || finding.severity !== 'warning' || finding.column !== undefined)
    return finding;
  const id = program.files.find(({ name }) => name === finding.file)?.id;
  const isListed = inputs.some(
    ({ kind, modules }) => (kind === 'folder' || kind === 'tree') && modules.some((each) => each === id),
  );
  return isListed ? { ...finding, severity: 'note' } : finding;
}

export function propose(running: RunningProgram, findTarget: () => TargetProgram, options: PlannerOptions): Proposal {
  let findings: Finding[] = [];
  try {
    const target = findTarget();
    findings = target.findings;
    if (isUnreadable(findings)) return { findings };
    const plan = planUpdate(running, target.program, options);
    const holes = options.past ? [] : unfilledHoles(target.program);
    return {
      plan,
      findings: withoutRepeats([...findings.map((each) => afterListing(each, plan)), ...plan.findings, ...holes]),
    };
  } catch (error) {
    return { findings: [...findings, internalError(entryName(running), error)] };
  }
}

/** Adds the errors that TypeScript finds. A rollback skips this, since its version has run before. */
export async function typeChecked(running: Program, proposal: Proposal): Promise<Proposal> {
  const { plan, findings } = proposal;
  if (!plan) return proposal;
  // If moult has its own error for a line, the compiler's error there is dropped: it says the same, less plainly.
  const plainer = findings.filter(({ code, severity }) => severity === 'error' && !kindOfFinding(code).acceptable);
  const isRepeat = ({ file, line, severity }: Finding): boolean =>
    severity === 'error' && plainer.some((other) => other.file === file && other.line === line);
  const errors = await checkTypes(running, plan);
  return { plan, findings: [...findings, ...errors.filter((finding) => !isRepeat(finding))] };
}

export function entryName(program: Program): string {
  return program.files.find((file) => file.entry)?.name ?? '.';
}
