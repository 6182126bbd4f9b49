// Estimates the memory that an update package's migration needs, from its checked bounds and the live objects.
import { types } from 'node:util';
import type { MemoryBound } from '../../model/certificate.js';
import type { CommitOptions } from '../../model/report.js';
import type { Transaction } from '../commit/transaction.js';
import type { Batch } from './convert/batch.js';
import type { VariableMigration } from './variables.js';

/** moult's own cost for each object and each changed field: a draft, the journal and the data for a rollback. */
const OBJECT_BYTES = 128;
const FIELD_BYTES = 128;
/** For a new field whose first value is made for each object. */
const INITIAL_BYTES = 256;

function sizeOf(value: unknown): number {
  if (types.isMap(value) || types.isSet(value)) return value.size;
  if (typeof value === 'string' || Array.isArray(value)) return value.length;
  return Number.isNaN(value)
    ? Infinity
    : Math.max(0, Math.ceil(typeof value === 'number' || typeof value === 'bigint' ? Number(value) : 0));
}

class MemoryEstimator {
  /** The converters that have no bound. */
  readonly unbounded = new Set<string>();

  constructor(
    private readonly transaction: Transaction,
    private readonly needs: NonNullable<CommitOptions['memory']>['needs'],
  ) {}

  #costOf(migration: number, key: string, read: (field: MemoryBound['rates'][0]['field']) => unknown): number {
    const { plan } = this.transaction;
    const { name } = plan.state.migrations[migration];
    const target = key.replace(/^\.\//, '');
    const need = this.needs.find((each) => each.migration === name && each.target === target);
    if (!need) this.unbounded.add(key);
    return need?.rates.reduce((sum, { field, bytes }) => sum + bytes * sizeOf(read(field)), need.constant) ?? 0;
  }

  ofBatch(batch: Batch): number {
    const { objects, planned, shapes } = batch;
    const made = planned.filter(({ plan }) => plan.initial && plan.initial.timing !== 'constant');
    let bytes = objects.length * (OBJECT_BYTES + planned.length * FIELD_BYTES + made.length * INITIAL_BYTES);
    for (const migration of this.transaction.plan.state.migrations.keys())
      for (const key of batch.convertersOf(migration))
        for (const object of objects)
          bytes += this.#costOf(migration, key, (field) => batch.oldField(field!, shapes.at(-1)!)?.read(object));
    return bytes;
  }

  ofVariable({ plan, old }: VariableMigration): number {
    const read = (field: string | undefined): unknown => (field === undefined ? old : Object(old)[field]);
    return plan.converters.reduce(
      (sum, { migration, key }) => sum + this.#costOf(migration, key, read),
      sizeOf(Object(old) === old && old) * FIELD_BYTES,
    );
  }
}

/** Refuses the update if its migration may exceed `--max-memory`. Call it before anything is converted. */
export function checkMemory(transaction: Transaction, batches: Batch[], variables: VariableMigration[]): void {
  const { policy, plan, tally } = transaction;
  if (!policy.memory || batches.length + variables.length === 0) return;
  const estimator = new MemoryEstimator(transaction, policy.memory.needs);
  const costs = [
    ...batches.map((each) => estimator.ofBatch(each)),
    ...variables.map((each) => estimator.ofVariable(each)),
  ];
  const bytes = costs.reduce((sum, each) => sum + each);
  const { limit = Infinity } = policy.memory;
  const [unbounded] = estimator.unbounded;
  const { place } = plan.state.migrations[0] ?? plan.state.shapes[0] ?? plan.state.variables[0];
  tally.objects = batches.reduce((sum, { objects }) => sum + objects.length, 0);
  if (unbounded === undefined) tally.bytes = bytes;
  const message = `the migration may take ${bytes} bytes for ${tally.objects} live objects, and --max-memory is ${limit}`;
  if (bytes > limit)
    transaction.report('memory-limit', 'error', place, message, 'allow more, or make the converters allocate less');
  if (unbounded !== undefined && limit < Infinity)
    transaction.report(
      'memory-unknown',
      'error',
      place,
      `the converter for \`${unbounded}\` has no bound on what it allocates`,
      'write it so that it is proved, or go without a bound with `--accept memory-unknown`',
    );
}
