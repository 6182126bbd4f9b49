// The operation behind `moult update`: moves a running program to the code on disk.
import { usage } from '../client/failure.js';
import { findProgram, type NamedReport, type ProgramHandle } from '../client/find.js';
import { existingFolder, pathFrom } from '../client/folder.js';
import { unmatchedPatterns } from '../intercept/unmatched-patterns.js';
import type { ProofResult } from '../model/proof.js';
import type { Report } from '../model/report.js';
import { finishInterrupted } from '../package/install/interrupted.js';
import { typeChecked } from '../plan/proposal.js';
import { openPage, type PageSettings } from '../review/page-file.js';
import type { ShadowSettings } from '../shadow/driver.js';
import { nextFolders, planFromDisk } from '../update/from-disk.js';
import { checkedNode } from '../update/node-binary.js';
import type { UpdatePlanner, UpdateSettings } from '../update/settings.js';
import { updateByStrategy } from '../update/strategy.js';

export type UpdateRequest = UpdateSettings & PageSettings & Partial<ShadowSettings> & { to?: string; verify?: boolean };

function checkRequest({ to, cwd, node, strategy, shadow, shadowIgnore, shadowRecord }: UpdateRequest): void {
  if (to !== undefined) existingFolder(to, { cwd });
  if (node !== undefined && strategy === 'in-place')
    throw usage('Node cannot be replaced in place', 'use `--strategy handover`');
  if (shadow === undefined && (shadowIgnore || shadowRecord))
    throw usage('--shadow-ignore and --shadow-record need --shadow');
  const difference = shadowIgnore?.find((each) => !/^(?:header:.|json:.|(?:[A-Z]+|\*) [/*]|\/)/.test(each));
  if (difference !== undefined)
    throw usage(`--shadow-ignore cannot take \`${difference}\``, 'give `header:NAME`, `json:PATH` or `METHOD /PATH`');
  const unnamed = shadowRecord?.find((each) => !/.#./.test(each));
  if (unnamed !== undefined) throw usage(`--shadow-record cannot take \`${unnamed}\``, 'give FILE#NAME');
}

/** The prover and the shadow are loaded only when they are asked for. */
async function planAndCommit(program: ProgramHandle, request: UpdateRequest): Promise<Report> {
  let proofs: ProofResult[] | undefined;
  const planner: UpdatePlanner = async ({ running, folders: present }) => {
    const folders = nextFolders(present, request);
    const proposal = await typeChecked(running, planFromDisk(running, folders.dir, { mayBeInstalling: true }));
    if (!request.verify) return { ...proposal, folders };
    const { provePlan } = await import('../verify/prove-plan.js');
    return { ...(await provePlan(running, proposal, (results) => (proofs = results))), folders };
  };
  const { shadow } = request;
  const report =
    shadow === undefined
      ? await updateByStrategy(program, request, planner)
      : await (await import('../shadow/driver.js')).updateAfterShadow(program, { ...request, shadow }, planner);
  return proofs ? { ...report, proofs } : report;
}

export async function updateProgram(request: UpdateRequest): Promise<NamedReport<Report>> {
  checkRequest(request);
  const { cwd, to = '.', shadowRecord = [], signal, onProgress } = request;
  const node = request.node === undefined ? undefined : checkedNode(request.node, cwd);
  const program = await findProgram(request);
  const { name, folders } = program.record;
  for (const message of unmatchedPatterns(shadowRecord, [folders.dir, pathFrom(cwd, to)]))
    onProgress?.({ phase: 'warning', message });
  await finishInterrupted(folders.dir, signal);
  const page = await openPage(request, `update of ${name}`);
  const report = await planAndCommit(program, { ...request, node, onPlan: page?.onPlan });
  page?.write(report);
  return { name, report };
}
