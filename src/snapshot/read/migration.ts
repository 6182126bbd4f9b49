// Takes restored objects and variables through the same migrations as an update in place does.
import { count as counted } from '../../base/text.js';
import type { Finding } from '../../model/findings/finding.js';
import { wordingOf } from '../../model/findings/state.js';
import type { Migration } from '../../model/migration.js';
import type { MigrationPlan, ShapePlan } from '../../model/plan-parts/shapes.js';
import { CellViews } from '../../runtime/commit/replay/cell-views.js';
import { Blocked } from '../../runtime/commit/replay/commit-replay.js';
import { EffectLog } from '../../runtime/commit/effects/effect-log.js';
import type { Transaction } from '../../runtime/commit/transaction.js';
import { registry } from '../../runtime/core/modules.js';
import { entryIn, isObject } from '../../runtime/core/values.js';
import { ABSENT } from '../../runtime/heap/slots.js';
import { Batch } from '../../runtime/migrate/convert/batch.js';
import type { LoadedMigration } from '../../runtime/migrate/convert/converters.js';
import { repair } from '../../runtime/migrate/definitions.js';
import { EagerMigration } from '../../runtime/migrate/eager-migration.js';
import { plainBatches } from '../../runtime/migrate/find-instances.js';
import { testInvariants } from '../../runtime/migrate/invariants.js';
import { checkMemory } from '../../runtime/migrate/memory.js';
import { MigrationError } from '../../runtime/migrate/migration-error.js';
import { conversionInputs, needsObjects } from '../../runtime/migrate/migrator.js';
import { type SortedObjects, sortPlainObjects } from '../../runtime/migrate/plain-objects.js';
import { sandboxed } from '../../runtime/migrate/sandbox.js';
import { misfitVariables } from '../../runtime/migrate/static-findings.js';
import { VariableMigration } from '../../runtime/migrate/variables.js';
import type { Allocator } from './allocate.js';
import type { PatchMerger } from './merge.js';
import type { SnapshotReader } from './reader.js';
import { requireFile, type VersionMap } from './version-map.js';

/** Loads the migrations, and marks their modules as loaded only for that purpose. */
export function loadMigrations({ restore }: VersionMap): LoadedMigration[] {
  const { program, state } = restore.plan;
  const load = (plan: MigrationPlan): LoadedMigration => {
    try {
      const exports = requireFile(program.files.find(({ name }) => name === plan.name)!) as { default?: Migration };
      const definition = exports.default ?? (exports as Migration);
      return { plan, definition: restore.isRollback ? (definition.down ?? {}) : definition };
    } catch (error) {
      throw new MigrationError(plan.name, plan.place, error);
    }
  };
  const loaded = state.migrations.map(load);
  for (const { id } of program.files.filter(({ transient }) => transient))
    Object.assign(registry.modules.get(id)?.file ?? {}, { transient: true });
  return loaded;
}

export class RestoreMigration {
  readonly #transaction: Transaction;
  readonly #versionMap: VersionMap;
  readonly #reader: SnapshotReader;
  readonly #batches = new Map<Allocator, Batch>();

  constructor(transaction: Transaction, versionMap: VersionMap, reader: SnapshotReader) {
    this.#transaction = transaction;
    this.#versionMap = versionMap;
    this.#reader = reader;
    for (const allocator of reader.allocators) if (allocator?.objects.length > 0) this.batchOf(allocator);
  }

  batchOf(allocator: Allocator | undefined): Batch | undefined {
    if (!allocator || !(allocator.isStandIn || allocator.shapes.some(needsObjects))) return undefined;
    return entryIn(this.#batches, allocator, () => {
      const batch = Object.assign(new Batch(allocator.prototype, allocator.shapes), { objects: allocator.objects });
      for (const field of allocator.privates) batch.before.privates.set(String(field.name), field);
      return batch;
    });
  }

  run(merge: PatchMerger, migrations: LoadedMigration[]): void {
    const transaction = this.#transaction;
    const { shapes, targets } = transaction.plan.state;
    for (const { module } of [
      ...targets,
      ...[...this.#batches.values()].flatMap(({ planned }) => planned.map(({ plan }) => plan.owner)),
    ])
      this.#versionMap.load(module);
    const inputs = { ...conversionInputs(transaction, undefined), migrations };
    const eager = new EagerMigration(inputs);
    const sorted = this.#sortPlain(
      shapes.filter((shape) => shape.kind === 'literal' && needsObjects(shape)),
      merge,
    );
    for (const [shape, { doubtful, doubt }] of sorted)
      for (const object of doubtful) inputs.failures.add('doubtful', object, shape, undefined, doubt);
    const batches = [...this.#batches.values(), ...plainBatches(sorted)].filter(({ objects }) => objects.length > 0);
    for (const { shapes: own, objects } of batches)
      for (const shape of own.filter(({ restores }) => restores))
        for (const object of objects) inputs.failures.add('written', object, shape);
    eager.work = batches.map((batch) => [batch, batch.objects]);
    const variables = [...merge.converted].flatMap(([plan, old]) =>
      old === ABSENT ? [] : [new VariableMigration(plan, transaction, old)],
    );
    checkMemory(transaction, batches, variables);
    if (batches.length + variables.length > 0) this.#sandboxed(() => eager.convert(variables, transaction.journal));
    merge.finish();
    transaction.reportAll([...merge.problems.findings, ...eager.findings(merge.counterparts), ...this.#withoutClass()]);
    const repairs = migrations.filter(({ definition }) => definition.repair);
    const migrated = eager.work.map(([, objects]) => objects);
    if (repairs.length > 0) this.#sandboxed(() => repairs.forEach((each) => migrated.push(repair(transaction, each))));
    transaction.reportAll(misfitVariables(transaction.plan.state));
    testInvariants(transaction, [...migrated, merge.counterparts]);
  }

  #sandboxed(action: () => void): void {
    const transaction = this.#transaction;
    const cellViews = new CellViews(transaction.journal);
    try {
      sandboxed({ transaction, effects: new EffectLog(transaction, cellViews) }, action);
    } catch (error) {
      if (!(error instanceof Blocked)) throw error;
      const { migrations, shapes } = transaction.plan.state;
      transaction.holdBack((migrations[0] ?? shapes[0]).place, `the migration ${error.message}`);
    }
  }

  /**
   * Finds the plain objects that each shape change applies to. Only what came from the snapshot has the old shape,
   * which includes the start-up objects that have received data.
   */
  #sortPlain(shapes: ShapePlan[], { copies, counterparts }: PatchMerger): [ShapePlan, SortedObjects][] {
    if (shapes.length === 0) return [];
    const objects = [...this.#reader.made(), ...copies, ...counterparts].filter(isObject);
    const plain = objects.filter((object) => Reflect.getPrototypeOf(object) === Object.prototype);
    return shapes.map((shape) => [shape, sortPlainObjects(shape, objects, plain)]);
  }

  /** The objects whose class is gone, and that no migration has given another. */
  #withoutClass(): Finding[] {
    return [...this.#batches].flatMap(([{ isStandIn, prototype, objectKind }, { objects, shapes }]): Finding[] => {
      const count = isStandIn ? objects.filter((object) => Reflect.getPrototypeOf(object) === prototype).length : 0;
      if (count === 0) return [];
      const { module } = this.#versionMap.site(objectKind.classes.at(-1)?.site ?? ' ');
      const place = { file: module?.file.name ?? '.', line: 1 };
      const shape = shapes.at(-1) ?? ({ title: 'a class', place } as ShapePlan);
      return [
        {
          ...wordingOf('gone', shape, undefined, counted(count, 'live object')),
          severity: 'error',
          ...shape.place,
        },
      ];
    });
  }
}
