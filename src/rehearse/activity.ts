// Tells a rehearsal whether any function that the update concerns has run since it last asked.
import { watchCalls } from '../intercept/functions.js';
import type { WatchedCode } from '../model/rehearsal.js';
import { type LiveModule, registry, type Watcher } from '../runtime/core/modules.js';

export class Activity {
  #last: [LiveModule, number] | undefined;
  #hasRun = true;
  #suspended = '';

  constructor(private readonly watched: WatchedCode) {
    watchCalls((module, site): Watcher | undefined =>
      this.#isWatched(module, site)
        ? (next) => {
            this.#last = [module, site];
            this.#hasRun = true;
            return next;
          }
        : undefined,
    );
  }

  #isWatched({ file }: LiveModule, site: number): boolean {
    const sites = Object.hasOwn(this.watched.sites, file.name) ? this.watched.sites[file.name] : [];
    return (this.watched.wholeProject && file.project && !file.transient) || sites === 'all' || sites.includes(site);
  }

  /** Whether the process has a module that the update concerns, and is not in the middle of loading any. */
  isReady(): boolean {
    const { modules, json, loader } = registry;
    const isConcerned = ({ name, project }: LiveModule['file']): boolean =>
      Object.hasOwn(this.watched.sites, name) || (project && this.watched.wholeProject);
    const own = loader.program().files.filter(({ opaque, format }) => opaque === undefined && format !== 'addon');
    return own.some(isConcerned) && own.every(({ id }) => modules.has(id) || json.has(id));
  }

  /**
   * Whether watched code has run since the last call of this method. A call that resumes after an `await` passes no
   * guard, so the counts of suspended calls are compared too.
   */
  hasRun(): boolean {
    const counts = [...registry.modules.values()].flatMap((module) =>
      module.units.flatMap(({ tracks }) =>
        tracks.flatMap((track, site) => (track && this.#isWatched(module, site) ? track.counts.join() : [])),
      ),
    );
    const hasRun = this.#hasRun || counts.join(' ') !== this.#suspended;
    this.#hasRun = false;
    this.#suspended = counts.join(' ');
    return hasRun;
  }

  /** The `FILE:LINE` of the watched function that was called last. */
  get place(): string | undefined {
    const place = this.#last && registry.sources.placeOfSite(...this.#last);
    return place && `${place.file}:${place.line}`;
  }
}
