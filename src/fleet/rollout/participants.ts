// Sums up what the members of one rollout have reported.
import type { Finding } from '../../model/findings/finding.js';
import type { Rollout, Turn } from '../broker/records.js';
import { fleetFinding, gathered } from '../findings.js';
import type { RolloutEnding } from './coordinator.js';
import type { Roster } from './roster.js';

export class Participants {
  constructor(
    private readonly roster: Roster,
    private readonly rollout: Rollout,
  ) {}

  turnOf(id: string): Turn | undefined {
    const turn = this.roster.get(id)?.turn;
    return turn?.rollout === this.rollout.mandate.sequence ? turn : undefined;
  }

  #isLost(id: string): boolean {
    return this.roster.isGone(id) || this.roster.ended.has(id);
  }

  get haveFailed(): boolean {
    return this.rollout.members.some((id) => this.#isLost(id) || this.turnOf(id)?.step === 'failed');
  }

  get outcomeIfDone(): RolloutEnding['outcome'] {
    return this.rollout.members.every((id) => this.turnOf(id)?.step === 'unchanged') ? 'unchanged' : 'applied';
  }

  /** A member that has planned the update, and so can say what it changes. */
  get plannedMember(): string | undefined {
    const hasPlanned = (id: string): boolean => ['prepared', 'failed'].includes(this.turnOf(id)?.step ?? '');
    const present = this.rollout.members.filter((id) => !this.roster.isGone(id));
    return present.find(hasPlanned) ?? present.find((id) => this.turnOf(id)?.pauseMs !== undefined);
  }

  /**
   * The members in the sequence in which they commit. Those that had the update package already go last, so that the
   * first wave really tests it.
   */
  get inOrder(): string[] {
    const rank = (id: string): number => ['prepared', 'unchanged'].indexOf(this.turnOf(id)!.step);
    return this.rollout.members.toSorted((a, b) => rank(a) - rank(b));
  }

  get findings(): Finding[] {
    const { roster } = this;
    const { members } = this.rollout;
    const lost = fleetFinding('member-lost', 'the program has ended, or is out of reach');
    const of = (id: string): Finding[] => {
      const { findings = [], step } = this.turnOf(id) ?? {};
      return this.#isLost(id) && step !== 'failed' ? [lost] : findings;
    };
    const unheard = members.filter((id) => !roster.get(id));
    return [
      ...(unheard.length > 0 ? [fleetFinding('member-lost', `nothing is heard of ${unheard.join(', ')}`)] : []),
      ...gathered(members.flatMap((id) => roster.get(id) ?? []).map((member) => [member, of(member.id)])),
    ];
  }

  get summary(): Pick<RolloutEnding, 'strategy' | 'waves' | 'members'> {
    const { waves, members: ids } = this.rollout;
    const members = ids.map((id, place) => ({
      id,
      wave: waves.findIndex(({ reach }) => place < reach) + 1 || undefined,
      pauseMs: this.turnOf(id)?.pauseMs,
    }));
    const strategy = ids.some((id) => this.turnOf(id)?.strategy === 'handover') ? 'handover' : 'in-place';
    return { strategy, waves, members };
  }
}
