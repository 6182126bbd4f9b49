// Describes the running process to the planner: its modules, their versions, and the functions that start-up code
// called.
import type { RunningProgram } from '../model/program.js';
import { lazy } from './core/lazy.js';
import { registry } from './core/modules.js';
import { describeInputs } from './inputs/describe-inputs.js';
import { laterReads } from './inputs/later-reads.js';
import { allRecords, type CodeRun, isCodeRun, type StartUpRun, type TracedFunctionCall } from './record/records.js';
import { outdatedCalls } from './timing/calls.js';

function startUpCalls(): RunningProgram['startUpCalls'] {
  const found: Record<string, Record<string, Set<number>>> = {};
  const note = (caller: StartUpRun, { module, site }: TracedFunctionCall | CodeRun): void => {
    if (caller.module) ((found[caller.module.id] ??= {})[module.id] ??= new Set()).add(site);
  };
  for (const { run, trace } of allRecords(registry.modules.values())) {
    for (const call of trace.calls.values()) note(run, call);
    for (const child of trace.children) if (child.kind === 'function' && isCodeRun(child)) note(run, child);
  }
  const listed = (callees: Record<string, Set<number>>): Record<string, number[]> =>
    Object.fromEntries(Object.entries(callees).map(([id, sites]) => [id, [...sites]]));
  return Object.fromEntries(Object.entries(found).map(([id, callees]) => [id, listed(callees)]));
}

/** What the planner needs to know of this process. */
export function describeProgram(): RunningProgram {
  const { loader, modules, json } = registry;
  const program = loader.program();
  const lineages = [...modules.values()].flatMap(({ id, lineage }) => (lineage ? [[id, lineage] as const] : []));
  const opaque = program.files
    .filter((file) => file.opaque !== undefined || file.format === 'addon')
    .map(({ id }) => id);
  return {
    ...program,
    files: program.files.filter(({ transient }) => !transient),
    outdated: outdatedCalls(),
    watched: lazy.active?.watched(),
    loaded: [...modules.keys(), ...json.keys(), ...opaque],
    lineages: Object.fromEntries(lineages),
    dormant: [...loader.dormant(), ...program.files.filter(({ transient }) => transient)],
    startUpCalls: startUpCalls(),
    inputs: describeInputs(program),
    hasMoreInputs: laterReads.isFull,
  };
}
