// The findings of a restore, for data that does not fit what the new start has built.
import type { Finding, Severity } from '../../model/findings/finding.js';
import { MIGRATION_HINT } from '../../model/findings/state.js';
import type { FindingCode } from '../../model/findings/table.js';
import type { Owner } from '../format.js';
import { placeOf } from '../patch-owners.js';

export class RestoreFindings {
  readonly #findings = new Map<string, Finding>();

  get findings(): Finding[] {
    return [...this.#findings.values()];
  }

  /**
   * Keeps one finding of each code for each owner. A package's errors become warnings, since its user cannot fix them.
   */
  add(owner: Owner, code: FindingCode, severity: Severity, message: string, hint: string = MIGRATION_HINT): void {
    const key = JSON.stringify([owner.module, owner.name, code, severity]);
    const weight = owner.kind === 'package' && severity === 'error' ? 'warning' : severity;
    if (!this.#findings.has(key)) this.#findings.set(key, { code, severity: weight, ...placeOf(owner), message, hint });
  }

  kept(owner: Owner, name: string, why = 'start-up code now gives it another'): void {
    const message = `\`${name}\` keeps the value that the program gave it, although ${why}`;
    this.add(owner, 'kept-live-value', 'warning', message, `if that value is wrong now, ${MIGRATION_HINT}`);
  }

  unsure(owner: Owner, name: string, isEdited: boolean): void {
    const message = `\`${name}\` is carried whole, because moult has no record of what start-up code had put in it`;
    this.add(
      owner,
      'kept-live-value',
      isEdited ? 'warning' : 'note',
      message,
      'if it is a constant, put `//@ transient` above it',
    );
  }

  otherKind(owner: Owner, name: string): void {
    this.add(
      owner,
      'would-lose-data',
      'error',
      `\`${name}\` holds data, and start-up code now builds another kind of value there`,
    );
  }

  /** `successor` is a new name that looks like a rename, and makes this an error. Without one, it is only a warning. */
  gone(owner: Owner, name: string, successor?: string): void {
    if (successor === undefined)
      return this.add(
        owner,
        'would-lose-data',
        'warning',
        `\`${name}\` holds data, and the new version does not have it`,
      );
    const message = `\`${name}\` holds data and was removed, while \`${successor}\` was added and looks the same`;
    this.add(
      owner,
      'probable-rename',
      'error',
      message,
      `${MIGRATION_HINT}. Or drop it with \`--accept probable-rename\``,
    );
  }

  unbuilt(owner: Owner, name: string): void {
    this.add(
      owner,
      'would-lose-data',
      'error',
      `\`${name}\` holds data, and start-up code no longer builds anything to put it in`,
    );
  }

  refersToMissing(owner: Owner, what: string): void {
    const message = `the data in \`${owner.name}\` refers to \`${what}\`, which start-up code no longer builds`;
    this.add(
      owner,
      'not-carried',
      'error',
      message,
      'keep it for one more version, or leave the reference out with `--accept not-carried`',
    );
  }
}
