// Takes a fleet back by one update package, ends a rollout that was cut short, or repeats a rollback that a member has
// refused.
import { shortHash } from '../../base/text.js';
import type { Finding } from '../../model/findings/finding.js';
import type { FleetReport } from '../../model/fleet.js';
import { fingerprintOf, publicKeyOf } from '../../package/keys.js';
import type { SignedOrder, OrderTerms } from '../broker/records.js';
import { fleetFinding, gathered } from '../findings.js';
import { Coordinator, type RolloutEnding, type CoordinatorOptions } from './coordinator.js';

function endingOf(findings: Finding[], id?: string): RolloutEnding {
  return {
    outcome: findings.some(({ severity }) => severity === 'error') ? 'refused' : 'applied',
    findings,
    package: id,
  };
}

/**
 * Returns findings unless every member trusts the key. Without this check, the members would refuse the recall only
 * after the update package had been dropped from the order's `chain`.
 */
function distrust({ roster }: Coordinator, { key }: CoordinatorOptions): Finding[] {
  if (!key) return [fleetFinding('unsigned-order', 'members leave a finished package only on a signed order')];
  const fingerprint = fingerprintOf(publicKeyOf(key));
  const finding = fleetFinding('unsigned-order', `the key ${fingerprint} is not trusted`);
  return gathered(roster.present.map((member) => [member, member.keys.includes(fingerprint) ? [] : [finding]]));
}

/**
 * Returns a finding unless `id` is the update package that the user named. The id comes from the broker, which is not
 * trusted, and could otherwise get the user to sign the recall of another.
 */
function mistaken(id: string, meant: string): Finding[] {
  if (id.startsWith(meant)) return [];
  const finding = fleetFinding('nothing-to-roll-back', `the package to roll back is ${shortHash(id)}, not ${meant}`);
  return [{ ...finding, hint: '`moult status --fleet URL` shows what the members run' }];
}

/** `meant` is the start of the update package's id, if the user has named one. */
export function recall(orders: CoordinatorOptions, terms: OrderTerms, meant = ''): Promise<FleetReport> {
  return Coordinator.command(orders, async (fleet) => {
    const { rollout, chain, withdrawn } = fleet.lock.order;
    const isOwed = (entry: SignedOrder): boolean =>
      entry.sequence > (chain.at(-1)?.sequence ?? 0) &&
      fleet.holdersOf(entry).some(({ id }) => !fleet.roster.isGone(id));
    // A failed update package has to be gone from every member before its predecessor can be recalled.
    const open = rollout ? ({ ...rollout.mandate, act: 'halt' } as const) : withdrawn.findLast(isOwed);
    const last = chain.at(-1);
    const entry =
      open ?? (last && ({ act: 'recall', package: last.package, sequence: fleet.lock.nextSequence } as const));
    if (!entry) return endingOf([fleetFinding('nothing-to-roll-back', 'the fleet has had no package')]);
    const objections = [...mistaken(entry.package, meant), ...(entry.act === 'recall' ? distrust(fleet, orders) : [])];
    if (objections.length > 0) return endingOf(objections, entry.package);
    const change = open ? { rollout: undefined } : { chain: chain.slice(0, -1) };
    return endingOf(await fleet.withdraw({ ...entry, terms }, change), entry.package);
  });
}
