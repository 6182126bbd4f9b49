// The way from the program's code to the lazy migrations that are under way. With none, each hook is one test.
import type { Settling } from '../../model/shapes.js';
import type { LiveModule } from './modules.js';

export interface PendingMigrations {
  /** Takes the value through every migration that it has missed. */
  convert(value: unknown): void;
  /** Notes that the value is being made by the running version. */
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

export function see<T>(value: T): T {
  if (lazy.active !== undefined) lazy.active.convert(value);
  return value;
}

export function markNew<T>(value: T): T {
  if (lazy.active !== undefined) lazy.active.mark(value);
  return value;
}
