// Random edits to real programs leave no silent difference and do no harm. The other tests check the fuzzer itself.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runs, SEED } from '../support/seeds.mjs';
import { runCampaign } from './campaign.mjs';
import { formatCase, readCase } from './case-file.mjs';
import { generateEdit, KINDS } from './edits/generate.mjs';
import { parses, Project } from './edits/project.mjs';
import { Random } from './edits/random.mjs';
import { applyEdit } from './edits/splices.mjs';
import { loadSubject, OWN_SUBJECTS } from './subject.mjs';
import { APPLIED, HANDED_OVER, HARM, judge, REFUSED, SILENT, WARNED } from './verdicts.mjs';

const subjects = await Promise.all(OWN_SUBJECTS.map(loadSubject));

/** The base, and the result of each of `count` edits in a row. */
function versionsOf({ name, files }, count, seed) {
  const versions = [files];
  for (let index = 0; index < count; index++) {
    versions.push(applyEdit(versions[index], generateEdit(versions[index], `${seed}/${name}/${index}`)));
  }
  return versions;
}

test('the same seed gives the same edits, and another gives others', () => {
  for (const subject of subjects) {
    assert.deepEqual(versionsOf(subject, 3, 1), versionsOf(subject, 3, 1));
    assert.notDeepEqual(versionsOf(subject, 3, 1), versionsOf(subject, 3, 2));
  }
});

test('edited files parse, and keep the address that they listen on', () => {
  for (const files of subjects.flatMap((subject) => versionsOf(subject, 8, SEED))) {
    for (const [file, text] of Object.entries(files)) assert.ok(parses(file, text), `${file}:\n${text}`);
    assert.ok(Object.values(files).some((text) => text.includes("'127.0.0.1'")));
  }
});

test('each kind of edit finds a place in some subject', () => {
  const projects = subjects.map(({ files }) => new Project(files));
  for (const [kind, make] of Object.entries(KINDS)) {
    const changes = (project, index) => {
      const part = make(project, new Random(index));
      return part && JSON.stringify(applyEdit(project.files, [part])) !== JSON.stringify(project.files);
    };
    assert.ok(projects.some(changes), kind);
  }
});

test('a case file gives back its versions', () => {
  for (const subject of subjects) {
    const versions = versionsOf(subject, 8, 1);
    const failure = { verdict: SILENT, problems: ['wrong'], parts: [], versions, fresh: { observation: {} } };
    const found = readCase(formatCase({ subject, flags: ['--strict'] }, failure));
    const trimmed = (files) => Object.fromEntries(Object.entries(files).map(([file, text]) => [file, text.trim()]));

    assert.equal(found.folder, subject.folder);
    assert.deepEqual(found.versions.map(trimmed), versions.map(trimmed));
  }
});

test('a difference is silent unless the report warns of it, and a refusal must change nothing', () => {
  const verdictOf = (report, seen) => judge({ report, actual: 1, expected: 1, isKept: true, ...seen }).verdict;
  const applied = { outcome: 'applied' };
  const saying = (severity, code) => ({ ...applied, findings: [{ severity, code }] });

  assert.equal(verdictOf(applied), APPLIED);
  assert.equal(verdictOf({ ...applied, strategy: 'handover' }), HANDED_OVER);
  assert.equal(verdictOf(applied, { isKept: false }), SILENT);
  assert.equal(verdictOf({ outcome: 'unchanged' }, { actual: 2 }), SILENT);
  assert.equal(verdictOf(saying('note', 'any'), { actual: 2 }), SILENT);
  assert.equal(verdictOf(saying('warning', 'any'), { actual: 2 }), WARNED);
  assert.equal(verdictOf(saying('warning', 'connections-closed'), { isKept: false }), WARNED);
  assert.equal(verdictOf(saying('warning', 'connections-closed'), { actual: 2 }), SILENT);
  assert.equal(verdictOf({ outcome: 'refused' }), REFUSED);
  assert.equal(verdictOf({ outcome: 'refused' }, { actual: 2 }), HARM);
  assert.equal(verdictOf(applied, { crash: 'it ended' }), HARM);
});

test(`random edits leave no silent difference and do no harm (seed ${SEED})`, async (t) => {
  // A first start costs as much as several edits, so only the long test takes all subjects.
  const folders = OWN_SUBJECTS.filter((folder) => /\/(board|links|notes)$/.test(folder));
  const { failures, summary } = await runCampaign({ folders, seed: SEED, edits: runs(12, 12) });
  for (const line of summary.split('\n')) t.diagnostic(line);

  assert.ok(failures.length === 0, failures.map(({ line }) => line).join('\n'));
});
