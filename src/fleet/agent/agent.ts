// Brings one member in line with the fleet's order, a step at a time. Any step can be cut short and taken again.
import type { Finding } from '../../model/findings/finding.js';
import type { ManagedProgram, TaskResult, ProgramStatus } from './managed-program.js';
import { abridged, fleetFinding } from '../findings.js';
import { TrialMonitor } from './trial-monitor.js';
import type { SignedOrder, Order, Presence, Rollout, Soak, Turn } from '../broker/records.js';
import type { MemberState, Trial } from './member-state.js';
import type { OrderExecutor } from './order-executor.js';

/** How long to wait after a failure to catch up or to roll back, unless another order comes. */
const AGAIN_MS = 30_000;

/** The part of a member's heartbeat that can change. */
export type AgentStatus = Pick<
  Presence,
  'pid' | 'node' | 'state' | 'version' | 'package' | 'settled' | 'turn' | 'trouble'
>;

export class Agent {
  order: Order | undefined;
  /** The result of the last `prepare`, which a rollout may ask for to make its report. */
  prepared: TaskResult | undefined;
  readonly #probation: TrialMonitor;
  #seen: ProgramStatus | undefined;
  #turn: Turn | undefined;
  #settled = 0;
  #trouble: Finding[] = [];
  /** The ids of the program's processes, as last seen. */
  #processes: string[] = [];
  /** What the last `#align` acted on, and when. */
  #aligned: { occasion: string; at: number; sequence?: number } = { occasion: '', at: -Infinity };

  constructor(
    private readonly charge: ManagedProgram,
    private readonly slot: MemberState,
    private readonly steward: OrderExecutor,
    private readonly log: (text: string) => void,
  ) {
    this.#probation = new TrialMonitor(charge, slot, log);
  }

  get standing(): AgentStatus | undefined {
    if (!this.#seen) return undefined;
    const { pid, node, answer } = this.#seen;
    const { version = 0, package: id } = this.steward;
    const state = answer ? ('serving' as const) : ('silent' as const);
    return {
      pid,
      node,
      state,
      version,
      package: id,
      settled: this.#settled,
      turn: this.#latestTurn,
      trouble: this.#trouble,
    };
  }

  get #latestTurn(): Turn | undefined {
    const tried = this.slot.trial?.turn;
    return tried && tried.rollout >= (this.#turn?.rollout ?? 0) ? tried : this.#turn;
  }

  /** Resolves to how soon the next step is due. `report` is called whenever the status may have changed. */
  async step(report: () => void): Promise<number> {
    const { order } = this;
    const seen = await this.#look();
    if (order) this.#review(order);
    const dueMs = await this.#probation.watch(seen, this.steward.package);
    report();
    await this.#align(order);
    const hasMoved = order?.rollout && order === this.order && (await this.#takeTurn(order.rollout));
    if (order && !order.rollout) this.steward.release();
    this.#settled = order?.sequence ?? 0;
    report();
    return hasMoved ? 0 : dueMs;
  }

  /** Reports a failure when the steps keep throwing, so that no command waits for this member for ever. */
  giveUp({ message }: Error): void {
    const { trial } = this.slot;
    const rollout = this.order?.rollout;
    const findings = (this.#trouble = [fleetFinding('internal-error', `its agent keeps failing: ${message}`)]);
    if (rollout) this.#turn = { rollout: rollout.mandate.sequence, step: 'failed', findings };
    // Only in memory, since the disk may be what fails.
    if (trial && trial.turn.rollout === this.#turn?.rollout) trial.turn = this.#turn;
    this.#settled = this.order?.sequence ?? 0;
  }

  async #look(): Promise<ProgramStatus> {
    this.steward.notice((this.#seen = await this.charge.look()));
    this.#processes = this.#seen.processes;
    return this.#seen;
  }

  /** A trial ends when its package joins the chain. A resumed rollout may soak for another time. */
  #review({ chain, rollout }: Order): void {
    const { trial } = this.slot;
    if (!trial) return;
    const { package: id, sequence } = trial.mandate;
    if (chain.some((link) => link.package === id && link.sequence >= sequence)) this.#endTrial(trial);
    else if (rollout?.mandate.sequence === sequence) trial.soak = rollout.soak;
  }

  #endTrial({ turn }: Trial): void {
    this.#turn = turn;
    this.slot.trial = undefined;
  }

  /**
   * Rolls back or catches up. It acts only when the order has changed, so a rollback by hand stays until the next
   * rollout.
   */
  async #align(order: Order | undefined): Promise<void> {
    const { trial } = this.slot;
    const news = [order?.chain.at(-1), order?.withdrawn.at(-1), order?.rollout?.mandate];
    const occasion = JSON.stringify([news, trial?.turn.step === 'failed']);
    const { at, sequence } = this.#aligned;
    const isDue = this.#trouble.length > 0 && (performance.now() - at > AGAIN_MS || sequence !== order?.sequence);
    if (occasion === this.#aligned.occasion && !isDue) return;
    const before = this.steward.package;
    const stuck = await this.#goBack(order?.chain ?? [], order?.withdrawn ?? []);
    const isAhead = this.slot.trial && this.slot.trial.turn.rollout === order?.rollout?.mandate.sequence;
    const behind = stuck.length > 0 || isAhead || !order ? [] : await this.steward.catchUp(order.chain);
    this.#trouble = abridged([...stuck, ...behind]);
    this.#aligned = { occasion, at: performance.now(), sequence: order?.sequence };
    if (this.#trouble.length > 0) this.log(`it cannot follow the fleet: ${this.#trouble[0].message}`);
    if (this.steward.package === before) return;
    this.log(`it runs version ${this.steward.version}`);
    await this.#look();
  }

  async #goBack(chain: SignedOrder[], withdrawn: SignedOrder[]): Promise<Finding[]> {
    const { trial } = this.slot;

    const isOverruled = ({ package: id, sequence }: SignedOrder): boolean =>
      chain.some((link) => link.package === id && link.sequence > sequence);
    const mandate = withdrawn.find((each) => this.#concerns(each) && !isOverruled(each));
    if (mandate) {
      const findings = await this.steward.withdraw(mandate);
      if (findings.length > 0) return findings;
      if (this.slot.trial?.mandate.package === mandate.package) this.#endTrial(this.slot.trial);
      // The package before it may have been recalled too.
      return this.#goBack(
        chain,
        withdrawn.filter((each) => each !== mandate),
      );
    }
    // A rollout cannot finish unless this member passes, so it rolls back without waiting for the halt.
    return trial?.turn.step === 'failed' && !trial.hasPassed ? this.steward.revert(trial.mandate) : [];
  }

  #concerns(mandate: SignedOrder): boolean {
    const tried = this.slot.trial?.mandate;
    if (mandate.act === 'halt') return mandate.package === tried?.package && mandate.sequence === tried.sequence;
    return mandate.act === 'recall' && mandate.package === this.steward.package && !this.slot.isReplay(mandate);
  }

  /** Prepares or commits, if the rollout is waiting for that. Resolves to whether it did. */
  async #takeTurn({ mandate, members, waves, soak }: Rollout): Promise<boolean> {
    const place = members.indexOf(this.slot.id);
    const turn = this.#latestTurn;
    if (place < 0 || mandate.act !== 'apply') return false;
    if (turn?.rollout !== mandate.sequence) await this.#prepare(mandate, soak);
    else if (turn.step === 'prepared' && place < (waves.at(-1)?.reach ?? 0))
      await this.#commit({ mandate, soak, turn, processes: this.#processes, hasPassed: false });
    else return false;
    return true;
  }

  async #prepare(mandate: SignedOrder, soak: Soak): Promise<void> {
    const { report } = (this.prepared = await this.steward.bring('prepare', mandate));
    const step = ({ applied: 'prepared', unchanged: 'unchanged', refused: 'failed' } as const)[report.outcome];
    const turn = (this.#turn = { rollout: mandate.sequence, step, findings: abridged(report.findings) });
    const tried = this.slot.trial?.mandate.package;
    // The member could not roll back when this package was halted, so it still has to pass a soak.
    if (tried === mandate.package && step === 'unchanged') {
      this.#probation.begin({ mandate, soak, turn, processes: this.#processes, hasPassed: false }, {});
      this.#trouble = [];
    } else if (tried !== undefined && tried !== this.steward.package) this.slot.trial = undefined;
  }

  /** The trial is stored before the commit, so that the package can be taken back after a crash at any moment. */
  async #commit(trial: Trial): Promise<void> {
    this.slot.trial = trial;
    const { outcome, findings, pauseMs, strategy, version } = (await this.steward.bring('apply', trial.mandate)).report;
    if (outcome === 'refused') return this.#probation.record(trial, { step: 'failed', findings: abridged(findings) });
    const processes = strategy === 'handover' ? (await this.#look()).processes : trial.processes;
    this.#probation.begin({ ...trial, processes }, { findings: abridged(findings), pauseMs, strategy });
    this.log(`it runs version ${version}`);
  }
}
