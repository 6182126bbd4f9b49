// Brings a snapshot into a process that has just started. If it is refused, that process is of no further use.
import { type Finding, type FindingPolicy, refuses } from '../../model/findings/finding.js';
import type { ConstantCheck, RestorePlan } from '../../model/restore.js';
import { lookUpRead, printOfConstant } from '../../runtime/commit/leftovers/constants.js';
import { Refused, Transaction } from '../../runtime/commit/transaction.js';
import { feedFacades } from '../../runtime/core/export-sources.js';
import { registry } from '../../runtime/core/modules.js';
import type { LoadedMigration } from '../../runtime/migrate/convert/converters.js';
import { MigrationError } from '../../runtime/migrate/migration-error.js';
import { fingerprintPending } from '../../runtime/record/fingerprints.js';
import { tracer } from '../../runtime/record/tracer.js';
import { endAgain } from '../ended.js';
import type { ByteSource } from '../format.js';
import { PatchMerger } from './merge.js';
import { loadMigrations, RestoreMigration } from './migration.js';
import { SnapshotReader } from './reader.js';
import { VersionMap, VersionMismatch } from './version-map.js';

/** The outcome of a restore. */
export interface Restored {
  isRefused: boolean;
  findings: Finding[];
}

function changedConstants(checks: ConstantCheck[]): Finding[] {
  return checks.flatMap(({ module: id, read, print, finding }) => {
    const module = registry.modules.get(id);
    const value = module && lookUpRead(module, read).value;
    // A constant that is gone has been renamed or moved, or its module is not loaded yet.
    return value === undefined || printOfConstant(value) === print ? [] : finding;
  });
}

export class Restore {
  readonly #versionMap: VersionMap;
  readonly #transaction: Transaction;
  #migrations: LoadedMigration[] | undefined;

  constructor(plan: RestorePlan, policy: FindingPolicy, dryRun: boolean) {
    this.#versionMap = new VersionMap(plan);
    this.#transaction = new Transaction(plan.plan, { ...policy, dryRun }, dryRun ? 'forbidden' : 'allowed');
  }

  /** Does the work that needs no data in advance, so that it does not lengthen the pause. */
  prepare(): Restored {
    return this.#judged(() => {
      this.#transaction.reportAll(changedConstants(this.#versionMap.restore.constantChecks ?? []));
      this.#migrations ??= loadMigrations(this.#versionMap);
    });
  }

  /**
   * Restores the data. After a `handover`, start-up's timers and listeners that had ended stay ended. After a
   * `restart`, they are due again.
   */
  from(source: ByteSource, occasion: 'handover' | 'restart'): Restored {
    return this.#judged(() => {
      this.#migrations ??= loadMigrations(this.#versionMap);
      fingerprintPending();
      const reader = new SnapshotReader(source, this.#versionMap);
      const migration = new RestoreMigration(this.#transaction, this.#versionMap, reader);
      if (occasion === 'handover')
        this.#transaction.findings.push(...endAgain(reader.manifest.ended ?? [], this.#versionMap));
      migration.run(
        new PatchMerger(reader.patches, this.#versionMap, ({ allocator }) => migration.batchOf(allocator)),
        this.#migrations,
      );
      registry.isRestored ||= reader.patches.length > 0;
      feedFacades();
    });
  }

  #judged(action: () => unknown): Restored {
    const { findings, policy, plan } = this.#transaction;
    try {
      tracer.untraced(action);
    } catch (error) {
      const entry = { file: plan.program.files.find((file) => file.entry)?.name ?? '.', line: 1 };
      const { message } = error as Error;
      if (error instanceof MigrationError)
        findings.push({
          code: 'migration-throws',
          severity: 'error',
          ...error.place,
          message,
          hint: 'correct it, then try again',
        });
      else if (error instanceof VersionMismatch)
        findings.push({
          code: 'handover-failed',
          severity: 'error',
          ...entry,
          message,
          hint: 'correct it, then try again',
        });
      else if (!(error instanceof Refused)) throw error;
    }
    return { findings, isRefused: findings.some((finding) => refuses(finding, policy)) };
  }
}
