// Notes what a variable held when an update drops it. `merge/conservation.ts` decides whether that loses data.
import type { Place } from '../../../model/findings/finding.js';
import type { StepPlan } from '../../../model/plan.js';
import { ABSENT, readSlot } from '../../heap/slots.js';
import { holderIn } from '../../record/activation.js';
import { existingCell } from '../../record/cells.js';
import type { NodeCall } from '../../record/node-calls.js';
import { isCodeRun, type StepRecord, type StepTrace } from '../../record/records.js';
import type { DroppedVariable } from '../transaction.js';
import type { CellViews } from './cell-views.js';

/** A random value that this update has drawn anew, and the title of the step that did. */
export interface FreshDraw {
  call: NodeCall;
  title: string;
}

export function drawsIn({ isRandom, callResults }: StepTrace): NodeCall[] {
  return isRandom ? callResults.map(({ call }) => call).filter(({ reach }) => reach === 'harmless') : [];
}

/** For a step that has stored a generated value in a property, and no longer generates it. */
export function droppedDraws(record: StepRecord, { title, place }: StepPlan, traces: StepTrace[]): DroppedVariable[] {
  const draws = traces.filter(({ cells }) => cells.size > 0).flatMap(drawsIn);
  return draws.length > 0 ? [{ ...droppedVariable(record, '', place), title: `what ${title} stores`, draws }] : [];
}

/** `record` is the step that declared it. */
export function droppedVariable({ run, trace }: StepRecord, name: string, place?: Place): DroppedVariable {
  const cell = isCodeRun(run) ? existingCell(holderIn(run, name), name) : undefined;
  const file = run.module?.file.name ?? '.';
  return {
    file,
    name,
    title: `\`${name}\``,
    place: place ?? { file, line: 1 },
    project: run.module?.file.project ?? false,
    base: cell ? cell.last() : ABSENT,
    live: cell ? readSlot(cell.holder, name) : ABSENT,
    draws: drawsIn(trace),
  };
}

/** The variables of the project's set-up calls that are undone, which closures may have filled since. */
export function droppedLocals(
  records: Iterable<StepRecord>,
  { opened }: CellViews,
  isKept: (scope: object) => boolean,
): DroppedVariable[] {
  return [...records].flatMap((record) => {
    const { kind, scope, module } = record.run;
    if (kind !== 'function' || !scope || !module?.file.project || isKept(scope)) return [];
    return [...record.trace.cells]
      .filter(({ holder }) => holder === scope)
      .map((cell) => {
        const dropped = droppedVariable(record, String(cell.key));
        const { base, live } = opened.get(cell) ?? dropped;
        return { ...dropped, base, live, draws: [] };
      });
  });
}
