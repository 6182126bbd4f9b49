// Keeps the manual in step with the finding codes, and with its own files and headings.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { FINDING_CODES, kindOfFinding } from '../build/model/findings/table.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const DOCS = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

/** A page without its code blocks, where brackets and `#` mean something else. */
const proseOf = (page) => readFileSync(join(ROOT, page), 'utf8').replace(/^```[^]*?^```/gm, '');

function linksOf(page) {
  const prose = proseOf(page).replace(/`[^`\n]*`/g, '');
  return [...prose.matchAll(/\]\(([^)\s]+)\)/g)].map(([, link]) => link).filter((link) => !/^[a-z]+:/.test(link));
}

function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function resolves(page, link) {
  const [path, anchor] = link.split('#');
  const target = path ? join(dirname(page), path) : page;
  return existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor));
}

test('docs/findings.md has a section for each finding code, which says whether --accept takes it', () => {
  const sections = proseOf('docs/findings.md').matchAll(/^## `(.+)`\n\n(.+)/gm);
  const documented = [...sections].map(([, code, summary]) => [code, summary.includes('`--accept` takes it')]);

  assert.deepEqual(
    Object.fromEntries(documented),
    Object.fromEntries(FINDING_CODES.map((code) => [code, kindOfFinding(code).acceptable])),
  );
});

test('relative links in the README and docs/ lead to files and headings that exist', () => {
  const broken = ['README.md', 'CONTRIBUTING.md', ...DOCS].flatMap((page) =>
    linksOf(page)
      .filter((link) => !resolves(page, link))
      .map((link) => `${page}: ${link}`),
  );

  assert.deepEqual(broken, []);
});

test('the README links to every page under docs/', () => {
  const links = linksOf('README.md');
  const unlisted = DOCS.filter((page) => !links.includes(page));

  assert.deepEqual(unlisted, []);
});

test('the source files that the guides to the code name exist', () => {
  const pathsIn = (page) => [...proseOf(page).matchAll(/`(?:src\/)?([\w-]+\/[\w/-]+\.ts)`/g)].map(([, path]) => path);
  const named = ['CONTRIBUTING.md', 'docs/architecture.md'].flatMap(pathsIn);

  assert.ok(named.length > 20);
  assert.deepEqual(
    named.filter((path) => !existsSync(join(ROOT, 'src', path))),
    [],
  );
});
