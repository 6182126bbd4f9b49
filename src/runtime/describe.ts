import type { RunningProgram } from '../model/program.js';
import { lazy } from './lazy.js';
import { registry } from './modules.js';
import { allRecords } from './start-up/records.js';
import { outdatedCalls } from './timing/calls.js';

function startUpCalls(): RunningProgram['startUpCalls'] {
  const found: Record<string, Record<string, Set<number>>> = {};
  for (const { run, deeds } of allRecords(registry.modules.values())) {
    const followed = deeds.children.filter(({ kind }) => kind === 'function');
    for (const { module, site } of run.module ? [...deeds.calls.values(), ...followed] : []) {
      ((found[run.module!.id] ??= {})[module!.id] ??= new Set()).add(site);
    }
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
  };
}
