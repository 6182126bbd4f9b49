// Decides which functions a rehearsal watches: those for which it can matter whether they run before or after the
// update.
import type { Plan } from '../model/plan.js';
import type { WatchedCode } from '../model/rehearsal.js';

/**
 * If the update changes data or start-up code, whatever any function has done can matter, so the whole project is
 * watched.
 */
export function watchedBy({ program, modules, state, changes, dropped }: Plan): WatchedCode {
  const nameOf = (id: string): string => program.files.find((file) => file.id === id)?.name ?? id;
  const withData = new Set(changes.filter(({ kind }) => kind !== 'function').map(({ file }) => file));
  const sites: WatchedCode['sites'] = {};
  for (const module of modules) {
    const functions =
      module.kind === 'script'
        ? [...module.functions.filter(({ changed, added }) => changed && !added), ...module.removed]
        : [];
    if (withData.has(nameOf(module.id))) sites[nameOf(module.id)] = 'all';
    else if (functions.length > 0) sites[nameOf(module.id)] = functions.map(({ site }) => site);
  }
  const isAboutData =
    state.shapes.length + state.variables.length + state.migrations.length + withData.size + dropped.length > 0;
  return { sites, wholeProject: isAboutData };
}
