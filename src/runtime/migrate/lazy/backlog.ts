// The lazy migrations that are under way, oldest first, and the sweep that finishes them in the background.
import { channel } from 'node:diagnostics_channel';
import { types } from 'node:util';
import type { Journal } from '../../commit/journal.js';
import { lazy, type PendingMigrations } from '../../core/lazy.js';
import type { LiveModule } from '../../core/modules.js';
import { isObject } from '../../core/values.js';
import { isHeapSmall } from '../../heap/inspector.js';
import { programRoots, Traversal } from '../../heap/traversal.js';
import { guardReflection } from './barriers.js';
import type { LazyMigration } from './lazy-migration.js';

const SLICE_MS = 1;
/** How many objects are visited between two looks at the clock. */
const STRIDE = 16;
const MAX_REPORTED = 20;
/** The real `setTimeout`, kept because the program may replace the global with a fake. */
const later = setTimeout;
const ended = channel('moult:migration:end');

class Backlog implements PendingMigrations {
  #migrations: LazyMigration[] = [];
  /** The objects that are being converted. Their converters must read them without triggering another conversion. */
  readonly #busy: object[] = [];
  #unguard: (() => void) | undefined;
  #sweep: Traversal | undefined;
  #isScheduled = false;

  add(migration: LazyMigration, journal: Journal): void {
    this.#migrations.push(migration);
    lazy.active = this;
    this.#unguard ??= guardReflection();
    journal.onUndo(() => this.#drop([migration]));
    journal.atEnd(() => {
      lazy.progress = [...lazy.progress, migration.progress].slice(-MAX_REPORTED);
      this.#sweep = new Traversal(programRoots(), { visit: (object) => this.#convert(object), hidden: true });
      for (const { progress } of this.#migrations) progress.state = 'sweeping';
      this.#schedule();
    });
  }

  convert(value: unknown): void {
    if (isObject(value) && !types.isProxy(value)) this.#convert(value);
  }

  #convert(object: object): void {
    for (const migration of this.#migrations) {
      if (!migration.isStale(object) || this.#busy.includes(object)) continue;
      this.#busy.push(object);
      try {
        migration.convert(object);
      } finally {
        this.#busy.pop();
      }
    }
  }

  mark(value: unknown): void {
    if (isObject(value) && !types.isProxy(value)) for (const migration of this.#migrations) migration.mark(value);
  }

  constructs({ id }: LiveModule, site: number): boolean {
    return this.#migrations.some(({ sorter }) =>
      sorter.shapes.some((shape) => shape.constructorSite === site && shape.module === id),
    );
  }

  watched(): string[] {
    return [...new Set(this.#migrations.flatMap(({ watched }) => watched))];
  }

  settle(): void {
    if (!isHeapSmall()) this.#sweep?.advance();
    for (const { sorter } of this.#migrations.filter(({ isComplete }) => !isComplete))
      for (const found of sorter.search()) for (const object of found) this.#convert(object);
    this.#drop(this.#migrations);
  }

  /** The timer is unreferenced, so the sweep never keeps the program alive. */
  #schedule(): void {
    if (!this.#isScheduled) later(() => this.#slice(), 1).unref();
    this.#isScheduled = true;
  }

  #slice(): void {
    this.#isScheduled = false;
    const until = performance.now() + SLICE_MS;
    let isOver = false;
    while (this.#sweep && !isOver && performance.now() < until) isOver = this.#sweep.advance(STRIDE);
    if (this.#sweep && !isOver) return this.#schedule();
    this.#sweep = undefined;
    this.#drop(this.#migrations.filter(({ isComplete }) => isComplete));
    if (isHeapSmall() && this.#migrations.length > 0) this.settle();
    for (const { progress } of this.#migrations) progress.state = 'unconfirmed';
  }

  #drop(done: LazyMigration[]): void {
    for (const migration of done.toReversed()) {
      migration.progress.state = 'done';
      migration.end();
      // The event is published later, because a commit may be under way, and no subscriber may see half of one.
      if (ended.hasSubscribers && lazy.progress.includes(migration.progress))
        later(() => ended.publish({ ...migration.progress })).unref();
    }
    this.#migrations = this.#migrations.filter((migration) => !done.includes(migration));
    if (this.#migrations.length > 0) return;
    this.#unguard?.();
    this.#unguard = this.#sweep = lazy.active = undefined;
  }
}

export const backlog = new Backlog();
