import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  assertOutcome,
  COMMAND_POLL_MS,
  eventually,
  filesAt,
  inScratch,
  moult,
  moultText,
  parseCase,
  setUpCase,
  start,
  writeFiles,
} from '../support/index.mjs';

const MAILS = parseCase(`
=== main.mjs
import { step } from './step.cjs';
import { hide } from './hide.cjs';
import { Mail } from './mail.mjs';
const mails = () => ['a@x', 'b@y', 'c@z'].map((address) => new Mail(address));
let all, inSight;
step('hide', () => (all = hide(mails())));
step('keep', () => hide((inSight = mails())));
step('spoil', () => (all()[1].address = null));
step('first', () => console.log(JSON.stringify(all()[0])));
step('show', () => console.log(JSON.stringify(inSight ?? all())));
=== mail.mjs
export class Mail {
-  constructor(address) { this.address = address; this.sent = 0; }
+  constructor(address) { this.sent = 1; this.host = address.split('@')[1]; }
}
=== moult/0001-hosts.mjs
+export default {
@2   lazy: true,
+  classes: { 'mail.mjs#Mail'(old, next) { next.sent = old.sent + 1; next.host = old.address.split('@')[1]; } },
+};
=== stdout
`);

const CONVERTED = '[{"sent":1,"host":"x"},{"sent":1,"host":"y"},{"sent":1,"host":"z"}]';

/** Runs the steps on version 1, and then gives `use` the program. */
function withMails(steps, use) {
  return inScratch(async (dir) => {
    setUpCase(dir, MAILS, 1);
    const program = await start(dir, 'main.mjs');
    for (const step of steps) await program.step(step);
    const deploy = (version, ...flags) => {
      writeFiles(dir, filesAt(MAILS, version));
      return moult(dir, ['update', ...flags]);
    };
    const progress = async () => (await moult(dir, ['status'])).report.programs[0].migrations[0];
    await use({ dir, program, deploy, progress });
  });
}

test('status counts the objects converted on first use, and settle converts the rest', () =>
  withMails(['hide'], async ({ dir, program, deploy, progress }) => {
    const idle = await moult(dir, ['settle']);
    assert.deepEqual([idle.code, idle.report.migrations], [0, []]);

    assertOutcome(await deploy(2), 'applied');
    await program.step('first');
    const { shapes, converted, atMost, state } = await progress();
    assert.deepEqual({ shapes, converted, atMost }, { shapes: ['mail.mjs#Mail'], converted: 1, atMost: 3 });
    assert.notEqual(state, 'done');
    assert.match((await moultText(dir, ['status'])).stdout, /mail\.mjs#Mail: 1 object of at most 3 converted/);

    const { code, report } = await moult(dir, ['settle']);
    const [settled] = report.migrations;
    assert.deepEqual([code, settled.state, settled.converted, settled.failed], [0, 'done', 3, 0]);
    assert.doesNotMatch((await moultText(dir, ['status'])).stdout, /migration of/);
    assert.deepEqual(await program.step('show'), [CONVERTED]);
  }));

test('objects in sight are converted in the background', () =>
  withMails(['keep'], async ({ deploy, progress }) => {
    assertOutcome(await deploy(2), 'applied');
    await eventually(async () => (await progress()).state !== 'sweeping', COMMAND_POLL_MS);
    const found = await progress();
    assert.deepEqual([found.state, found.converted], ['done', 3]);
  }));

test('a lazy converter that throws leaves its object whole, and is reported', () =>
  withMails(['hide', 'spoil'], async ({ dir, program, deploy, progress }) => {
    assertOutcome(await deploy(2), 'applied');
    const whole = '[{"sent":1,"host":"x"},{"address":null,"sent":0},{"sent":1,"host":"z"}]';
    assert.deepEqual(await program.step('show'), [whole]);

    const { code, stdout } = await moultText(dir, ['settle']);
    assert.equal(code, 1);
    assert.match(stdout, /1 object that could not be converted/);
    const { converted, failed, failure } = await progress();
    assert.deepEqual({ converted, failed }, { converted: 2, failed: 1 });
    assert.match(failure, /split/);
    assert.match(program.stderr, /keeps its old shape/);
    assert.deepEqual(await program.step('show'), [whole]);
  }));

test('a dry run tells of the long pause of an eager migration', () =>
  withMails(['hide'], async ({ program, deploy }) => {
    const { code, report } = await deploy(3, '--dry-run');
    assert.equal(code, 0);
    assert.match(report.findings.find((finding) => finding.code === 'long-pause').message, /about \d+ ms/);
    assert.deepEqual(await program.step('first'), ['{"address":"a@x","sent":0}']);
  }));

test('settle without a running program exits with 3', () =>
  inScratch(async (dir) => assert.equal((await moult(dir, ['settle'])).code, 3)));
