// The hooks through which the program's code reaches the lazy migrations that are under way. While there is none, each
// hook costs a single comparison.
import type { Settling } from '../../model/plan-parts/shapes.js';
import type { LiveModule } from './modules.js';

/** The lazy migrations that have not finished. `migrate/lazy/backlog.ts` implements it. */
export interface PendingMigrations {
  /** Takes the value through every migration that it has missed. */
  convert(value: unknown): void;
  /** Notes that the running version is making the value, which therefore needs no conversion. */
  mark(value: unknown): void;
  constructs(module: LiveModule, site: number): boolean;
  watched(): string[];
  settle(): void;
}

export const lazy: { active: PendingMigrations | undefined; progress: Settling[] } = {
  active: undefined,
  progress: [],
};

/** Reading this property of an object converts it. */
export const TOUCH = Symbol('moult.touch');

/** The read barrier: converts the value if a lazy migration has not reached it yet. */
export function see<T>(value: T): T {
  if (lazy.active !== undefined) lazy.active.convert(value);
  return value;
}

export function markNew<T>(value: T): T {
  if (lazy.active !== undefined) lazy.active.mark(value);
  return value;
}
