// Whether a start-up statement whose text is the same has to run again, and at which level.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CellViews } from '../../build/runtime/commit/replay/cell-views.js';
import { ChangedInputs } from '../../build/runtime/commit/replay/changed-inputs.js';
import { EffectLog } from '../../build/runtime/commit/effects/effect-log.js';
import { Invalidator } from '../../build/runtime/commit/replay/invalidation.js';
import { ReadFollower } from '../../build/runtime/commit/replay/reads.js';
import { Transaction } from '../../build/runtime/commit/transaction.js';
import { RAN } from '../../build/runtime/core/modules.js';
import { ABSENT } from '../../build/runtime/heap/slots.js';
import { capture, claim } from '../../build/runtime/record/baselines.js';
import { logWrite } from '../../build/runtime/record/cells.js';
import { moduleWithSteps } from './start-up.mjs';

const SITE = 1;
const read = (path, use = 'contents') => ({ from: 'module', path: path.split('.'), use });

/** An update of a module with two statements. The first has declared `variables`, and the second is being judged. */
function updateOf(variables, options) {
  const { module, unit, steps } = moduleWithSteps(2, options);
  const [first, second] = steps;
  claim(module.top, module.run.early);
  Object.assign(module.top, variables);
  for (const [key, after] of Object.entries(variables))
    logWrite(first, { holder: module.top, key, before: ABSENT, after });
  capture(Object.values(variables), first);

  const transaction = new Transaction({ moved: [], namespaces: {} }, { accept: [] }, 'postponed');
  const cellViews = new CellViews(transaction.journal);
  const services = {
    transaction,
    cellViews,
    effects: new EffectLog(transaction, cellViews),
    inputs: new ChangedInputs(transaction, cellViews),
  };
  const invalidator = new Invalidator(services, new ReadFollower(transaction, cellViews, () => {}));
  const plan = { functionReads: {} };
  transaction.staged.set(module, { plan, unit, formerValues: new Map() });
  cellViews.cause = { title: 'the edit', project: true };

  return {
    module,
    /** The first statement now builds the object with another property. */
    setProperty: (object, key, value) => cellViews.setInitial(object, key, value),
    /** The second statement has called a function. `changes` is the plan for it, if it was edited. */
    call({ reads = [], changes }) {
      second.trace.calls.set(SITE, { module, site: SITE, scope: undefined, isAsync: false });
      plan.functionReads[SITE] = reads;
      if (changes) module.versions = new Map([[SITE, { unit, plan: { changed: true, ...changes } }]]);
    },
    judge: (...reads) => invalidator.find({ reads }, second, []),
  };
}

/** `config.port` has changed, and `config.host` has not. */
function withNewPort() {
  const config = { host: 'localhost', port: 80 };
  const update = updateOf({ config });
  update.setProperty(config, 'port', 8080);
  return update;
}

test('a statement that names a changed value runs again in full', () => {
  assert.deepEqual(withNewPort().judge(read('config.port')), {
    level: 'rerun',
    cause: { title: '`config.port`', project: true },
  });
});

test('a statement that reads only what is unchanged stays', () => {
  assert.equal(withNewPort().judge(read('config.host'), read('config', 'identity')), undefined);
});

test('a statement that is given changed data is computed again', () => {
  assert.equal(withNewPort().judge(read('config')).level, 'recompute');
});

test('a method call on a changed object is uncertain, since it may not look at the change', () => {
  assert.equal(withNewPort().judge(read('config', 'receiver')).level, 'uncertain');
});

test('the strongest reason wins', () => {
  assert.equal(withNewPort().judge(read('config', 'receiver'), read('config.port'), read('config')).level, 'rerun');
});

test('what the program has written since start-up is no reason', () => {
  const config = { port: 80 };
  const update = updateOf({ config });
  config.port = 8080;

  assert.equal(update.judge(read('config.port'), read('config')), undefined);
});

test('a changed value that only a called function names is a reason to compute again', () => {
  const update = withNewPort();
  update.call({ reads: [read('config.port')] });

  assert.equal(update.judge().level, 'recompute');
});

test('an edited function is blamed, with whose it is and whether the program still calls it', () => {
  const update = updateOf({}, { project: false });
  const place = { file: 'app.mjs', line: 3 };
  update.call({ changes: { title: 'function `price`', place } });
  update.module.ran[SITE] = RAN.inStartUp | RAN.later;

  assert.deepEqual(update.judge(), {
    level: 'recompute',
    cause: { title: 'function `price`', place, project: false },
    inUse: true,
    fieldsOnly: false,
  });
});

test('a call of an unchanged function is no reason', () => {
  const update = withNewPort();
  update.call({ reads: [read('config.host')] });

  assert.equal(update.judge(), undefined);
});
