// Builds the records of start-up code by hand, so that parts of the runtime can be tested without loading a program.
import { LiveModule } from '../../build/runtime/core/modules.js';
import { noteGlobals } from '../../build/runtime/heap/platform.js';
import { StartUpRun, StepRecord } from '../../build/runtime/record/records.js';
import { UnitApi } from '../../build/runtime/unit-api.js';

// Without this, a baseline would take `Object.prototype` for one of the program's objects.
noteGlobals();

/** A module whose top level has run `count` statements. None of them has done anything yet. */
export function moduleWithSteps(count, { project = true } = {}) {
  const module = new LiveModule({ id: 'app', name: 'app.mjs', project }, () => []);
  const unit = new UnitApi(module, 'tag', 4);
  module.run = new StartUpRun({ kind: 'module', module, site: 0 });
  const steps = Array.from({ length: count }, (_, rank) => new StepRecord(module.run, rank));
  return { module, unit, steps };
}
