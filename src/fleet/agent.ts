// Brings one member in line with the fleet's order, a step at a time. Any step can be cut short and taken again.
import type { Finding } from '../model/finding.js';
import type { Charge, Done, Sighting } from './charge.js';
import { abridged, fleetFinding } from './findings.js';
import { HEALTH_INTERVAL_MS } from './health.js';
import type { Mandate, Order, Presence, Rollout, Turn } from './records.js';
import type { Slot, Trial } from './slot.js';
import { Gauge } from './soak.js';
import type { Steward } from './steward.js';

const IDLE_MS = 5000;
/** How long a refusal to catch up or to go back stands, unless another order comes. */
const AGAIN_MS = 30_000;

export type Standing = Pick<
  Presence,
  'pid' | 'node' | 'state' | 'version' | 'package' | 'settled' | 'turn' | 'trouble'
>;

export class Agent {
  order: Order | undefined;
  /** The last thing that it has prepared, for a page of review. */
  prepared: Done | undefined;
  readonly #gauge = new Gauge();
  #seen: Sighting | undefined;
  #turn: Turn | undefined;
  #settled = 0;
  #trouble: Finding[] = [];
  #aligned = { occasion: '', at: -Infinity };

  constructor(
    private readonly charge: Charge,
    private readonly slot: Slot,
    private readonly steward: Steward,
    private readonly log: (text: string) => void,
  ) {}

  get standing(): Standing | undefined {
    if (!this.#seen) return undefined;
    const [{ pid, node, answer }, { version = 0, package: id }] = [this.#seen, this.steward];
    const [state, tried] = [answer ? ('serving' as const) : ('silent' as const), this.slot.trial?.turn];
    const turn = tried && tried.rollout >= (this.#turn?.rollout ?? 0) ? tried : this.#turn;
    return { pid, node, state, version, package: id, settled: this.#settled, turn, trouble: this.#trouble };
  }

  /** Resolves to how soon the next step is due. `report` is called when the standing may have changed. */
  async step(report: () => void): Promise<number> {
    const { order } = this;
    await this.#look();
    if (order) this.#review(order);
    const dueMs = await this.#watchTrial();
    report();
    await this.#align(order);
    const hasMoved = order?.rollout && order === this.order && (await this.#takeTurn(order.rollout));
    if (order && !order.rollout) this.steward.release();
    this.#settled = order?.sequence ?? 0;
    report();
    return hasMoved ? 0 : dueMs;
  }

  /** For when its steps keep failing. No command must wait for it for ever. */
  giveUp({ message }: Error): void {
    const [{ trial }, { rollout, sequence = 0 }] = [this.slot, this.order ?? ({} as Partial<Order>)];
    const findings = (this.#trouble = [fleetFinding('internal-error', `its agent keeps failing: ${message}`)]);
    if (rollout) this.#turn = { rollout: rollout.mandate.sequence, step: 'failed', findings };
    // Only in memory, since the disk may be what fails.
    if (trial && trial.turn.rollout === this.#turn?.rollout) trial.turn = this.#turn;
    this.#settled = sequence;
  }

  async #look(): Promise<Sighting> {
    this.steward.notice((this.#seen = await this.charge.look()));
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
    [this.#turn, this.slot.trial] = [turn, undefined];
  }

  async #watchTrial(): Promise<number> {
    const [{ trial }, { answer }] = [this.slot, this.#seen!];
    if (!trial || trial.mandate.package !== this.steward.package) {
      if (trial && ['soaking', 'passed'].includes(trial.turn.step))
        this.#record(trial, { step: 'failed', findings: [fleetFinding('cancelled', 'it has left the package')] });
      if (answer) this.#gauge.note(answer.sample);
      return IDLE_MS;
    }
    if (trial.turn.step === 'failed') return IDLE_MS;
    const { fault, leftMs } = await this.#judge(trial, this.#seen!);
    if (fault) this.#record(trial, { step: 'failed', findings: [fault] });
    else if (leftMs > 0 && trial.turn.step === 'prepared') this.#record(trial, { step: 'soaking' });
    else if (leftMs <= 0 && !trial.hasPassed) this.#record({ ...trial, hasPassed: true }, { step: 'passed' });
    return leftMs > 0 ? Math.min(leftMs, HEALTH_INTERVAL_MS) : HEALTH_INTERVAL_MS;
  }

  async #judge(trial: Trial, { processes, answer }: Sighting): Promise<{ fault?: Finding; leftMs: number }> {
    if (trial.processes.some((each) => !processes.includes(each)))
      return { fault: fleetFinding('member-lost', 'a process of the program has ended since the update'), leftMs: 0 };
    if (!answer) return { fault: fleetFinding('delay-rose', 'the program has stopped answering'), leftMs: 0 };
    const { fault, leftMs } = this.#gauge.judge(answer.sample, trial.soak);
    return { fault: fault ?? (await this.charge.checkHealth()), leftMs };
  }

  #record(trial: Trial, change: Partial<Turn>): void {
    this.slot.trial = { ...trial, turn: { ...trial.turn, ...change } };
    if (change.step === 'failed') this.log(`the update has failed here: ${change.findings![0]?.message}`);
  }

  /** Only news is acted on, so a rollback by hand stands until the fleet moves again. */
  async #align(order: Order | undefined): Promise<void> {
    const { trial } = this.slot;
    const news = [order?.chain.at(-1), order?.withdrawn.at(-1), order?.rollout?.mandate].map((each) => each?.sequence);
    const occasion = JSON.stringify([news, trial?.turn.step === 'failed']);
    const isDue = this.#trouble.length > 0 && performance.now() - this.#aligned.at > AGAIN_MS;
    if (occasion === this.#aligned.occasion && !isDue) return;
    const [before, stuck] = [this.steward.package, await this.#goBack(order)];
    const isAhead = this.slot.trial && this.slot.trial.turn.rollout === order?.rollout?.mandate.sequence;
    const behind = stuck.length > 0 || isAhead || !order ? [] : await this.steward.catchUp(order.chain);
    this.#trouble = abridged([...stuck, ...behind]);
    this.#aligned = { occasion, at: performance.now() };
    if (this.#trouble.length > 0) this.log(`it cannot follow the fleet: ${this.#trouble[0].message}`);
    if (this.steward.package === before) return;
    this.log(`it runs version ${this.steward.version}`);
    await this.#look();
  }

  async #goBack(order: Order | undefined): Promise<Finding[]> {
    const [{ trial }, { chain = [], withdrawn = [] }] = [this.slot, order ?? ({} as Partial<Order>)];
    // No rollout can be done without this member's word, so it need not wait to be told.
    const own = trial?.turn.step === 'failed' && !trial.hasPassed ? await this.steward.revert(trial.mandate) : [];
    if (own.length > 0) return own;
    const isOverruled = ({ package: id, sequence }: Mandate): boolean =>
      chain.some((link) => link.package === id && link.sequence > sequence);
    for (const mandate of withdrawn.filter((each) => this.#concerns(each) && !isOverruled(each))) {
      const findings = await this.steward.withdraw(mandate);
      if (findings.length > 0) return findings;
      if (this.slot.trial?.mandate.package === mandate.package) this.#endTrial(this.slot.trial);
      // The package before it may have been recalled too.
      return this.#goBack({ ...order!, withdrawn: withdrawn.filter((each) => each !== mandate) });
    }
    return [];
  }

  #concerns(mandate: Mandate): boolean {
    const tried = this.slot.trial?.mandate;
    if (mandate.act === 'halt') return mandate.package === tried?.package && mandate.sequence === tried.sequence;
    return mandate.act === 'recall' && mandate.package === this.steward.package && !this.slot.isReplay(mandate);
  }

  /** Resolves to whether it has done something. */
  async #takeTurn({ mandate, members, waves, soak }: Rollout): Promise<boolean> {
    const [place, { turn }] = [members.indexOf(this.slot.id), this.standing!];
    if (place < 0 || mandate.act !== 'apply') return false;
    if (turn?.rollout !== mandate.sequence) await this.#prepare(mandate);
    else if (turn.step === 'prepared' && place < (waves.at(-1)?.reach ?? 0))
      await this.#commit({ mandate, soak, turn, processes: this.#seen!.processes, hasPassed: false });
    else return false;
    return true;
  }

  async #prepare(mandate: Mandate): Promise<void> {
    const { report } = (this.prepared = await this.steward.bring('prepare', mandate));
    const step = ({ applied: 'prepared', unchanged: 'unchanged', refused: 'failed' } as const)[report.outcome];
    if (this.slot.trial && this.slot.trial.mandate.package !== this.steward.package) this.slot.trial = undefined;
    this.#turn = { rollout: mandate.sequence, step, findings: abridged(report.findings) };
  }

  /** The trial is on disk first, so that a crash at any moment still leads back. */
  async #commit(trial: Trial): Promise<void> {
    this.slot.trial = trial;
    const { outcome, findings, pauseMs, strategy, version } = (await this.steward.bring('apply', trial.mandate)).report;
    if (outcome === 'refused') return this.#record(trial, { step: 'failed', findings: abridged(findings) });
    const processes = strategy === 'handover' ? (await this.#look()).processes : trial.processes;
    this.#record({ ...trial, processes }, { step: 'soaking', findings: abridged(findings), pauseMs, strategy });
    this.log(`it runs version ${version}`);
  }
}
