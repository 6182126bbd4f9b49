// Updates this process at once, and rolls it back, with no command and no wait.
import { dirname, join } from 'node:path';
import type { LiveThread } from '../host/control/thread.js';
import { asTool } from '../instrument/tools.js';
import { askHelper } from '../ipc/launch.js';
import { type Finding, refuses } from '../model/findings/finding.js';
import type { RollbackPoint } from '../model/messages.js';
import type { RunningProgram } from '../model/program.js';
import type { RunScript } from '../model/rehearsal.js';
import type { Proposal } from '../plan/proposal.js';
import { commitAtOnce, gateFor } from '../runtime/commit/commit.js';
import { hashOf, readWhole, writeWhole } from '../store/contents.js';
import { moultHome } from '../store/home.js';
import { pull } from './folders.js';
import type { PlanAnswer, PlanQuestion } from './planner.js';

const ANY_FOLDER = '<<project>>';

/**
 * The findings that refused the update, or an empty list if it was applied. `blocked` means that it would have had to
 * wait.
 */
export type SelfUpdateResult = Finding[] | 'blocked';

export class SelfUpdater {
  #isPulled = false;

  constructor(
    private readonly thread: LiveThread,
    private readonly script: RunScript,
  ) {}

  #pull(isNew: boolean): void {
    const { dir, versions } = this.script;
    const [from, to] = isNew ? [versions.old, versions.next] : [versions.next, versions.old];
    // `asTool` marks these writes as moult's own. If the program wrote to its modules, that would count as data and not
    // as a new version.
    if (this.#isPulled !== isNew) asTool(() => pull(dir, from, to));
    this.#isPulled = isNew;
  }

  /**
   * Most test runs need the same plan, so it is cached on disk. That also keeps the time for planning from upsetting
   * the tests' timers.
   */
  #plan(running: RunningProgram, past: RollbackPoint | undefined): Proposal {
    const { dir, versions } = this.script;
    const question: PlanQuestion = { type: 'plan', running, past };
    const folder = JSON.stringify(dir).slice(1, -1);
    const kept = join(dirname(versions.old), 'plans', hashOf(JSON.stringify(question).replaceAll(folder, ANY_FOLDER)));
    let text = readWhole(kept);
    if (text === undefined) {
      const answer = askHelper<PlanAnswer>('rehearse/planner', question, {
        inherit: { env: { MOULT_HOME: moultHome() } },
      });
      if (answer.type === 'crashed') throw new Error(`the planner has failed: ${answer.stderr}`);
      text = JSON.stringify(answer.proposal).replaceAll(folder, ANY_FOLDER);
      writeWhole(kept, text);
    }
    return JSON.parse(text.replaceAll(ANY_FOLDER, () => folder));
  }

  #attempt(past: RollbackPoint | undefined): SelfUpdateResult {
    const { history, workerTree, describe } = this.thread;
    const { policy } = this.script;
    const refusing = (findings: Finding[]): Finding[] => findings.filter((finding) => refuses(finding, policy));
    const running = describe();
    const { plan, findings } = this.#plan(running, past);
    if (!plan || refusing(findings).length > 0) return refusing(findings);
    if (gateFor(plan, policy).obstacles(false).length > 0) return 'blocked';
    const left = history.freeze(running, running.dir, plan);
    const { typed, migrated } = plan.program;
    const result = commitAtOnce(plan, { ...policy, dryRun: false, undoes: past && { memory: history.memory() } });
    if (!result.applied) return refusing(result.findings);
    workerTree.enter({ ...workerTree.versionState, notes: { typed, migrated } });
    if (past) history.pop();
    else history.push({ ...left, memory: result.memory });
    return [];
  }

  /** If the update is blocked, the old files are put back, so that the process loads no new file early. */
  update(): SelfUpdateResult {
    this.#pull(true);
    const attempt = this.#attempt(undefined);
    if (attempt === 'blocked') this.#pull(false);
    return attempt;
  }

  rollBack(): SelfUpdateResult {
    this.#pull(false);
    return this.#attempt(this.thread.history.previous());
  }
}
