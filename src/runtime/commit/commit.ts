// Applies a plan, whole or not at all. It is loaded with the first update.
import { type Finding, refuses } from '../../model/findings/finding.js';
import type { Plan } from '../../model/plan.js';
import type { ModuleFile } from '../../model/program.js';
import type { CommitOptions, CommitResult } from '../../model/report.js';
import { adaptExpress } from '../frameworks/express.js';
import { Migrator } from '../migrate/migrator.js';
import { RollbackData } from '../migrate/rollback-data.js';
import { registry } from '../core/modules.js';
import { feedFacades } from '../core/export-sources.js';
import { withoutDispatchCaches } from '../core/dispatch-cache.js';
import { roots } from '../record/records.js';
import { OldCalls } from '../timing/old-calls.js';
import { updateDormancy, noteWhatIsMissed } from './code/dormant-modules.js';
import { ClosureChecks } from './code/closures.js';
import { stageCommonjs } from './code/commonjs.js';
import { EffectLog } from './replay/effect-log.js';
import type { CommitContext } from './replay/execution.js';
import { CellViews } from './replay/cell-views.js';
import { closeCells } from './merge/merge.js';
import { dropModule, moveModule, reviveModule, updateJson } from './code/modules.js';
import { replaceNamespaces, stageNamespaces } from './code/namespaces.js';
import { stageModule } from './code/stage.js';
import { Refused, Transaction } from './transaction.js';
import { StartUpWalk } from './replay/walk.js';
import { watchWrappedExports } from './code/wrapped-exports.js';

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
    // An adapter may have failed to take the first pass back.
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
    change({ ...tools, migrator });
  } catch (error) {
    if (error instanceof Refused) return transaction;
    journal.undoTo(0);
    throw error;
  }
  return transaction;
}

function change(context: CommitContext): void {
  const { transaction } = context;
  const { plan, journal } = transaction;
  const oldCalls = new OldCalls(transaction);
  const checkWrapped = watchWrappedExports(transaction);
  updateDormancy(context);
  switchModules(context);
  const files = new Map(plan.delta.files.map((file) => [file.id, file]));
  const fileOf = (id: string): ModuleFile =>
    files.get(id) ?? registry.modules.get(id)?.file ?? plan.program.files.find((file) => file.id === id)!;
  for (const module of plan.modules) if (module.kind === 'script') stageModule(context, module, fileOf(module.id));
  stageNamespaces(transaction);
  for (const [id, file] of files) if (registry.modules.has(id)) journal.set(registry.modules.get(id)!, 'file', file);
  const checks = plan.modules.map((module) =>
    module.kind === 'json' ? updateJson(context, module) : stageCommonjs(context, module),
  );
  oldCalls.divertLoops();
  const walk = new StartUpWalk(context);
  walk.all();
  closeCells(context);
  replaceNamespaces(transaction);
  context.migrator.finish();
  if (!transaction.heldBack) oldCalls.installAdaptors(context.migrator.rollbackData?.definitions ?? []);
  for (const check of [...checks, ...walk.runner.checks, checkWrapped]) check();
  transaction.checkRejections();
  const closures = new ClosureChecks(transaction);
  for (const [module, staged] of transaction.staged) closures.check(module, staged.plan);
  noteWhatIsMissed(context);
}

function switchModules(context: CommitContext): void {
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
  for (const id of plan.dropped) if (modules.has(id)) dropModule(context, modules.get(id)!);
  for (const { id, path } of plan.delta.files) {
    const module = modules.get(id);
    if (module?.dormant) reviveModule(context, module);
    if (module?.commonjs && plan.moved.includes(id)) moveModule(context, module, path);
  }
}

function finish({ journal, output, staged }: Transaction): void {
  journal.finish();
  for (const { file, commonjs } of staged.keys()) adaptExpress(file.name, commonjs?.exports);
  for (const [stream, chunk] of output) stream.write(...(chunk as [string]));
}

function leftBehind({ done, findings, plan }: Transaction): Finding[] {
  // There is no finding if it was another worker that refused.
  const place = findings[0] ?? { file: plan.changes[0]?.file ?? '.', line: 1 };
  return done.map((what) => ({
    ...place,
    code: 'no-undo',
    severity: 'warning',
    message: `before the update failed, ${what}, and that stays done`,
    hint: 'check what it did',
  }));
}
