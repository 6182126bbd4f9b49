// Brings one member in line with the fleet's order, the record that says which update packages to run. Each call of
// `step` does a part of that, and is safe to repeat if it is cut short.
import type { Finding } from '../../model/findings/finding.js';
import type { SignedOrder, Order, Presence, Rollout, Soak, Turn } from '../broker/records.js';
import { abridged, fleetFinding } from '../findings.js';
import type { ManagedProgram, TaskResult, ProgramStatus } from './managed-program.js';
import type { MemberState, Trial } from './member-state.js';
import type { OrderExecutor } from './order-executor.js';
import { TrialMonitor } from './trial-monitor.js';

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
  readonly #monitor: TrialMonitor;
  #seen: ProgramStatus | undefined;
  #turn: Turn | undefined;
  #settled = 0;
  #problems: Finding[] = [];
  /** The ids of the program's processes, as last seen. */
  #processes: string[] = [];
  /** What the last `#align` acted on, and when. */
  #aligned: { occasion: string; at: number; sequence?: number } = { occasion: '', at: -Infinity };

  constructor(
    private readonly program: ManagedProgram,
    private readonly memberState: MemberState,
    private readonly executor: OrderExecutor,
    private readonly log: (text: string) => void,
  ) {
    this.#monitor = new TrialMonitor(program, memberState, log);
  }

  get status(): AgentStatus | undefined {
    if (!this.#seen) return undefined;
    const { pid, node, answer } = this.#seen;
    const { version = 0, package: id } = this.executor;
    const state = answer ? ('serving' as const) : ('silent' as const);
    return {
      pid,
      node,
      state,
      version,
      package: id,
      settled: this.#settled,
      turn: this.#latestTurn,
      trouble: this.#problems,
    };
  }

  get #latestTurn(): Turn | undefined {
    const tried = this.memberState.trial?.turn;
    return tried && tried.rollout >= (this.#turn?.rollout ?? 0) ? tried : this.#turn;
  }

  /** Resolves to how soon the next step is due. `report` is called whenever the status may have changed. */
  async step(report: () => void): Promise<number> {
    const { order } = this;
    const seen = await this.#look();
    if (order) this.#review(order);
    const dueMs = await this.#monitor.watch(seen, this.executor.package);
    report();
    await this.#align(order);
    const hasMoved = order?.rollout && order === this.order && (await this.#takeTurn(order.rollout));
    if (order && !order.rollout) this.executor.release();
    this.#settled = order?.sequence ?? 0;
    report();
    return hasMoved ? 0 : dueMs;
  }

  /** Reports a failure when the steps keep throwing, so that no command waits for this member for ever. */
  giveUp({ message }: Error): void {
    const { trial } = this.memberState;
    const rollout = this.order?.rollout;
    const findings = (this.#problems = [fleetFinding('internal-error', `its agent keeps failing: ${message}`)]);
    if (rollout) this.#turn = { rollout: rollout.mandate.sequence, step: 'failed', findings };
    // This changes the trial without saving it, since writing to the disk may be what keeps failing.
    if (trial && trial.turn.rollout === this.#turn?.rollout) trial.turn = this.#turn;
    this.#settled = this.order?.sequence ?? 0;
  }

  async #look(): Promise<ProgramStatus> {
    this.executor.notice((this.#seen = await this.program.look()));
    this.#processes = this.#seen.processes;
    return this.#seen;
  }

  /**
   * Ends the trial once the order's `chain` of finished rollouts has its update package. Until then it copies the
   * order's soak settings, which a resumed rollout may have changed.
   */
  #review({ chain, rollout }: Order): void {
    const { trial } = this.memberState;
    if (!trial) return;
    const { package: id, sequence } = trial.mandate;
    if (chain.some((link) => link.package === id && link.sequence >= sequence)) this.#endTrial(trial);
    else if (rollout?.mandate.sequence === sequence) trial.soak = rollout.soak;
  }

  #endTrial({ turn }: Trial): void {
    this.#turn = turn;
    this.memberState.trial = undefined;
  }

  /**
   * Rolls back or catches up. It acts only if the order has changed, the trial has failed, or a retry is due. So a
   * rollback by hand stays until the next rollout.
   */
  async #align(order: Order | undefined): Promise<void> {
    const { trial } = this.memberState;
    const news = [order?.chain.at(-1), order?.withdrawn.at(-1), order?.rollout?.mandate];
    const occasion = JSON.stringify([news, trial?.turn.step === 'failed']);
    const { at, sequence } = this.#aligned;
    const isDue = this.#problems.length > 0 && (performance.now() - at > AGAIN_MS || sequence !== order?.sequence);
    if (occasion === this.#aligned.occasion && !isDue) return;
    const before = this.executor.package;
    const stuck = await this.#goBack(order?.chain ?? [], order?.withdrawn ?? []);
    const isAhead = this.memberState.trial && this.memberState.trial.turn.rollout === order?.rollout?.mandate.sequence;
    const behind = stuck.length > 0 || isAhead || !order ? [] : await this.executor.catchUp(order.chain);
    this.#problems = abridged([...stuck, ...behind]);
    this.#aligned = { occasion, at: performance.now(), sequence: order?.sequence };
    if (this.#problems.length > 0) this.log(`it cannot follow the fleet: ${this.#problems[0].message}`);
    if (this.executor.package === before) return;
    this.log(`it runs version ${this.executor.version}`);
    await this.#look();
  }

  async #goBack(chain: SignedOrder[], withdrawn: SignedOrder[]): Promise<Finding[]> {
    const { trial } = this.memberState;

    const isOverruled = ({ package: id, sequence }: SignedOrder): boolean =>
      chain.some((link) => link.package === id && link.sequence > sequence);
    const entry = withdrawn.find((each) => this.#concerns(each) && !isOverruled(each));
    if (entry) {
      const findings = await this.executor.withdraw(entry);
      if (findings.length > 0) return findings;
      if (this.memberState.trial?.mandate.package === entry.package) this.#endTrial(this.memberState.trial);
      // The update package that the program is now back on may have been recalled too.
      return this.#goBack(
        chain,
        withdrawn.filter((each) => each !== entry),
      );
    }
    // A rollout cannot finish unless this member passes, so the member rolls back without waiting for an order to halt.
    return trial?.turn.step === 'failed' && !trial.hasPassed ? this.executor.revert(trial.mandate) : [];
  }

  #concerns(entry: SignedOrder): boolean {
    const tried = this.memberState.trial?.mandate;
    if (entry.act === 'halt') return entry.package === tried?.package && entry.sequence === tried.sequence;
    return entry.act === 'recall' && entry.package === this.executor.package && !this.memberState.isReplay(entry);
  }

  /** Prepares or commits, if the rollout is waiting for that. Resolves to whether it did. */
  async #takeTurn({ mandate: entry, members, waves, soak }: Rollout): Promise<boolean> {
    const place = members.indexOf(this.memberState.id);
    const turn = this.#latestTurn;
    if (place < 0 || entry.act !== 'apply') return false;
    if (turn?.rollout !== entry.sequence) await this.#prepare(entry, soak);
    else if (turn.step === 'prepared' && place < (waves.at(-1)?.reach ?? 0))
      await this.#commit({ mandate: entry, soak, turn, processes: this.#processes, hasPassed: false });
    else return false;
    return true;
  }

  async #prepare(entry: SignedOrder, soak: Soak): Promise<void> {
    const { report } = (this.prepared = await this.executor.bring('prepare', entry));
    const step = ({ applied: 'prepared', unchanged: 'unchanged', refused: 'failed' } as const)[report.outcome];
    const turn = (this.#turn = { rollout: entry.sequence, step, findings: abridged(report.findings) });
    const tried = this.memberState.trial?.mandate.package;
    // An earlier rollout of this update package was halted, and the member could not roll back. So it has the code
    // already, but still has to pass a soak (a time of being watched for errors).
    if (tried === entry.package && step === 'unchanged') {
      this.#monitor.begin({ mandate: entry, soak, turn, processes: this.#processes, hasPassed: false }, {});
      this.#problems = [];
    } else if (tried !== undefined && tried !== this.executor.package) this.memberState.trial = undefined;
  }

  /**
   * The trial is stored before the commit, so that the update package can be taken back after a crash at any moment.
   */
  async #commit(trial: Trial): Promise<void> {
    this.memberState.trial = trial;
    const { outcome, findings, pauseMs, strategy, version } = (await this.executor.bring('apply', trial.mandate))
      .report;
    if (outcome === 'refused') return this.#monitor.record(trial, { step: 'failed', findings: abridged(findings) });
    const processes = strategy === 'handover' ? (await this.#look()).processes : trial.processes;
    this.#monitor.begin({ ...trial, processes }, { findings: abridged(findings), pauseMs, strategy });
    this.log(`it runs version ${version}`);
  }
}
