import assert from 'node:assert/strict';
import { test } from 'node:test';
import { reportLines } from '../../build/cli/print/report.js';
import { painter } from '../../build/base/text.js';

const FINDING = { code: 'missing-module', severity: 'error', file: 'a.js', line: 12, message: 'cause', hint: 'step' };

function print(report, view) {
  const whole = { outcome: 'refused', version: 3, pauseMs: 1, changes: [], findings: [], ...report };
  const lines = reportLines(whole, { kind: 'update', subject: 'api', strict: false, accept: [], ...view }, painter({}));
  return lines.join('\n');
}

test('a finding has its code, place, excerpt, caret and next step', () => {
  assert.deepEqual(print({ findings: [{ ...FINDING, column: 8, excerpt: '\t名前 = f(x);\r' }] }).split('\n'), [
    'error[missing-module]: cause',
    '  --> a.js:12:8',
    '   |',
    '12 |     名前 = f(x);',
    '   |             ^',
    '   = help: step',
    '',
    'refused: api still runs version 3',
  ]);
});

test('a minified line is cut to the part around the column', () => {
  const excerpt = `${'a'.repeat(5000)}X${'b'.repeat(5000)}`;
  const [line, caret] = print({ findings: [{ ...FINDING, column: 5001, excerpt }] })
    .split('\n')
    .slice(3);
  assert.ok(line.length < 140);
  assert.equal(line.indexOf('X'), caret.indexOf('^'));
});

test("control characters in the user's text never reach the terminal", () => {
  const text = '\u001b[2J\u009b\r\u202e';
  const findings = [{ ...FINDING, severity: 'note', file: text, message: text, hint: text, excerpt: text }];
  const changes = [{ kind: 'function', action: 'changed', file: text, name: `f${text}` }];
  const printed = print({ outcome: 'applied', findings, changes }, { subject: text });
  assert.doesNotMatch(printed.replaceAll('\n', ''), /[\p{Cc}\u202e]/u);
});

test('a dry run never says that anything was applied, and its changes are capped', () => {
  const changes = Array.from({ length: 100 }, (_, i) => ({
    kind: 'function',
    action: 'added',
    file: 'a',
    name: `f${i}`,
  }));
  const printed = print({ outcome: 'applied', dryRun: true, changes });
  assert.doesNotMatch(printed, /applied|f99/);
  assert.match(printed, /80 more changes.*\n.*would succeed, with 100 changes$/);
});
