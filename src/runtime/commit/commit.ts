// Applies a plan, whole or not at all. A program loads this file only with its first update.
import { type Finding, refuses } from '../../model/findings/finding.js';
import type { Plan } from '../../model/plan.js';
import type { CommitOptions, CommitResult } from '../../model/report.js';
import { withoutDispatchCaches } from '../core/dispatch-cache.js';
import { feedFacades } from '../core/export-sources.js';
import { registry } from '../core/modules.js';
import { frameworks } from '../frameworks/index.js';
import { Migrator } from '../migrate/migrator.js';
import { RollbackData } from '../migrate/rollback-data.js';
import { roots } from '../record/records.js';
import { OldCalls } from '../timing/old-calls.js';
import { ClosureChecks } from './code/closures.js';
import { stageCommonjs } from './code/commonjs.js';
import { noteWhatIsMissed, updateDormancy } from './code/dormant-modules.js';
import { dropModule, moveModule, reviveModule, updateJson } from './code/modules.js';
import { replaceNamespaces, stageNamespaces } from './code/namespaces.js';
import { stageModule } from './code/stage.js';
import { watchWrappedExports } from './code/wrapped-exports.js';
import type { CommitContext, Services } from './context.js';
import { checkConnectionHooks } from './leftovers/connection-hooks.js';
import { checkDerivedState } from './leftovers/derived-state.js';
import { LeftoverChecks } from './leftovers/leftovers.js';
import { checkConservation } from './merge/conservation.js';
import { closeCells } from './merge/merge.js';
import { checkSeeds } from './merge/seeds.js';
import { CellViews } from './replay/cell-views.js';
import { ChangedInputs } from './replay/changed-inputs.js';
import { droppedVariable } from './replay/dropped-variables.js';
import { EffectLog } from './effects/effect-log.js';
import { Moves } from './replay/moves.js';
import { StartUpWalk } from './replay/walk.js';
import { Refused, Transaction } from './transaction.js';

export { gateFor } from '../timing/gate.js';
export { compileErrors } from './compile-check.js';

export async function commit(plan: Plan, options: CommitOptions): Promise<CommitResult> {
  return commitAtOnce(plan, options);
}

export function commitAtOnce(plan: Plan, options: CommitOptions): CommitResult {
  return withoutDispatchCaches(() => commitNow(plan, options));
}

function commitNow(plan: Plan, options: CommitOptions): CommitResult {
  const started = performance.now();
  let transaction = attempt(plan, options, options.dryRun ? 'forbidden' : 'postponed');
  let isAgreed = true;
  // Steps that reach outside the process run only once everything else is known to work.
  if ((transaction.heldBack || transaction.skippedSends > 0) && !options.dryRun && !isRefused(transaction)) {
    transaction.journal.undoTo(0);
    // Check again for a refusal, because an adapter may have failed to undo the first pass.
    isAgreed = mayGoOn(transaction, 'fit');
    if (isAgreed) transaction = attempt(plan, options, 'allowed');
  }
  const applied = !options.dryRun && isAgreed && mayGoOn(transaction, 'done');
  if (applied) finish(transaction);
  else transaction.journal.undoTo(0);
  feedFacades();
  return {
    applied,
    memory: transaction.memory,
    migration: transaction.tally,
    pauseMs: performance.now() - started,
    findings: [...transaction.findings, ...(applied ? [] : leftBehind(transaction))],
  };
}

function isRefused({ findings, policy }: Transaction): boolean {
  return findings.some((finding) => refuses(finding, policy));
}

function mayGoOn(transaction: Transaction, stage: 'fit' | 'done'): boolean {
  return !isRefused(transaction) && (transaction.policy.vote?.(stage) ?? true);
}

function attempt(plan: Plan, policy: CommitOptions, outside: Transaction['outside']): Transaction {
  const transaction = new Transaction(plan, policy, outside);
  const { journal } = transaction;
  try {
    const cellViews = new CellViews(journal);
    const tools = { transaction, cellViews, effects: new EffectLog(transaction, cellViews) };
    const migrator = new Migrator(
      tools,
      policy.undoes && ((policy.undoes.memory as RollbackData | undefined) ?? new RollbackData()),
    );
    transaction.memory = migrator.rollbackData;
    change({
      ...tools,
      migrator,
      moves: new Moves(transaction, cellViews),
      inputs: new ChangedInputs(transaction, cellViews),
    });
  } catch (error) {
    if (error instanceof Refused) return transaction;
    journal.undoTo(0);
    throw error;
  }
  return transaction;
}

function change(context: CommitContext & { migrator: Migrator; moves: Moves }): void {
  const { transaction, cellViews, migrator, moves } = context;
  const { plan } = transaction;
  const oldCalls = new OldCalls(transaction);
  const leftovers = new LeftoverChecks(transaction);
  const checkWrapped = watchWrappedExports(transaction);
  updateDormancy(transaction, cellViews);
  context.inputs.begin();
  moves.depart();
  switchModules(context);
  stageCode(transaction, cellViews);
  const checks = plan.modules.map((module) =>
    module.kind === 'json' ? updateJson(context, module) : stageCommonjs(context, module),
  );
  oldCalls.divertLoops();
  const walk = new StartUpWalk(context);
  walk.all();
  closeCells(context);
  checkSeeds(context);
  checkDerivedState(context);
  checkConnectionHooks(context);
  replaceNamespaces(transaction);
  migrator.finish();
  if (!transaction.heldBack) oldCalls.installCallShims(migrator.rollbackData?.definitions ?? []);
  for (const check of [...checks, ...walk.runner.checks, checkWrapped]) check();
  for (const { plan: move, record } of moves.pending)
    if (record) transaction.dropped.push(droppedVariable(record, move.from.name));
  if (!transaction.heldBack) checkConservation(context, walk.runner.freshDraws);
  transaction.checkRejections();
  const closures = new ClosureChecks(transaction);
  for (const staged of transaction.staged.values()) closures.check(staged);
  if (!transaction.heldBack) leftovers.check();
  noteWhatIsMissed(transaction, cellViews);
}

/** Puts the new functions, variables and imports in place. No code of the program's runs yet. */
function stageCode(transaction: Transaction, cellViews: CellViews): void {
  const { plan, journal } = transaction;
  const files = new Map(plan.delta.files.map((file) => [file.id, file]));
  for (const script of plan.modules) {
    if (script.kind !== 'script') continue;
    const module = registry.modules.get(script.id);
    const file = files.get(script.id) ?? module?.file ?? plan.program.files.find(({ id }) => id === script.id)!;
    const dormancy = script.created ? undefined : cellViews.returning.get(module);
    stageModule(transaction, script, file, dormancy?.imports);
  }
  stageNamespaces(transaction);
  for (const [id, file] of files) {
    const module = registry.modules.get(id);
    if (module) journal.set(module, 'file', file);
  }
}

function switchModules(context: Services<'transaction' | 'cellViews' | 'effects'>): void {
  const { plan, journal } = context.transaction;
  const { modules, json, loader } = registry;
  const known = modules.size;
  const knownJson = json.size;
  journal.onUndo(loader.switchTo(plan.delta, plan.facades));
  journal.onUndo(() => {
    for (const id of [...modules.keys()].slice(known)) modules.delete(id);
    for (const id of [...json.keys()].slice(knownJson)) json.delete(id);
    roots.splice(0, Infinity, ...roots.filter(({ createdAt }) => createdAt < context.transaction.began));
  });
  for (const id of plan.dropped) {
    const module = modules.get(id);
    if (module) dropModule(context, module);
  }
  for (const { id, path } of plan.delta.files) {
    const module = modules.get(id);
    if (module?.dormant) reviveModule(context, module, module.dormant);
    if (module?.commonjs && plan.moved.includes(id)) moveModule(context.cellViews, module, path);
  }
}

function finish({ journal, output, staged }: Transaction): void {
  journal.finish();
  for (const { file, commonjs } of staged.keys()) frameworks.onModule(file.name, commonjs?.exports);
  for (const [stream, chunk] of output) stream.write(...(chunk as [string]));
}

function leftBehind({ done, findings, plan }: Transaction): Finding[] {
  // There is no finding here if another worker has refused the update.
  const place = findings[0] ?? { file: plan.changes[0]?.file ?? '.', line: 1 };
  return done.map((what) => ({
    ...place,
    code: 'no-undo',
    severity: 'warning',
    message: `before the update failed, ${what}, and that stays done`,
    hint: 'check what it did',
  }));
}
