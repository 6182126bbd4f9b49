// In a rollback, restores the fields that the update removed or overwrote, where that loses nothing written since.
import { entryIn } from '../../core/values.js';
import { FieldLayout } from '../../heap/fields.js';
import { ABSENT, PROTOTYPE } from '../../heap/slots.js';
import { isAsLeft, type RollbackData } from '../rollback-data.js';
import type { Batch } from './batch.js';
import type { ConversionTools } from './default-conversion.js';
import { EDIT } from './edits.js';

export function restore(
  batch: Batch,
  objects: object[],
  past: RollbackData,
  { edits, failures }: ConversionTools,
): void {
  const strict = batch.shapes.find(({ restores }) => restores?.some((key) => past.lossy.has(key)));
  const moved = past.before.get(PROTOTYPE);
  const layouts = new Map<unknown, FieldLayout>([[batch.after.prototype, batch.after]]);
  for (const object of objects) {
    if (strict && !(past.seen.has(object) && past.seen.get(object) === true)) failures.add('written', object, strict);
    // A `down` converter takes over the fields that the update converted. It still gets the fields that the update
    // removed.
    const home = moved?.has(object) && !batch.hasConverter ? (moved.get(object) as object) : batch.after.prototype;
    const layout = entryIn(layouts, home, () => new FieldLayout(home));
    const blamed = strict ?? (home === batch.after.prototype ? undefined : batch.shapes.at(-1));
    for (const [name, stamp] of past.before) {
      const left = past.after.get(name);
      const isConverted = left !== undefined && left.has(object);
      if (!stamp.has(object) || (isConverted && batch.hasConverter)) continue;
      if (isConverted && name !== PROTOTYPE && !isAsLeft(left.get(object), batch.before.field(name).read(object))) {
        if (blamed) failures.add('written', object, blamed, undefined, String(name));
      } else if (stamp.get(object) === ABSENT) edits.remove(object, batch.before.field(name));
      else edits.set(object, layout.field(name), stamp.get(object), EDIT.plain);
    }
  }
}
