// A random program and the versions that follow it.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { applyEdits, emptyProgram } from './edits.mjs';
import { FAULT_NAMES, fileName, render, toText } from './render.mjs';
import { KINDS } from './units.mjs';

const PROBE = readFileSync(new URL('probe.cjs', import.meta.url), 'utf8');

const index = fc.nat(29);
const term = fc.record({ ref: fc.option(index, { freq: 4 }), number: fc.integer({ min: 1, max: 99 }) });
const list = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: 'max' });

function edit(actions, kinds) {
  const action = fc.constantFrom(...actions);
  const kind = fc.constantFrom(...kinds);
  return fc.record({ action, kind, target: index, place: index, style: fc.nat(11), terms: list(term, 1, 2) });
}

// Units that hold data are in every version, so that a fresh start can gather what the live process has.
const withoutData = Object.keys(KINDS).filter((kind) => !KINDS[kind].holdsData);
const buildingEdit = edit(['add', 'add', 'add', 'addPart'], ['constant', 'class', ...Object.keys(KINDS)]);
const laterEdit = fc.oneof(
  edit(['changePart'], withoutData),
  edit(['add', 'remove', 'addPart', 'removePart', 'toggleOwnFile', 'changeImports'], withoutData),
);

const release = fc.record({
  edits: list(laterEdit, 1, 4),
  fault: fc.oneof(
    { weight: 5, arbitrary: fc.constant(null) },
    { weight: 1, arbitrary: fc.record({ name: fc.constantFrom(...FAULT_NAMES), target: index }) },
  ),
  rollBack: fc.constantFrom(false, false, true),
});

function mainFile(programs) {
  const [{ modules }] = programs;
  const namesIn = (program) => program.modules.flatMap(({ units }) => units.map(({ name }) => name));
  const lasting = namesIn(programs[0])
    .filter((name) => !/^(constant|listener)/.test(name))
    .filter((name) => programs.every((program) => namesIn(program).includes(name)));
  return toText([
    "import { probe } from './probe.cjs';",
    ...modules.map((module, i) => `import ${module.esm ? '* as ' : ''}m${i} from './${fileName(`m${i}`, module)}';`),
    `probe([${modules.map((_, i) => `m${i}`).join(', ')}], ${JSON.stringify(lasting)});`,
  ]);
}

/** Turns a recipe into versions of `{ files, broken, rollBack }`. */
export function versionsOf({ layout, build, releases }) {
  const programs = [applyEdits(emptyProgram(layout), build)];
  for (const { edits } of releases) programs.push(applyEdits(programs.at(-1), edits));
  const main = mainFile(programs);
  return [{}, ...releases].map(({ fault, rollBack }, i) => ({
    files: { 'main.mjs': main, ...render(programs[i], fault), 'probe.cjs': PROBE },
    broken: Boolean(fault),
    rollBack,
  }));
}

export const recipes = fc.record({
  layout: fc.record({ importStyles: list(fc.nat(2), 1, 4), commonjs: fc.constantFrom(0, 0, 1, 2, 4, 4) }),
  build: list(buildingEdit, 3, 24),
  releases: list(release, 1, 4),
});
