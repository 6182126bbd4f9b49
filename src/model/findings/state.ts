// The messages for objects that cannot be migrated. The runtime and `moult plan` share them, so both say the same.
import type { FieldPlan, ShapePlan } from '../plan-parts/shapes.js';
import type { FindingCode } from './table.js';

export const MIGRATION_HINT = 'say what is to become of the data in a migration; `moult migration new NAME` writes one';

export const DOWN_HINT =
  'a rollback needs the migration to have a `down`; or update to the old code with a new migration';

/** Why some objects cannot be migrated without help. `wordingOf` spells each one out. */
export type MigrationProblem =
  | 'lost'
  | 'renamed'
  | 'retyped'
  | 'filled'
  | 'frozen'
  | 'kept'
  | 'gone'
  | 'unmovable'
  | 'written'
  | 'doubtful';

export interface Wording {
  code: FindingCode;
  message: string;
  hint: string;
}

/** `objects` says how many there are, as in `3 objects`. `detail` says what was found in one of them. */
export function wordingOf(
  problem: MigrationProblem,
  shape: ShapePlan,
  field: FieldPlan | undefined,
  objects: string,
  detail = '',
): Wording {
  const { title } = shape;
  const name = `${shape.kind === 'literal' ? 'property' : 'field'} \`${field?.key}\` of ${title}`;
  const hint = MIGRATION_HINT;
  switch (problem) {
    case 'lost':
      return {
        code: 'needs-value',
        message: `${name} is new and ${detail || field!.lost}, so it has no value for ${objects}`,
        hint,
      };
    case 'renamed':
      return {
        code: 'probable-rename',
        message: `${name} was removed while \`${field!.successor}\` was added, and holds data in ${objects}`,
        hint: `${hint}. Or drop it with \`--accept probable-rename\``,
      };
    case 'retyped':
      return {
        code: 'type-changed',
        message: `${name} is now ${(field!.expects ?? field!.gives)!.text}, which does not fit ${objects}${detail && `: ${detail}`}`,
        hint,
      };
    case 'filled':
      return {
        code: 'would-lose-data',
        message: `${name} now starts differently, and has been filled in ${objects}`,
        hint,
      };
    case 'frozen':
      return {
        code: 'locked-property',
        message: `${name} cannot be ${field!.change} in ${objects} that the program has frozen or sealed`,
        hint: "replace them in a migration's `variables` or `repair` first, or restart the program",
      };
    case 'kept':
      return {
        code: 'kept-live-value',
        message: `${name} now starts differently, but keeps its value in ${objects}`,
        hint: `if that value is wrong now, ${hint}`,
      };
    case 'gone':
      return {
        code: 'class-removed',
        message: `${title} was removed, but the program holds ${objects}`,
        hint: 'give them another class in a migration, under `renames` or by returning it from a converter',
      };
    case 'unmovable':
      return {
        code: 'class-removed',
        message: `${objects} of ${title} cannot move to ${detail}`,
        hint: 'keep the class and rename its file, or restart the program',
      };
    case 'written':
      return {
        code: 'would-lose-data',
        message: `${objects} of ${title} came about or changed after the migration, so taking it back would lose data${detail && ` in \`${detail}\``}`,
        hint: DOWN_HINT,
      };
    case 'doubtful':
      return {
        code: 'unreachable-objects',
        message: `${title} has other properties now, but ${objects} that may be such cannot be told for sure: ${detail}`,
        hint: `write a converter for the function, which gets them all, or leave them as they are with \`--accept unreachable-objects\``,
      };
  }
}
