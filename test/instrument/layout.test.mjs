// Comments, layout and braces change neither the outline of a script nor the plan of an update.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { test } from 'node:test';
import { parse, tokTypes } from 'acorn';
import MagicString from 'magic-string';
import { filesAt, parseCase } from '../support/case-format.mjs';
import { inScratch, writeFiles } from '../support/scratch.mjs';
import { IS_LONG, SEED } from '../support/seeds.mjs';
import { CASES, casesUnder } from '../support/select-cases.mjs';
import { instrument } from '../../build/instrument/instrument.js';
import { followProgram, readProgram } from '../../build/plan/graph/graph.js';
import { propose } from '../../build/plan/proposal.js';
import { outlineOf } from '../../build/source/outline/outline.js';
import { pickFrom, seeded } from './generator.mjs';

const random = seeded(SEED);
const SHARE = IS_LONG ? 1 : 0.15;
const SUSPICIOUS =
  'app.locals = x[key]; Object.freeze(a); clone(Object.create(b)); __dirname => import.meta; export default this as require("node:test")';
const OPTIONS = {
  ecmaVersion: 'latest',
  allowReturnOutsideFunction: true,
  allowImportExportEverywhere: true,
  allowAwaitOutsideFunction: true,
};
const BREAKS_AFTER = new Set([tokTypes.parenL, tokTypes.braceL, tokTypes.bracketL, tokTypes.comma, tokTypes.dot]);

function* nodesIn(node) {
  yield node;
  for (const child of Object.values(node).flat()) if (typeof child?.type === 'string') yield* nodesIn(child);
}

/** Every name of the file goes into its comments too. Lines stay whole where `//@` clauses go by them. */
function withComments(text) {
  const tokens = [];
  parse(text, { ...OPTIONS, onToken: tokens });
  const names = tokens.filter(({ type }) => type === tokTypes.name).map(({ value }) => value);
  const out = new MagicString(text);
  for (const { type, end } of tokens.filter((token) => BREAKS_AFTER.has(token.type) && random() < 0.5)) {
    const comment = `${pickFrom(names, random)}.${pickFrom(names, random)} = 1; ${SUSPICIOUS}`;
    out.appendLeft(end, type !== tokTypes.dot && !text.includes('//@') ? `\n// ${comment}\n` : ` /* ${comment} */ `);
  }
  return out.toString();
}

function withBraces(text) {
  const tokens = [];
  const out = new MagicString(text);
  for (const node of nodesIn(parse(text, { ...OPTIONS, onToken: tokens }))) {
    const bodies =
      node.type === 'IfStatement'
        ? [node.consequent, node.alternate]
        : /^(?:For|While|DoWhile)/.test(node.type)
          ? [node.body]
          : [];
    for (const body of bodies)
      if (body && body.type !== 'BlockStatement') out.appendRight(body.start, '{').prependLeft(body.end, '}');
    if (node.type !== 'ArrowFunctionExpression' || !node.expression) continue;
    const arrow = tokens.findLast(({ type, end }) => type === tokTypes.arrow && end <= node.body.start);
    out.appendLeft(arrow.end, '{return(').prependLeft(node.end, ')}');
  }
  return out.toString();
}

function outlineSummary(text, name) {
  const options = { format: name.endsWith('.mjs') ? 'module' : 'commonjs', project: true };
  const { parts, scopeOf } = outlineOf(text, options);
  return {
    parts: parts.map(({ kind, steps, wrapper, assigns }) => [kind, steps?.length, wrapper, assigns?.length].join()),
    scopes: [...scopeOf.values()].map(({ bindings }) =>
      [...bindings.values()].map((each) => each.name + each.captured),
    ),
    members: JSON.parse(instrument(text, options).layout).names.members,
  };
}

const TEXTUAL =
  /^(?:line|column|excerpt|segments|spans|tag|script|hash|constant|when|program|delta|source|title|origin)$/;

/** A function whose comments have changed is compiled again too, so that `toString` shows them. That is no edit. */
function editsIn({ id, functions = [], blocks = [] }) {
  return [
    ...functions.filter(({ added, changed }) => added || changed).map(({ site, added }) => [id, site, added]),
    ...blocks.flatMap(({ steps }) =>
      steps.filter(({ status }) => status !== 'same').map((step) => [id, step.id, step.kind, step.status]),
    ),
  ];
}

/** Leaves out what quotes the text, hashes it or points into it. */
function withoutText(value) {
  const json = JSON.stringify(value, (key, inner) => {
    if (key === 'message' || key === 'hint') return inner?.replace(/`.*`|\d+/gs, '');
    if (key === 'modules' && Array.isArray(inner)) return inner.flatMap(editsIn);
    if (key === 'calls' && Array.isArray(inner)) return inner.filter(({ hazards }) => Object.keys(hazards).length > 0);
    if (key === 'changes' && Array.isArray(inner))
      return inner.map(({ file, kind, action }) => `${file} ${kind} ${action}`).toSorted();
    return TEXTUAL.test(key) || (key === 'code' && /\W/.test(inner.replaceAll('-', ''))) ? undefined : inner;
  });
  return JSON.parse(json.replace(/\bat\d+/g, 'at'));
}

function remembered(transform) {
  const results = new Map();
  return (text) => results.get(text) ?? results.set(text, transform(text)).get(text);
}

function planSummary(dir, entry, versions) {
  versions.forEach((files, index) =>
    writeFiles(join(dir, `v${index}`), { 'step.cjs': 'exports.step = () => {};', ...files }),
  );
  const running = { ...readProgram(join(dir, 'v0'), entry).program, lineages: {}, dormant: [], startUpCalls: {} };
  return withoutText(propose(running, () => followProgram(running, join(dir, 'v1')), { live: false }));
}

function transformed(files, transform) {
  const isScript = ([name, text]) => text !== null && /\.[cm]?js$/.test(name);
  return {
    ...files,
    ...Object.fromEntries(
      Object.entries(files)
        .filter(isScript)
        .map(([name, text]) => [name, transform(text)]),
    ),
  };
}

function parses(files) {
  try {
    return Boolean(transformed(files, (text) => parse(text, OPTIONS)));
  } catch {
    return false;
  }
}

test('the cases have the same outlines and plans with other comments, layout and braces', (t) =>
  inScratch(async (scratch) => {
    process.env.MOULT_HOME = join(scratch, 'home');
    for (const path of casesUnder(CASES).filter(() => random() < SHARE)) {
      const parsed = parseCase(readFileSync(path, 'utf8'));
      const versions = [1, 2].map((version) => filesAt(parsed, version));
      if (!/\.[cm]js$/.test(parsed.entry) || !versions.every(parses)) continue;
      const disguise = remembered((text) => withComments(withBraces(text)));
      const others = versions.map((files) => transformed(files, disguise));
      const dir = join(scratch, path.slice(CASES.length));
      await t.test(basename(path), () => {
        const { entry } = parsed;
        assert.deepEqual(outlineSummary(others[0][entry], entry), outlineSummary(versions[0][entry], entry));
        assert.deepEqual(planSummary(join(dir, 'b'), entry, others), planSummary(join(dir, 'a'), entry, versions));
      });
    }
  }));
