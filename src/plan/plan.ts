// The passes that plan an update, in the order in which they run. Each is in the file of its name under passes/.
import type { Plan } from '../model/plan.js';
import type { Program, RunningProgram } from '../model/program.js';
import { assemblePlan, listChanges } from './passes/assemble.js';
import { checkModules, explainModuleChecks } from './passes/check-modules.js';
import { checkUses, explainUseChecks } from './passes/check-uses.js';
import { compareFiles, explainFiles } from './passes/compare-files.js';
import { compareInputs, explainInputs } from './passes/compare-inputs.js';
import { compareScripts, explainScripts } from './passes/compare-scripts.js';
import { compareState, explainState } from './passes/compare-state.js';
import { compileMigration, explainMigration } from './passes/compile-migration.js';
import { compileModules, explainCompiled } from './passes/compile-modules.js';
import { explainAffected, findAffected } from './passes/find-affected.js';
import { explainLeftovers, findChecksOnly, findLeftovers } from './passes/find-leftovers.js';
import { explainMoves, findMoves } from './passes/find-moves.js';
import { explainNewModules, findNewModules } from './passes/find-new-modules.js';
import { type PlannerOptions, planInput } from './passes/input.js';
import { explainLinks, linkModules } from './passes/link-modules.js';
import { explainMatches, matchFunctions } from './passes/match-functions.js';
import { explainTiming, planTiming } from './passes/plan-timing.js';

/** Makes the plan that takes a running program to the version `target`. */
export function planUpdate(running: RunningProgram, target: Program, options: PlannerOptions): Plan {
  const input = planInput(running, target, options);
  // Without a listener, `explain?.(…)` does not evaluate its argument.
  const { explain } = options;

  const files = compareFiles(input);
  explain?.(explainFiles(input, files));

  const inputs = compareInputs(input, files);
  explain?.(explainInputs(inputs));

  const matched = matchFunctions(input, files);
  explain?.(explainMatches(matched));

  const scripts = compareScripts(input, matched);
  explain?.(explainScripts(matched, scripts));

  const added = findNewModules(input, matched);
  explain?.(explainNewModules(input, added));

  const state = compareState(input, files, added);
  explain?.(explainState(input, state));

  const moves = findMoves(input, files, added, state.variables);
  explain?.(explainMoves(input, moves));

  const affected = findAffected(input, files, inputs.inputs, scripts, added, state.needs);
  explain?.(explainAffected(input, affected));

  const leftovers = findLeftovers(input, affected);
  explain?.(explainLeftovers(leftovers));

  const linked = linkModules(input, affected);
  explain?.(explainLinks(input, linked));

  const compiled = compileModules(input, added, affected, linked, state.needs);
  explain?.(explainCompiled(compiled));

  const migration = compileMigration(input, state, compiled);
  explain?.(explainMigration(migration));

  const moduleFindings = checkModules(input, compiled);
  explain?.(explainModuleChecks(moduleFindings));

  const useFindings = checkUses(input);
  explain?.(explainUseChecks(useFindings));

  const changes = [...inputs.changes, ...listChanges(input, files, scripts, added, state)];
  const timing = planTiming(input, changes, files, compiled, state, migration);
  explain?.(explainTiming(input, timing));

  return assemblePlan(input, {
    files,
    scripts,
    added,
    inputs,
    leftovers,
    checksOnly: findChecksOnly(input, affected),
    state,
    moves,
    linked,
    compiled,
    migration,
    changes,
    timing,
    moduleFindings,
    useFindings,
  });
}
