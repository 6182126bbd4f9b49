import { usage } from '../../client/failure.js';
import { findProgram, type ProgramHandle } from '../../client/find.js';
import { asGiven } from '../../host/start-project.js';
import { warnOfStrays } from '../../intercept/unmatched-patterns.js';
import type { Folders, ProgramDescription } from '../../model/messages.js';
import type { ProofResult } from '../../model/proof.js';
import type { Report } from '../../model/report.js';
import { followProgram } from '../../plan/graph/graph.js';
import { propose, typeChecked } from '../../plan/proposal.js';
import { finishPackage } from '../../service/launch.js';
import { realPath } from '../../source/location.js';
import { existingFolder } from '../../client/folder.js';
import { checkedNode, type Destination } from '../../update/handover.js';
import { openPage } from '../print/page.js';
import { printReport } from '../print/report.js';
import type { ShadowOptions } from '../../shadow/driver.js';
import { byStrategy } from '../../update/strategy.js';

type UpdateFlags = ShadowOptions & { to?: string; verify?: boolean };

/** `moult update` */
export async function update(given: UpdateFlags): Promise<void> {
  if (given.to !== undefined) existingFolder(given.to);
  if (given.node !== undefined && given.strategy === 'in-place')
    throw usage('Node cannot be replaced in place', 'use `--strategy handover`');
  if (given.shadow === undefined && (given.shadowIgnore || given.shadowRecord))
    throw usage('--shadow-ignore and --shadow-record need --shadow');
  const difference = given.shadowIgnore?.find((each) => !/^(?:header:.|json:.|(?:[A-Z]+|\*) [/*]|\/)/.test(each));
  if (difference !== undefined)
    throw usage(`--shadow-ignore cannot take \`${difference}\``, 'give `header:NAME`, `json:PATH` or `METHOD /PATH`');
  const unnamed = given.shadowRecord?.find((each) => !/.#./.test(each));
  if (unnamed !== undefined) throw usage(`--shadow-record cannot take \`${unnamed}\``, 'give FILE#NAME');
  const options = { ...given, node: given.node === undefined ? undefined : checkedNode(given.node) };
  const found = await findProgram(options.name, options.to);
  warnOfStrays(options.shadowRecord ?? [], [found.record.folders.dir, options.to ?? '.']);
  finishPackage(found.record.folders.dir);
  let proofs: ProofResult[] | undefined;
  const page = await openPage(options, `update of ${found.record.name}`);
  const done = await updated(found, { ...options, onPlan: page?.onPlan }, (results) => (proofs = results));
  const report = { ...done, ...(proofs && { proofs }) };
  printReport(report, { ...options, kind: 'update', subject: found.record.name });
  page?.write(report);
}

async function updated(
  found: ProgramHandle,
  options: UpdateFlags,
  onProofs: (results: ProofResult[]) => void,
): Promise<Report> {
  const plan = async ({ running, folders: present }: ProgramDescription): Promise<Destination> => {
    const folders = nextFolders(present, options.to);
    const proposal = propose(running, () => followProgram(running, folders.dir, { mayBeInstalling: true }), {
      live: true,
    });
    const checked = await typeChecked(running, proposal);
    return {
      ...(options.verify
        ? await (await import('../../verify/prove-plan.js')).verified(running, checked, onProofs)
        : checked),
      folders,
    };
  };
  if (options.shadow === undefined) return byStrategy(found, options, plan);
  const { plan: checked, compared } = await (await import('../../shadow/driver.js')).afterShadow(found, options, plan);
  return { ...(await byStrategy(found, options, checked)), shadow: { compared } };
}

/** A `current` link that was switched since the last update is followed, even if that update used `--to`. */
export function nextFolders(present: Folders, to: string | undefined): Folders {
  const { origin } = present;
  const originTarget = realPath(origin) ?? present.originTarget;
  const followed = originTarget === present.originTarget ? present.source : origin;
  const source = to === undefined ? followed : asGiven(to);
  const dir = existingFolder(source, 'name the folder of the new release with `--to DIR`');
  return { dir, source, origin, originTarget };
}
