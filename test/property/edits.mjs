// Programs as data, and the edits that change them.
//
// A program is `{ modules, made }`, and a module `{ esm, importStyle, units }`. A unit refers only to units before it.
// An edit is a record of small numbers that select by remainder, so any edit fits any program and shrinks well.
import { KINDS } from './units.mjs';

const pick = (items, index) => items[index % items.length];
const unitsOf = (program) => program.modules.flatMap((module) => module.units);

function unitsBefore(program, unit) {
  const all = unitsOf(program);
  return all.slice(0, all.indexOf(unit));
}

/** A term is a reference, and a number that stands in for it if there is no such unit any more. */
function termsFor(program, unit, { terms }) {
  const usable = unitsBefore(program, unit).filter(({ kind }) => KINDS[kind].use);
  return terms.map(({ ref, number }) => ({ name: ref === null ? undefined : pick(usable, ref)?.name, number }));
}

function add(program, edit) {
  const { units } = pick(program.modules, edit.target);
  const unit = { kind: edit.kind, name: `${edit.kind}${++program.made}`, style: edit.style };
  units.splice(edit.place % (units.length + 1), 0, unit);
  unit.parts = [{ key: 0, terms: termsFor(program, unit, edit) }];
  if (edit.kind === 'class') {
    const classes = unitsBefore(program, unit).filter(({ kind }) => kind === 'class');
    unit.parent = pick([...classes, undefined], edit.style)?.name;
  }
}

/** Makes an edit of one unit, chosen among those that `fits` accepts. */
function ofUnit(fits, change) {
  return (program, edit) => {
    const unit = pick(unitsOf(program).filter(fits), edit.target);
    if (unit) change(unit, edit, program);
  };
}

const hasManyParts = ({ kind }) => KINDS[kind].manyParts;

function changePart(unit, edit, program) {
  pick(unit.parts, edit.place).terms = termsFor(program, unit, edit);
}

function addPart(unit, edit, program) {
  if (unit.parts.some(({ key }) => key === edit.style)) return;
  unit.parts.splice(edit.place % (unit.parts.length + 1), 0, { key: edit.style, terms: termsFor(program, unit, edit) });
}

function removePart(unit, edit) {
  if (unit.parts.length > 1) unit.parts.splice(edit.place % unit.parts.length, 1);
}

function remove(unit, _edit, program) {
  for (const module of program.modules) module.units = module.units.filter((other) => other !== unit);
}

function changeImports(program, edit) {
  pick(program.modules, edit.target).importStyle = edit.style;
}

function toggleOwnFile(unit) {
  unit.ownFile = !unit.ownFile;
}

const EDITS = {
  add,
  changePart: ofUnit(() => true, changePart),
  addPart: ofUnit(hasManyParts, addPart),
  removePart: ofUnit(hasManyParts, removePart),
  remove: ofUnit(({ kind }) => !KINDS[kind].holdsData, remove),
  toggleOwnFile: ofUnit(({ kind }) => kind === 'constant', toggleOwnFile),
  changeImports,
};

export function applyEdits(program, edits) {
  const next = structuredClone(program);
  for (const edit of edits) EDITS[edit.action](next, edit);
  return next;
}

/** The first `commonjs` modules are CommonJS, because on Node 20 those cannot always load an ES module. */
export function emptyProgram({ importStyles, commonjs }) {
  return { made: 0, modules: importStyles.map((importStyle, i) => ({ esm: i >= commonjs, importStyle, units: [] })) };
}
